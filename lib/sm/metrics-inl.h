// The vector code of Metrics.
#if defined(SMNUC_METRICS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_METRICS_INL_H
#undef SMNUC_METRICS_INL_H
#else
#define SMNUC_METRICS_INL_H
#endif

#include <smnuc/sm/metrics.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// Fills and returns metrics.values for the uses of the loaded tile from `first` on, one use per
// lane. A use whose samples are not finite, or whose metrics would overflow, gets equal values.
HWY_INLINE Floats* log_likelihoods(sm::Metrics& metrics, size_t first) {
    constexpr size_t tile = sm::Metrics::tile;
    const int nt = metrics.nt, nr = metrics.nr;
    const size_t order = metrics.labels.size() / nt;
    Floats* const values = reinterpret_cast<Floats*>(metrics.values.data());
    const float *const y = metrics.y.data() + first, *const h = metrics.h.data() + first;

    Floats energy = all(0), gains[16], res[16], ims[16];
    for (int part = 0; part < 2 * nr; ++part) {
        const Floats value = hn::Load(df, y + part * tile);
        energy = hn::MulAdd(value, value, energy);
    }
    Floats total = energy;
    for (int k = 0; k < nt; ++k) {
        Floats gain = all(0), re = gain, im = gain;
        for (int r = 0; r < nr; ++r) {
            const Floats yr = hn::Load(df, y + 2 * r * tile),
                         yi = hn::Load(df, y + (2 * r + 1) * tile);
            const float* const pair = h + 2 * (r * nt + k) * tile;
            const Floats hr = hn::Load(df, pair), hi = hn::Load(df, pair + tile);
            gain = hn::MulAdd(hr, hr, hn::MulAdd(hi, hi, gain));
            re = hn::MulAdd(hr, yr, hn::MulAdd(hi, yi, re));
            im = hn::MulAdd(hr, yi, hn::NegMulAdd(hi, yr, im));
        }
        gains[k] = gain, res[k] = re, ims[k] = im;
        total = hn::Add(total, gain);
    }
    const auto sound = hn::Lt(hn::Mul(total, all(1 / metrics.noise_variance)), all(1e30f));

    const sm::Metrics::Label* label = metrics.labels.data();
    const bool uncertain = metrics.estimation_error > 0;
    for (int k = 0; k < nt; ++k) {
        const Floats gain = hn::IfThenElseZero(sound, gains[k]);
        const Floats re = hn::IfThenElseZero(sound, res[k]), im = hn::IfThenElseZero(sound, ims[k]);
        const auto* const end = label + order;
        if (uncertain) {
            for (; label != end; ++label) {
                Floats value = hn::IfThenElseZero(
                    sound, hn::MulAdd(all(label->energy), energy, all(label->offset)));
                value = hn::MulAdd(all(label->gain), gain, value);
                values[label->index] =
                    hn::MulAdd(all(label->re), re, hn::MulAdd(all(label->im), im, value));
            }
            continue;
        }
        // With a perfect estimate the |y|^2 term is the same for all labels.
#pragma GCC unroll 4
        for (; label != end; ++label)
            values[label->index] =
                hn::MulAdd(all(label->re), re,
                           hn::MulAdd(all(label->im), im, hn::Mul(all(label->gain), gain)));
    }
    return values;
}

template <int count, int stride = 1>
HWY_INLINE Floats largest(const Floats* values) {
    if constexpr (count == 1) {
        return values[0];
    } else if constexpr (count > 16) {
        Floats top = largest<16, stride>(values);
        for (int i = 16; i < count; i += 16)
            top = hn::Max(top, largest<16, stride>(values + i * stride));
        return top;
    } else {
        return hn::Max(largest<count / 2, stride>(values),
                       largest<count / 2, stride>(values + count / 2 * stride));
    }
}

// Calls Job<bits>::run(arguments...), which gives each size of set its own loop bounds.
template <template <int> class Job, int most = sm::max_bits_per_use, class... Arguments>
HWY_INLINE void with_bits(int bits, Arguments&&... arguments) {
    if (bits == most) return Job<most>::run(arguments...);
    if constexpr (most > 1) with_bits<Job, most - 1>(bits, arguments...);
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
