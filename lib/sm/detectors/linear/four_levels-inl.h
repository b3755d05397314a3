// The alphabet of 16-QAM on each antenna. It gives what Multiplexed does, in under half the time.
#if defined(SMNUC_LINEAR_FOUR_LEVELS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_FOUR_LEVELS_INL_H
#undef SMNUC_LINEAR_FOUR_LEVELS_INL_H
#else
#define SMNUC_LINEAR_FOUR_LEVELS_INL_H
#endif

#include <algorithm>

#include "sm/detectors/linear/part.h"
#include "sm/detectors/linear/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// Every unknown is a, b, -a or -b, by a bit for its sign and a bit for its size. Each step goes
// over all unknowns, since the processor cannot overlap the long chains of one after another.
class FourLevels final : public Alphabet {
public:
    static bool fits(const std::vector<sm::Part>& parts) {
        const std::vector<float>& first = parts[0].values[0];
        return first.size() == 4 && first[2] == -first[0] && first[3] == -first[1] &&
               std::all_of(parts.begin(), parts.end(), [&](const sm::Part& part) {
                   return part.axes == 1 && part.values[0] == first;
               });
    }

    explicit FourLevels(const std::vector<sm::Part>& parts)
        : a_(parts[0].values[0][0]),
          b_(parts[0].values[0][1]),
          unknowns_(parts.size()),
          priors_(2 * unknowns_),
          shares_(4 * unknowns_),
          kept_(2 * unknowns_) {
        for (const sm::Part& part : parts)
            positions_.insert(positions_.end(), part.positions.begin(), part.positions.end());
    }

    void set_priors(const Floats* priors) override {
        for (size_t i = 0; i < positions_.size(); ++i)
            priors_[i] =
                priors ? hn::Mul(priors[positions_[i]], all(i % 2 ? log2_e : log2_e / 2)) : all(0);
    }

    size_t metrics() const override { return 4 * unknowns_; }

    // It takes the likelier of +-a as 1. That leaves three shares: the other of +-a, the likelier
    // of +-b, and the other of +-b against that.
    void weigh(Evidence& evidence, Gaussians& posterior) override {
        const size_t n = unknowns_;
        const Floats a = all(a_), b = all(b_), least = all(least_log2_share);
        Floats *const shares = shares_.data(), *const likelier = kept_.data();
        score(evidence, [&](size_t i, Floats of_a, Floats of_b, Floats gap) SMNUC_BODY {
            const Floats size_a = hn::Abs(of_a), size_b = hn::Abs(of_b);
            const Floats lead = hn::Add(hn::Sub(size_b, size_a), gap);
            shares[3 * i] = hn::Max(hn::Mul(size_a, all(-2)), least);
            shares[3 * i + 1] = hn::Max(hn::Mul(size_b, all(-2)), least);
            shares[3 * i + 2] = hn::Min(hn::Max(lead, least), hn::Neg(least));
            likelier[2 * i] = hn::Xor(a, hn::Xor(of_a, size_a));
            likelier[2 * i + 1] = hn::Xor(b, hn::Xor(of_b, size_b));
        });
        exponentiate(shares, 3 * n);
        Floats *const means = posterior.mean.data(), *const variances = posterior.variance.data();
        for (size_t i = 0; i < n; ++i) {
            const Floats other_a = shares[3 * i], other_b = shares[3 * i + 1];
            const Floats lead = shares[3 * i + 2];
            const Floats both_a = hn::Add(other_a, all(1));
            const Floats both_b = hn::MulAdd(other_b, lead, lead);
            const Floats reciprocal = hn::Div(all(1), hn::Add(both_a, both_b));
            const Floats first =
                hn::MulAdd(likelier[2 * i + 1], hn::NegMulAdd(other_b, lead, lead),
                           hn::NegMulAdd(other_a, likelier[2 * i], likelier[2 * i]));
            const Floats second = hn::MulAdd(hn::Mul(b, b), both_b, hn::Mul(hn::Mul(a, a), both_a));
            const Floats mean = hn::Mul(first, reciprocal);
            means[i] = mean, variances[i] = hn::NegMulAdd(mean, mean, hn::Mul(second, reciprocal));
        }
    }

