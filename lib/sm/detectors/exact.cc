// The detector that weighs every label in every round.
#include <smnuc/sm/byte_demapper.h>
#include <smnuc/sm/cached_demapper.h>

#include "sm/axes.h"
#include "sm/piecewise.h"

namespace smnuc::sm {
namespace {

class Uncached final : public Detector<float> {
public:
    explicit Uncached(const DetectorTask& task)
        : demapper_(task.set, task.demapper, task.nr, task.estimation_error),
          slots_(task.set.slots) {}

    void observe(const Observation& observation) override { observation_ = observation; }
    void demap_planes(const float* priors, float* llrs) override {
        demapper_.demap_planes(observation_, priors, llrs);
    }
    std::optional<uint64_t> metrics_weighed() const override {
        return observation_.uses / slots_ * demapper_.metrics();
    }

private:
    Demapper demapper_;
    const size_t slots_;
    Observation observation_{};
};

AnyDetector make(const DetectorTask& task) {
    task.set.require_listed();
    const size_t codewords = task.max_uses / task.set.slots;
    const int bits = task.set.bits_per_codeword();
    if (task.fast) return within_memory<ByteDemapper, int8_t>(task, codewords << bits);
    // Nothing is worth keeping where the axes are demapped apart.
    if (Axes::of(task.set, task.estimation_error, 2048)) return std::make_unique<Uncached>(task);
    const size_t bytes = CachedDemapper::cache_bytes(bits, codewords);
    if (task.iterates && task.demapper == Method::log_map && bytes <= task.max_kept_bytes)
        return within_memory<CachedDemapper, float>(task, bytes);
    return std::make_unique<Uncached>(task);
}

const NamedDetector exact("exact", make);

}  // namespace
}  // namespace smnuc::sm
