// The symbols of layers, and the alphabet in which each antenna sends a layer of its own.
#if defined(SMNUC_LINEAR_MULTIPLEXED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_MULTIPLEXED_INL_H
#undef SMNUC_LINEAR_MULTIPLEXED_INL_H
#else
#define SMNUC_LINEAR_MULTIPLEXED_INL_H
#endif

#include "sm/detectors/linear/part.h"
#include "sm/detectors/linear/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// The parts of all layers' symbols, each with its priors.
class Symbols {
public:
    explicit Symbols(const sm::Layers& layers)
        : parts(sm::Part::all_of(layers)),
          most_(std::max(parts.front().size(), parts.back().size())),
          values_(most_),
          log_priors_(parts.size() * most_),
          priors_(parts.size() * sm::max_bits_per_use) {}

    const std::vector<sm::Part> parts;

    size_t metrics() const {
        size_t count = 0;
        for (const sm::Part& part : parts) count += part.size();
        return count;
    }

    void set_priors(const Floats* priors) {
        for (size_t p = 0; p < parts.size() && (priors || has_priors_); ++p) {
            const std::vector<int>& positions = parts[p].positions;
            for (size_t i = 0; priors && i < positions.size(); ++i)
                priors_of(p)[i] = priors[positions[i]];
            log_priors(priors ? priors_of(p) : nullptr, positions.size(), &log_priors_[p * most_]);
        }
        has_priors_ = priors;
    }

    // Against silence, of a part's value i on the antenna.
    HWY_INLINE Floats log_likelihood(Evidence& evidence, const sm::Part& part, size_t antenna,
                                     size_t i) {
        const size_t unknown = 2 * antenna + part.first_axis;
        const Floats first = evidence.of(unknown, part.values[0][i]);
        return part.axes == 1 ? first : hn::Add(first, evidence.of(unknown + 1, part.values[1][i]));
    }

    // Writes the mean and the variance of part p's axes, if the antenna sends it, at those axes.
    // Returns the log-likelihood of that, with the constant of the priors.
    HWY_INLINE LogSum weigh(Evidence& evidence, size_t p, size_t antenna, Floats* means,
                            Floats* variances) {
        const sm::Part& part = parts[p];
        const size_t size = part.size();
        Floats* const values = values_.data();
        const Floats* const priors = &log_priors_[p * most_];
        Floats top = all(log_of_zero), sum = all(0);
        for (size_t i = 0; i < size; ++i) {
            values[i] = hn::Add(log_likelihood(evidence, part, antenna, i), priors[i]);
            top = hn::Max(top, values[i]);
        }
        for (size_t i = 0; i < size; ++i) sum = hn::Add(sum, values[i] = share_of(values[i], top));
        const Floats reciprocal = hn::Div(all(1), sum);
        for (int axis = 0; axis < part.axes; ++axis) {
            const float* const levels = part.values[axis].data();
            Floats mean = all(0), spread = all(0);
            for (size_t i = 0; i < size; ++i) mean = hn::MulAdd(values[i], all(levels[i]), mean);
            mean = hn::Mul(mean, reciprocal);
            for (size_t i = 0; i < size; ++i) {
                const Floats gap = hn::Sub(all(levels[i]), mean);
                spread = hn::MulAdd(hn::Mul(values[i], gap), gap, spread);
            }
            means[part.first_axis + axis] = mean;
            variances[part.first_axis + axis] = hn::Mul(spread, reciprocal);
        }
        return {top, sum};
    }

    // Writes the LLRs of part p, whose value i has the log-likelihood of(i).
    template <class Of>
    HWY_INLINE void extrinsic(size_t p, Of of, bool max_log, Floats* llrs) {
        const std::vector<int>& positions = parts[p].positions;
        for (size_t i = 0; i < parts[p].size(); ++i) values_[i] = of(i);
        Floats own[sm::max_bits_per_use];
        bit_llrs(values_.data(), positions.size(), has_priors_ ? priors_of(p) : nullptr, max_log,
                 own);
        for (size_t i = 0; i < positions.size(); ++i) llrs[positions[i]] = own[i];
    }

private:
    Floats* priors_of(size_t p) { return &priors_[p * sm::max_bits_per_use]; }

    const size_t most_;
    Vectors values_, log_priors_, priors_;
    bool has_priors_ = false;
};

class Multiplexed final : public Alphabet {
public:
    explicit Multiplexed(const sm::Layers& layers) : symbols_(layers) {}

    void set_priors(const Floats* priors) override { symbols_.set_priors(priors); }
    size_t metrics() const override { return symbols_.metrics(); }

    void weigh(Evidence& evidence, Gaussians& posterior) override {
        for (size_t p = 0; p < symbols_.parts.size(); ++p) {
            const size_t antenna = symbols_.parts[p].layer;
            symbols_.weigh(evidence, p, antenna, &posterior.mean[2 * antenna],
                           &posterior.variance[2 * antenna]);
        }
    }

    void extrinsic(Evidence& evidence, bool max_log, Floats* llrs) override {
        for (size_t p = 0; p < symbols_.parts.size(); ++p) {
            const sm::Part& part = symbols_.parts[p];
            const auto of = [&](size_t i) HWY_ATTR {
                return symbols_.log_likelihood(evidence, part, part.layer, i);
            };
            symbols_.extrinsic(p, of, max_log, llrs);
        }
    }

private:
    Symbols symbols_;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
