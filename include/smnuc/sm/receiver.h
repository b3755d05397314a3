#pragma once

#include <smnuc/nr/decoder.h>
#include <smnuc/sm/byte_demapper.h>
#include <smnuc/sm/cached_demapper.h>
#include <smnuc/sm/detector.h>

#include <optional>

namespace smnuc::sm {

struct ReceiverSettings {
    Method demapper = Method::max_log;
    nr::CheckRule decoder = nr::CheckRule::sum_product;
    int iterations = 20;  // per round
    int turbo = 0;        // the most rounds; 0 is the plain receiver, which has one
    // Demap on bytes, spend the same iterations in shorter rounds, and give up on a code block
    // that makes no progress.
    bool fast = false;
    std::string_view detector = "exact";  // see NamedDetector
    int list_size = 0;                    // of the detector "list"; 0 lets it choose
    int passes = 0;                       // of the detector "ep"; 0 for default_passes
    int word_length = 12, llr_bits = 6;   // of the detector "fixed"

    DetectorTask task(const SignalSet& set, size_t max_uses, int nr, float estimation_error) const;
};

// What a receiver has done so far, summed over all code blocks and transmissions.
struct Effort {
    uint64_t metrics = 0;  // see Detector::metrics_weighed
    uint64_t rounds = 0;
    uint64_t iterations = 0;  // of the decoder
};

// A detector and a decoder that exchange extrinsic LLRs until the CRC passes. Code blocks share no
// channel use, so each one iterates, and stops, on its own. A codeword of several slots may lie in
// two of them, and then each demaps it with no priors on the other's bits.
class Receiver {
public:
    // An `own_detector` takes the place of the one that the settings name.
    Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
             int nr = 1, float estimation_error = 0, int transmissions = 1,
             MakeDetector own_detector = {});

    const nr::TransportLayout& layout() const { return decoder_.layout(); }
    Effort effort() const { return effort_; }

    // Takes one frame of y and h, laid out as in Observation.
    nr::DecodeResult receive(const Complex* y, const Complex* h, float noise_variance,
                             uint8_t* payload);
    // Combines the first `count` transmissions of a payload, a whole frame each. Call it with
    // 1, 2, ... in turn: the code blocks that have passed are not decoded again.
    nr::DecodeResult receive(const Observation* transmissions, int count, uint8_t* payload);

private:
    template <class Llr>
    struct Exchange {
        std::vector<std::unique_ptr<Detector<Llr>>> detectors;  // of each transmission
        Buffer<Llr> priors, llrs;                               // of each in turn
        Buffer<Llr> codeword_priors, codeword_llrs;             // of one, in planes of codewords
    };
    // Detectors keep nothing from one call of receive to the next, so a copy makes its own.
    struct Detection {
        Detection(DetectorTask task, MakeDetector make, int transmissions);
        Detection(const Detection& other)
            : Detection(other.task, other.make, other.transmissions) {}
        Detection(Detection&&) = default;
        Detection& operator=(const Detection& other) { return *this = Detection(other); }
        Detection& operator=(Detection&&) = default;
        bool is_quick() const;

        DetectorTask task;
        MakeDetector make;
        int transmissions;
        std::variant<Exchange<float>, Exchange<int8_t>> exchange;
    };
    struct Schedule {
        Schedule(const ReceiverSettings& settings, bool quick_detector);
        bool hurried;
        int iterations, rounds;
    };

    Observation part_of(const Observation& frame, int block) const;
    template <class Llr>
    void iterate(Exchange<Llr>& exchange, const Observation* transmissions, int count, int block);
    template <class Llr>
    void demap(Exchange<Llr>& exchange, size_t t, int block, size_t codewords, bool first_round);

    Detection detection_;
    Schedule schedule_;
    nr::Decoder decoder_;
    int nt_, nr_, slots_;
    size_t labels_;
    Effort effort_;
};

}  // namespace smnuc::sm
