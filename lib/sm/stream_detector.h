#pragma once

#include <smnuc/sm/receiver.h>

namespace smnuc::sm {

// A Demapper, or a detector of float LLRs in its place: any number of codewords, with priors and
// LLRs in the order sent. Of the settings it takes the demapper, the detector and the passes.
class StreamDetector {
public:
    StreamDetector(const SignalSet& set, const ReceiverSettings& settings, int nr,
                   float estimation_error);
    void demap(const Observation& observation, const float* priors, float* llrs);

private:
    static constexpr size_t tile = Metrics::tile;

    std::optional<Demapper> demapper_;
    std::unique_ptr<Detector<float>> detector_;
    int nt_, nr_;
    size_t slots_, bits_;
    Buffer<float> priors_, llrs_;
};

}  // namespace smnuc::sm
