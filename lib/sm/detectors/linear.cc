// The detectors that list no labels: "lmmse", and "ep", which is expectation propagation.
//
// Both give each unknown a Gaussian with the mean and variance of its priors, and filter. In every
// further pass, "ep" moves each Gaussian towards where it would give the moments that the alphabet
// does.
#include <smnuc/channel/fading.h>
#include <smnuc/sm/detector.h>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/detectors/linear.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sm/detectors/linear/filter-inl.h"
#include "sm/detectors/linear/four_levels-inl.h"
#include "sm/detectors/linear/generalised-inl.h"
#include "sm/detectors/linear/quadrature-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

std::unique_ptr<Alphabet> alphabet_of(const sm::Layers& layers) {
    if (layers.index_bits()) {
        if (layers.quadrature) return std::make_unique<Quadrature>(layers);
        return std::make_unique<Generalised>(layers);
    }
    const std::vector<sm::Part> parts = sm::Part::all_of(layers);
    if (FourLevels::fits(parts)) return std::make_unique<FourLevels>(parts);
    return std::make_unique<Multiplexed>(layers);
}

class Linear final : public sm::Detector<float> {
public:
    // No passes make it "lmmse".
    Linear(const sm::DetectorTask& task, int passes)
        : unknowns_(2 * task.set.layers.antennas.size()),
          bits_(task.set.layers.bits()),
          passes_(passes),
          method_(task.demapper),
          step_(1 - std::pow(kept, 1.0 / std::max(passes - 1, 1))),
          least_variance_(1e-7f / task.set.layers.count),
          alphabet_(alphabet_of(task.set.layers)),
          filter_(task.set.layers.antennas, task.set.nt(), task.nr, task.estimation_error),
          none_(unknowns_),
          evidence_(unknowns_),
          uniform_(unknowns_),
          others_(unknowns_),
          posterior_(unknowns_),
          priors_(bits_),
          llrs_(bits_) {
        start(nullptr, uniform_);
    }

    void observe(const sm::Observation& observation) override { seen_ = observation; }

    void demap_planes(const float* priors, float* llrs) override {
        const size_t uses = seen_.uses;
        if (!priors) alphabet_->set_priors(nullptr);
        for (size_t first = 0; first < uses; first += float_lanes) {
            const size_t count = std::min(float_lanes, uses - first);
            for (size_t i = 0; priors && i < bits_; ++i)
                priors_[i] = bounded(load_up_to(priors + i * uses + first, count), largest_prior);
            if (priors) start(priors_.data(), others_);
            const auto sound = filter_.observe(seen_, first, count);
            Gaussians* others = priors ? &others_ : &uniform_;
            filter_.weigh(*others, evidence_);
            for (int pass = 1; pass < passes_; ++pass, others = &others_) {
                alphabet_->weigh(evidence_, posterior_);
                move(*others);
                filter_.weigh(others_, evidence_);
            }
            alphabet_->extrinsic(evidence_, method_ != sm::Method::log_map, llrs_.data());
            for (size_t i = 0; i < bits_; ++i) {
                Floats llr = hn::IfThenElseZero(sound, bounded(llrs_[i], 1e20f));
                if (method_ == sm::Method::hard) {
                    if (priors) llr = hn::Add(llr, priors_[i]);
                    llr = hn::IfThenZeroElse(hn::Eq(llr, all(0)), hn::CopySign(all(1), llr));
                }
                store_up_to(llr, llrs + i * uses + first, count);
            }
        }
    }

    std::optional<uint64_t> metrics_weighed() const override {
        return seen_.uses * std::max(passes_, 1) * alphabet_->metrics();
    }

private:
    static constexpr float largest_prior = 25;
    // The share of the first Gaussians that all passes together leave. Were it to shrink with more
    // passes, those would end sure of wrong labels.
    static constexpr double kept = 0.02;

    // The moments of the priors alone. "lmmse" takes each symbol as circular.
    void start(const Floats* priors, Gaussians& moments) {
        alphabet_->set_priors(priors);
        alphabet_->weigh(none_, moments);
        for (size_t i = 0; i < unknowns_; i += 2) {
            Floats* const both = &moments.variance[i];
            if (!passes_) both[0] = both[1] = hn::Mul(hn::Add(both[0], both[1]), all(0.5f));
            for (const int part : {0, 1}) both[part] = hn::Max(both[part], all(least_variance_));
        }
    }

    // A Gaussian stays as it is where none gives the posterior's variance.
    HWY_NOINLINE void move(Gaussians& old) {
        const Floats least = all(least_variance_), share = all(step_);
        const Floats *const means = posterior_.mean.data(), *const shifts = evidence_.shift.data();
        const Floats* const variances = posterior_.variance.data();
        const Floats* const precisions = evidence_.precision.data();
        const Floats *const old_means = old.mean.data(), *const old_variances = old.variance.data();
        Floats *const new_means = others_.mean.data(), *const new_variances =
                                                           others_.variance.data();
        for (size_t i = 0, n = unknowns_; i < n; ++i) {
            const Floats spread = hn::Max(variances[i], least);
            const Floats left = hn::NegMulAdd(spread, precisions[i], all(1));
            const Floats step = hn::IfThenElseZero(hn::Gt(left, all(1e-4f)), share);
            const Floats reciprocal = hn::Div(all(1), hn::Max(left, all(1e-4f)));
            const auto towards = [&](Floats from, Floats to) SMNUC_BODY {
                return hn::MulAdd(step, hn::MulSub(to, reciprocal, from), from);
            };
            new_means[i] = towards(old_means[i], hn::NegMulAdd(spread, shifts[i], means[i]));
            new_variances[i] = towards(old_variances[i], spread);
        }
    }

    const size_t unknowns_, bits_;
    const int passes_;
    const sm::Method method_;
    const float step_, least_variance_;
    const std::unique_ptr<Alphabet> alphabet_;
    Filter filter_;
    Evidence none_, evidence_;
    Gaussians uniform_, others_, posterior_;
    Vectors priors_, llrs_;
    sm::Observation seen_{};
};

sm::Detector<float>* new_linear(const sm::DetectorTask& task, int passes) {
    return new Linear(task, passes);
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {
namespace {

HWY_EXPORT(new_linear);

sm::AnyDetector make(const sm::DetectorTask& task, int passes) {
    const sm::SignalSet& set = task.set.validated();
    require(set.layers.count && !set.shaping.shaped_bits,
            "lmmse and ep need a signal set of layers, such as smx, gsm or qsm, without shaping");
    require(passes || !set.layers.index_bits(),
            "lmmse cannot tell which antennas are silent: take ep");
    require(!task.fast, "fast is a form of the exact detector");
    channel::require_antennas(set.nt(), task.nr);
    require(task.estimation_error >= 0 && task.estimation_error < 1,
            "estimation_error must be from 0 to below 1");
    return std::unique_ptr<sm::Detector<float>>(HWY_DYNAMIC_DISPATCH(new_linear)(task, passes));
}

const sm::NamedDetector lmmse("lmmse", [](const sm::DetectorTask& task) { return make(task, 0); });

const sm::NamedDetector ep("ep", [](const sm::DetectorTask& task) {
    require_range("passes", task.passes, 0, sm::max_passes);
    return make(task, task.passes ? task.passes : sm::default_passes);
});

}  // namespace
}  // namespace smnuc
#endif
