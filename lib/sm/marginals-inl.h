// From the log-likelihoods of labels to the LLRs of their bits.
#if defined(SMNUC_MARGINALS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_MARGINALS_INL_H
#undef SMNUC_MARGINALS_INL_H
#else
#define SMNUC_MARGINALS_INL_H
#endif

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// The log-likelihood top + ln(sum). Joining two takes one exponential, and no logarithm.
struct LogSum {
    Floats top, sum;
};

HWY_INLINE LogSum as_sum(const LogSum& value) { return value; }
HWY_INLINE LogSum as_sum(const Floats& value) { return {value, all(1)}; }

HWY_INLINE LogSum joined(const LogSum& a, const LogSum& b) {
    const Floats top = hn::Max(a.top, b.top);
    const Floats ratio = exp_negative(hn::Max(hn::Sub(hn::Min(a.top, b.top), top), all(-30)));
    return {top, hn::IfThenElse(hn::Gt(b.top, a.top), hn::MulAdd(a.sum, ratio, b.sum),
                                hn::MulAdd(b.sum, ratio, a.sum))};
}

HWY_INLINE Floats log_ratio(const LogSum& one, const LogSum& zero) {
    return hn::Add(hn::Sub(one.top, zero.top), log_positive(hn::Div(one.sum, zero.sum)));
}

// Log-MAP LLRs from the values of up to `most` bits. It suits few values, where a logarithm for
// each row and column would cost the most.
template <int most, class Value>
void log_map_by_sums(const Value* values, int bits, Floats* llrs) {
    if (bits == 1) {
        llrs[0] = log_ratio(as_sum(values[1]), as_sum(values[0]));
        return;
    }
    const int upper = bits / 2, lower = bits - upper, height = 1 << upper, width = 1 << lower;
    LogSum rows[1 << (most + 1) / 2], columns[1 << (most + 1) / 2];
    for (int row = 0; row < height; ++row) {
        LogSum sum = as_sum(values[row * width]);
        for (int i = 1; i < width; ++i) sum = joined(sum, as_sum(values[row * width + i]));
        rows[row] = sum;
    }
    for (int column = 0; column < width; ++column) {
        LogSum sum = as_sum(values[column]);
        for (int i = 1; i < height; ++i) sum = joined(sum, as_sum(values[i * width + column]));
        columns[column] = sum;
    }
    log_map_by_sums<most>(rows, upper, llrs);
    log_map_by_sums<most>(columns, lower, llrs + upper);
}

// A label pays for each bit that goes against its prior, so the likely labels stay near 0.
inline void add_priors(const Floats* priors, int bits, const Floats& paid, Floats* values) {
    for (int bit = 0; bit < 2; ++bit) {
        const Floats sum = hn::Add(paid, hn::Min(bit ? priors[0] : hn::Neg(priors[0]), all(0)));
        if (bits == 1)
            values[bit] = hn::Add(values[bit], sum);
        else
            add_priors(priors + 1, bits - 1, sum, values + (bit << (bits - 1)));
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
