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
          values_(parts.size() * most_),
          tops_(parts.size()),
          sums_(parts.size()),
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

    // Weighs the first `count` parts, each as if antenna_of(part) sent it, and writes the moments
    // of layer k at 2 k and 2 k + 1. Each step goes over all parts, which do not wait for each
    // other.
    template <class AntennaOf>
    HWY_INLINE void weigh(Evidence& evidence, size_t count, AntennaOf antenna_of, Floats* means,
                          Floats* variances) {
        Floats* const values = values_.data();
        Floats* end = values;
        for (size_t p = 0; p < count; end += parts[p++].size())
            with_size(parts[p].size(), [&](auto size) SMNUC_BODY {
                tops_[p] = score(size, evidence, p, antenna_of(parts[p]), end);
            });
        for (Floats* value = values; value < end; ++value) *value = exp_negative(*value);
        end = values;
        for (size_t p = 0; p < count; end += parts[p++].size())
            with_size(parts[p].size(), [&](auto size) SMNUC_BODY {
                const size_t at = 2 * parts[p].layer + parts[p].first_axis;
                for (int axis = 0; axis < parts[p].axes; ++axis)
                    sums_[p] = moments(size, end, parts[p].values[axis].data(), means[at + axis],
                                       variances[at + axis]);
            });
    }

    // Of part p as last weighed, against silence and with the constant of the priors.
    HWY_INLINE Floats log_weight(size_t p, bool max_log) {
        return max_log ? tops_[p] : hn::Add(tops_[p], log_positive(sums_[p]));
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
    // Returns the largest log-probability, and writes each less that.
    template <class Size>
    HWY_INLINE Floats score(Size size, Evidence& evidence, size_t p, size_t antenna,
                            Floats* HWY_RESTRICT values) {
        const Floats* const priors = &log_priors_[p * most_];
        Floats top = all(log_of_zero);
        repeat(size, [&](size_t i) SMNUC_BODY {
            values[i] = hn::Add(log_likelihood(evidence, parts[p], antenna, i), priors[i]);
            top = hn::Max(top, values[i]);
        });
        repeat(size, [&](size_t i) SMNUC_BODY {
            values[i] = hn::Max(hn::Sub(values[i], top), all(least_log_share));
        });
        return top;
    }

    // Returns the sum of the shares.
    template <class Size>
    static HWY_INLINE Floats moments(Size size, const Floats* shares, const float* levels,
                                     Floats& mean, Floats& variance) {
        Floats sum = all(0), first = sum, second = sum;
        repeat(size, [&](size_t i) SMNUC_BODY {
            const Floats weighted = hn::Mul(shares[i], all(levels[i]));
            sum = hn::Add(sum, shares[i]), first = hn::Add(first, weighted);
            second = hn::MulAdd(weighted, all(levels[i]), second);
        });
        const Floats reciprocal = hn::Div(all(1), sum);
        first = hn::Mul(first, reciprocal);
        mean = first, variance = hn::NegMulAdd(first, first, hn::Mul(second, reciprocal));
        return sum;
    }

    Floats* priors_of(size_t p) { return &priors_[p * sm::max_bits_per_use]; }

    const size_t most_;
    Vectors values_, tops_, sums_, log_priors_, priors_;
    bool has_priors_ = false;
};

class Multiplexed final : public Alphabet {
public:
    explicit Multiplexed(const sm::Layers& layers) : symbols_(layers) {}

    void set_priors(const Floats* priors) override { symbols_.set_priors(priors); }
    size_t metrics() const override { return symbols_.metrics(); }

    void weigh(Evidence& evidence, Gaussians& posterior) override {
        const auto own = [](const sm::Part& part) { return part.layer; };
        symbols_.weigh(evidence, symbols_.parts.size(), own, posterior.mean.data(),
                       posterior.variance.data());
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
