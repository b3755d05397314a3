// What the parts of the linear detectors share. A vector holds one value of many channel uses.
#if defined(SMNUC_LINEAR_VECTORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_VECTORS_INL_H
#undef SMNUC_LINEAR_VECTORS_INL_H
#else
#define SMNUC_LINEAR_VECTORS_INL_H
#endif

#include <smnuc/sm/demapper.h>

#include "sm/marginals-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// A size that is known when compiling, so that its loops unroll and its vectors stay in registers.
template <size_t size>
using Fixed = std::integral_constant<size_t, size>;

template <class Body>
HWY_INLINE void repeat(size_t count, Body body) {
    for (size_t i = 0; i < count; ++i) body(i);
}

template <size_t count, class Body>
HWY_INLINE void repeat(Fixed<count>, Body body) {
#pragma GCC unroll 8
    for (size_t i = 0; i < count; ++i) body(i);
}

// For those i from `first` to below `end`.
template <class Size, class Body>
HWY_INLINE void repeat(Size count, size_t first, size_t end, Body body) {
    if constexpr (std::is_integral_v<Size>) {
        for (size_t i = first; i < end; ++i) body(i);
    } else {
#pragma GCC unroll 8
        for (size_t i = 0; i < count; ++i)
            if (first <= i && i < end) body(i);
    }
}

// Calls run(size), with a Fixed one for the sizes of most links.
template <class Run>
HWY_INLINE auto with_size(size_t size, Run run) {
#if HWY_TARGET != HWY_EMU128  // which would take long to compile
    if (size == 4) return run(Fixed<4>());
    if (size == 8) return run(Fixed<8>());
#endif
    return run(size);
}

// For a lambda that those three call.
#undef SMNUC_BODY
#if defined(__OPTIMIZE__)
#define SMNUC_BODY HWY_ATTR __attribute__((always_inline))
#else
#define SMNUC_BODY HWY_ATTR
#endif

class Vectors {
public:
    explicit Vectors(size_t count) : lanes_(count * float_lanes) {}
    HWY_INLINE Floats* data() { return reinterpret_cast<Floats*>(lanes_.data()); }
    HWY_INLINE Floats& operator[](size_t i) { return data()[i]; }
    float* lanes(size_t i = 0) { return &lanes_[i * float_lanes]; }

private:
    Buffer<float> lanes_;
};

// The unknowns are real: number 2 a is what antenna a sends on I, and 2 a + 1 on Q. The channel and
// all the others make the log-likelihood of unknown i x (shift[i] - precision[i] x / 2).
struct Evidence {
    explicit Evidence(size_t unknowns) : precision(unknowns), shift(unknowns) {}
    HWY_INLINE Floats of(size_t i, float x) {
        return hn::Mul(all(x), hn::MulAdd(all(x), hn::Mul(all(-0.5f), precision[i]), shift[i]));
    }
    Vectors precision, shift;
};

struct Gaussians {
    explicit Gaussians(size_t unknowns) : mean(unknowns), variance(unknowns) {}
    Vectors mean, variance;
};

// What the signal set says of the unknowns. Priors and LLRs have a vector for each label position.
class Alphabet {
public:
    virtual ~Alphabet() = default;
    // They stay in place until the next call. Null means none.
    virtual void set_priors(const Floats* priors) = 0;
    // The mean and variance of each unknown, given the priors and the evidence.
    virtual void weigh(Evidence& evidence, Gaussians& posterior) = 0;
    virtual void extrinsic(Evidence& evidence, bool max_log, Floats* llrs) = 0;
    // How many values one of those two weighs.
    virtual size_t metrics() const = 0;
};

constexpr float log_of_zero = -1e30f;

// This keeps products of two or three shares clear of the slow subnormal numbers.
constexpr float least_log_share = -30;

HWY_INLINE Floats share_of(Floats value, Floats top) {
    return exp_negative(hn::Min(hn::Max(hn::Sub(value, top), all(least_log_share)), all(0)));
}

// ln of the sum of exp(value(i)), or just the largest value.
template <class Value>
HWY_INLINE Floats log_sum(size_t count, bool max_log, Value value) {
    Floats top = value(0);
    for (size_t i = 1; i < count; ++i) top = hn::Max(top, value(i));
    if (max_log || count == 1) return top;
    Floats sum = all(0);
    for (size_t i = 0; i < count; ++i) sum = hn::Add(sum, share_of(value(i), top));
    return hn::Add(top, log_positive(sum));
}

// The log-probability of each pattern of some bits, but for a constant.
HWY_INLINE void log_priors(const Floats* priors, int bits, Floats* values) {
    for (int i = 0; i < 1 << bits; ++i) values[i] = all(0);
    if (priors && bits) add_priors(priors, bits, all(0), values);
}

// Extrinsic LLRs from the log-likelihood of each pattern of some bits, which it overwrites.
HWY_NOINLINE inline void bit_llrs(Floats* values, int bits, const Floats* priors, bool max_log,
                                  Floats* llrs) {
    if (!bits) return;
    if (priors) add_priors(priors, bits, all(0), values);
    if (!max_log && bits == 2) {
        const auto pair = [&](int i, int j)
                              SMNUC_BODY { return joined(as_sum(values[i]), as_sum(values[j])); };
        llrs[0] = log_ratio(pair(2, 3), pair(0, 1)), llrs[1] = log_ratio(pair(1, 3), pair(0, 2));
    } else if (!max_log) {
        log_map_by_sums<sm::max_bits_per_use>(values, bits, llrs);
    }
    // Each step takes the first bit that is left, and folds the values over it.
    for (int i = 0, half = 1 << (bits - 1); max_log && half; ++i, half /= 2) {
        Floats zero = values[0], one = values[half];
        for (int j = 0; j < half; ++j) {
            zero = hn::Max(zero, values[j]), one = hn::Max(one, values[half + j]);
            values[j] = hn::Max(values[j], values[half + j]);
        }
        llrs[i] = hn::Sub(one, zero);
    }
    for (int i = 0; priors && i < bits; ++i) llrs[i] = hn::Sub(llrs[i], priors[i]);
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
