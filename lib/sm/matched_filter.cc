#include "sm/matched_filter.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/matched_filter.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// Several vectors of antennas go side by side, so that no sum waits for its own last term.
template <int ways>
HWY_INLINE void match_antennas(const Complex* y, const Complex* h, size_t nt, size_t nr,
                               float* out) {
    Floats gain[ways], re[ways], im[ways];
    for (int w = 0; w < ways; ++w) gain[w] = re[w] = im[w] = all(0);
    for (size_t r = 0; r < nr; ++r, h += nt) {
        const Floats yr = all(y[r].real()), yi = all(y[r].imag());
#pragma GCC unroll 2
        for (int w = 0; w < ways; ++w) {
            Floats hr, hi;
            hn::LoadInterleaved2(df, reinterpret_cast<const float*>(h + w * float_lanes), hr, hi);
            gain[w] = hn::MulAdd(hr, hr, hn::MulAdd(hi, hi, gain[w]));
            re[w] = hn::MulAdd(hr, yr, hn::MulAdd(hi, yi, re[w]));
            im[w] = hn::MulAdd(hr, yi, hn::NegMulAdd(hi, yr, im[w]));
        }
    }
    for (int w = 0; w < ways; ++w, out += float_lanes) {
        hn::StoreU(gain[w], df, out);
        hn::StoreU(re[w], df, out + nt);
        hn::StoreU(im[w], df, out + 2 * nt);
    }
}

void match(const Complex* y, const Complex* h, size_t nt, size_t nr, size_t uses, float* out) {
    for (size_t j = 0; j < uses; ++j, y += nr, h += nr * nt, out += 3 * nt) {
        size_t k = 0;
        for (; k + 2 * float_lanes <= nt; k += 2 * float_lanes)
            match_antennas<2>(y, h + k, nt, nr, out + k);
        for (; k < nt; k += float_lanes) {
            const size_t first = std::min(k, nt - float_lanes);
            match_antennas<1>(y, h + first, nt, nr, out + first);
        }
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(match);

void sm::match(const Complex* y, const Complex* h, size_t nt, size_t nr, size_t uses, float* out) {
    HWY_DYNAMIC_DISPATCH(match)(y, h, nt, nr, uses, out);
}

}  // namespace smnuc
#endif
