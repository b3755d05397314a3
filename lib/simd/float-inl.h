// Float vectors, with the few functions the kernels need. Highway's own Exp and Log cover the whole
// range to 1 ULP; these take about half the operations. Only exactly rounded operations are used,
// so every target with fused multiply-add gives the same bits.
#if defined(SMNUC_FLOAT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_FLOAT_INL_H
#undef SMNUC_FLOAT_INL_H
#else
#define SMNUC_FLOAT_INL_H
#endif

#include <hwy/highway.h>

#include <cstring>

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::Vec<hn::ScalableTag<float>>;
constexpr hn::ScalableTag<float> df;
constexpr hn::ScalableTag<int32_t> di32;
constexpr hn::ScalableTag<uint32_t> du32;
constexpr size_t float_lanes = hn::MaxLanes(df);

HWY_INLINE Floats all(float value) { return hn::Set(df, value); }

// Loads and stores that touch no more than `count` floats.
HWY_INLINE Floats load_up_to(const float* from, size_t count) {
    if (HWY_LIKELY(count >= float_lanes)) return hn::LoadU(df, from);
    HWY_ALIGN float lanes[float_lanes] = {};
    std::memcpy(lanes, from, count * sizeof(float));
    return hn::Load(df, lanes);
}

HWY_INLINE void store_up_to(Floats value, float* to, size_t count) {
    if (HWY_LIKELY(count >= float_lanes)) return hn::StoreU(value, df, to);
    HWY_ALIGN float lanes[float_lanes];
    hn::Store(value, df, lanes);
    std::memcpy(to, lanes, count * sizeof(float));
}

// Clamps to +-limit, and turns NaN into 0.
HWY_INLINE Floats bounded(Floats x, float limit) {
    return hn::IfThenElseZero(hn::Eq(x, x), hn::Min(hn::Max(x, all(-limit)), all(limit)));
}

// exp(x) for -87 < x <= 0, with a relative error under 4e-6.
HWY_INLINE Floats exp_negative(Floats x) {
    // Adding 1.5 * 2^23 leaves round(x / ln 2) in the low bits, and the rest within +-ln(2) / 2.
    const Floats shifted = hn::MulAdd(x, all(1.44269504f), all(12582912.0f));
    const Floats rest = hn::MulAdd(hn::Sub(shifted, all(12582912.0f)), all(-0.693147181f), x);
    Floats series = hn::MulAdd(rest, all(1.0f / 120), all(1.0f / 24));
    series = hn::MulAdd(series, rest, all(1.0f / 6));
    series = hn::MulAdd(series, rest, all(0.5f));
    series = hn::MulAdd(series, rest, all(1.0f));
    series = hn::MulAdd(series, rest, all(1.0f));
    const auto exponent = hn::ShiftLeft<23>(hn::BitCast(du32, shifted));
    return hn::BitCast(df, hn::Add(hn::BitCast(du32, series), exponent));
}

// ln(x) for normal x > 0, with a relative error under 3e-7.
HWY_INLINE Floats log_positive(Floats x) {
    // x = m 2^e with m within a factor sqrt(2) of 1, and ln m = 2 atanh((m - 1) / (m + 1)).
    const auto bits = hn::BitCast(du32, x);
    const auto e = hn::ShiftRight<23>(hn::BitCast(di32, hn::Sub(bits, hn::Set(du32, 0x3f3504f3))));
    const Floats m = hn::BitCast(df, hn::Sub(bits, hn::ShiftLeft<23>(hn::BitCast(du32, e))));
    const Floats s = hn::Div(hn::Sub(m, all(1)), hn::Add(m, all(1))), s2 = hn::Mul(s, s);
    Floats series = hn::MulAdd(s2, all(2.0f / 7), all(2.0f / 5));
    series = hn::MulAdd(series, s2, all(2.0f / 3));
    series = hn::MulAdd(series, s2, all(2.0f));
    return hn::MulAdd(hn::ConvertTo(df, e), all(0.693147181f), hn::Mul(series, s));
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