    void extrinsic(Evidence& evidence, bool max_log, Floats* llrs) override {
        Floats *const shares = shares_.data(), *const leads = kept_.data();
        const Floats* const priors = priors_.data();
        score(evidence, [&](size_t i, Floats of_a, Floats of_b, Floats gap) SMNUC_BODY {
            const Floats values[] = {of_a, hn::Add(gap, of_b), hn::Neg(of_a), hn::Sub(gap, of_b)};
            const auto top = [&](size_t at, int j, int k) SMNUC_BODY {
                const Floats distance = hn::Abs(hn::Sub(values[j], values[k]));
                shares[4 * i + at] = hn::Max(hn::Neg(distance), all(least_log2_share));
                return hn::Max(values[j], values[k]);
            };
            leads[2 * i] = hn::MulAdd(priors[2 * i], all(-2), hn::Sub(top(0, 2, 3), top(1, 0, 1)));
            leads[2 * i + 1] = hn::Sub(hn::Sub(top(2, 1, 3), top(3, 0, 2)), priors[2 * i + 1]);
        });
        const size_t bits = positions_.size();
        const int* const positions = positions_.data();
        if (!max_log) exponentiate(shares, 2 * bits);
        for (size_t i = 0; i < bits; ++i) {
            const Floats rest = max_log ? all(0) : log_of_sums(shares[2 * i], shares[2 * i + 1]);
            llrs[positions[i]] = hn::MulAdd(leads[i], all(1 / log2_e), rest);
        }
    }

private:
    // Logarithms are to base 2 in here, which shortens the exponential.
    static constexpr float log2_e = 1.44269504f, least_log2_share = least_log_share * log2_e;

    // Calls body(i, u, v, gap), where unknown i has the log-probability +-u at +-a, and gap +- v
    // at +-b, but for a constant.
    template <class Body>
    HWY_INLINE void score(Evidence& evidence, Body body) {
        const Floats a = all(a_ * log2_e), b = all(b_ * log2_e);
        const Floats energy = all((a_ * a_ - b_ * b_) / 2 * log2_e);
        const Floats *const shifts = evidence.shift.data(), *const priors = priors_.data();
        const Floats* const precisions = evidence.precision.data();
        for (size_t i = 0, n = unknowns_; i < n; ++i)
            body(i, hn::MulSub(a, shifts[i], priors[2 * i]),
                 hn::MulSub(b, shifts[i], priors[2 * i]),
                 hn::MulAdd(energy, precisions[i], priors[2 * i + 1]));
    }

    // 2^x, for |x| < 126. The polynomial is the one of least relative error, which is 3e-6.
    static HWY_INLINE void exponentiate(Floats* values, size_t count) {
#pragma GCC unroll 2
        for (size_t i = 0; i < count; ++i) {
            const Floats shifted = hn::Add(values[i], all(12582912.0f));  // as in exp_negative
            const Floats rest = hn::Sub(values[i], hn::Sub(shifted, all(12582912.0f)));
            Floats series = hn::MulAdd(rest, all(0.00958285306f), all(0.0559064247f));
            for (const float term : {0.240240986f, 0.693124193f, 1.0f})
                series = hn::MulAdd(series, rest, all(term));
            const auto exponent = hn::ShiftLeft<23>(hn::BitCast(du32, shifted));
            values[i] = hn::BitCast(df, hn::Add(hn::BitCast(du32, series), exponent));
        }
    }

    // ln((1 + x) / (1 + y)) for x and y from 0 to 1, within 2e-6. It is 2 atanh(s), with |s| <=
    // 1/3.
    static HWY_INLINE Floats log_of_sums(Floats x, Floats y) {
        const Floats s = hn::Div(hn::Sub(x, y), hn::Add(hn::Add(x, y), all(2))), s2 = hn::Mul(s, s);
        Floats series = hn::MulAdd(s2, all(2.0f / 9), all(2.0f / 7));
        for (const float term : {2.0f / 5, 2.0f / 3, 2.0f})
            series = hn::MulAdd(series, s2, all(term));
        return hn::Mul(series, s);
    }

    const float a_, b_;
    const size_t unknowns_;
    std::vector<int> positions_;  // of each unknown's sign and size, in the label
    Vectors priors_;              // in that order, and that of a sign halved
    Vectors shares_, kept_;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
