#include "sm/wrong_bits.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/wrong_bits.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// A bit for each of up to 64 decisions, the first in the lowest place, which is 1 if it is wrong.
HWY_INLINE uint64_t differences(const uint8_t* bits, const float* llrs, size_t count) {
    const hn::Rebind<uint8_t, decltype(du32)> bytes;
    uint64_t word = 0;
    size_t i = 0;
    for (; i + float_lanes <= count; i += float_lanes) {
        const auto sent = hn::PromoteTo(du32, hn::LoadU(bytes, bits + i));
        const auto ones = hn::RebindMask(df, hn::TestBit(sent, hn::Set(du32, 1)));
        uint8_t mask[8] = {};
        hn::StoreMaskBits(df, hn::Xor(ones, hn::Gt(hn::LoadU(df, llrs + i), all(0))), mask);
        word |= uint64_t(mask[0] | mask[1] << 8) << i;
    }
    for (; i < count; ++i) word |= uint64_t((bits[i] & 1) ^ (llrs[i] > 0)) << i;
    return word;
}

sm::WrongBits wrong_bits(const uint8_t* bits, const float* llrs, size_t count, size_t length) {
    const size_t step = 64 / length * length;
    uint64_t tops = 0;  // the last bit of each codeword in a word
    for (size_t i = length; i <= step; i += length) tops |= uint64_t{1} << (i - 1);
    const uint64_t used = ~uint64_t{0} >> (64 - step), lows = used & ~tops;
    sm::WrongBits wrong;
    for (size_t first = 0; first < count; first += step) {
        const uint64_t word =
            used & (first + 64 <= count ? differences(bits + first, llrs + first, 64)
                                        : differences(bits + first, llrs + first, count - first));
        wrong.bits += hwy::PopCount(word);
        // Any of a codeword's lower bits carries into its last.
        wrong.codewords += hwy::PopCount((((word & lows) + lows) | word) & tops);
    }
    return wrong;
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(wrong_bits);

sm::WrongBits sm::wrong_bits(const uint8_t* bits, const float* llrs, size_t count, size_t length) {
    return HWY_DYNAMIC_DISPATCH(wrong_bits)(bits, llrs, count, length);
}

}  // namespace smnuc
#endif
