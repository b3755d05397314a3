#include "sm/stream_detector.h"

#include "simd/planes.h"
#include "sm/piecewise.h"

namespace smnuc::sm {

StreamDetector::StreamDetector(const SignalSet& set, const ReceiverSettings& settings, int nr,
                               float estimation_error)
    : nt_(set.validated().nt()), nr_(nr), slots_(set.slots), bits_(set.bits_per_codeword()) {
    if (settings.detector == "exact") {
        demapper_.emplace(set, settings.demapper, nr, estimation_error);
        return;
    }
    AnyDetector made = NamedDetector::called(settings.detector)
                           .make(settings.task(set, tile * slots_, nr, estimation_error));
    require(made.index() == 0,
            "the detector " + std::string(settings.detector) + " works only within a receiver");
    detector_ = std::move(std::get<0>(made));
    priors_.resize(tile * bits_), llrs_.resize(tile * bits_);
}

void StreamDetector::demap(const Observation& observation, const float* priors, float* llrs) {
    if (demapper_) return demapper_->demap(observation, priors, llrs);
    const size_t codewords = observation.uses / slots_;
    for (size_t first = 0; first < codewords; first += tile) {
        const size_t count = std::min(tile, codewords - first);
        detector_->observe(slice_of(observation, first * slots_, count * slots_, nt_, nr_));
        if (priors) split(priors + first * bits_, bits_, count, priors_.data(), count);
        detector_->demap_planes(priors ? priors_.data() : nullptr, llrs_.data());
        merge(llrs_.data(), count, bits_, count, llrs + first * bits_);
    }
}

}  // namespace smnuc::sm
