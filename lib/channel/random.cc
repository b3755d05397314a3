#include <smnuc/channel/random.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/random.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

constexpr hn::ScalableTag<uint64_t> du64;
using Words = hn::Vec<decltype(du32)>;
constexpr size_t counters = float_lanes / 2;

// Philox on `ways` vectors of consecutive counters, whose rounds overlap in the pipeline. A word
// lives in the low half of a 64-bit lane; the high half is ignored. Each counter then fills two
// lanes: `first` with its words 0 and 2, `second` with 1 and 3.
template <int ways>
HWY_INLINE void philox(const channel::RandomKey& key, uint64_t counter, Words* first,
                       Words* second) {
    using Wide = hn::Vec<decltype(du64)>;
    Wide x0[ways], x1[ways], x2[ways], x3[ways];
    const Wide steps = hn::Iota(du64, 0);
    for (int w = 0; w < ways; ++w) {
        x0[w] = hn::Add(steps, hn::Set(du64, counter + w * counters));
        x1[w] = hn::Set(du64, key.stream);
        x2[w] = hn::Set(du64, key.frame);
        x3[w] = hn::Set(du64, key.frame >> 32);
    }
    Words k0 = hn::Set(du32, uint32_t(key.seed)), k1 = hn::Set(du32, uint32_t(key.seed >> 32));
    for (int round = 0; round < 10; ++round) {
#pragma GCC unroll 4
        for (int w = 0; w < ways; ++w) {
            const Wide a = hn::MulEven(hn::BitCast(du32, x0[w]), hn::Set(du32, 0xD2511F53));
            const Wide b = hn::MulEven(hn::BitCast(du32, x2[w]), hn::Set(du32, 0xCD9E8D57));
            x0[w] = hn::Xor3(hn::ShiftRight<32>(b), x1[w], hn::BitCast(du64, k0));
            x2[w] = hn::Xor3(hn::ShiftRight<32>(a), x3[w], hn::BitCast(du64, k1));
            x1[w] = b, x3[w] = a;
        }
        k0 = hn::Add(k0, hn::Set(du32, 0x9E3779B9));
        k1 = hn::Add(k1, hn::Set(du32, 0xBB67AE85));
    }
    for (int w = 0; w < ways; ++w) {
        first[w] =
            hn::OddEven(hn::BitCast(du32, hn::ShiftLeft<32>(x2[w])), hn::BitCast(du32, x0[w]));
        second[w] =
            hn::OddEven(hn::BitCast(du32, hn::ShiftLeft<32>(x3[w])), hn::BitCast(du32, x1[w]));
    }
}

void random_bytes(const channel::RandomKey& key, size_t count, uint8_t* out) {
    HWY_ALIGN uint32_t words[2 * float_lanes];
    for (size_t done = 0; done < count; done += sizeof words) {
        Words first, second;
        philox<1>(key, done / 16, &first, &second);
        hn::StoreInterleaved2(first, second, du32, words);
        std::memcpy(out + done, words, std::min(sizeof words, count - done));
    }
}

HWY_INLINE Floats to_float(Words below_2_31) {
    return hn::ConvertTo(df, hn::BitCast(di32, below_2_31));
}

// Box-Muller. The radius takes 40 bits: all of `a`, and the low 8 of `b`. The angle takes the other
// 24: a place in the quarter circle around 0, whether to mirror it in the diagonal, and a sign.
HWY_INLINE Floats uniform_of(Words a, Words b) {
    const Words fine = hn::OrAnd(hn::ShiftRight<23>(hn::ShiftLeft<31>(a)), b, hn::Set(du32, 0xff));
    return hn::MulAdd(to_float(hn::ShiftRight<1>(a)), all(0x1p-31f),
                      hn::MulAdd(to_float(fine), all(0x1p-40f), all(0x1p-41f)));
}

HWY_INLINE void store_turned(Floats radius, Words b, float* out) {
    constexpr float quarter = 1.57079633f;
    const Floats x = hn::MulAdd(to_float(hn::ShiftRight<10>(b)), all(quarter * 0x1p-22f),
                                all(quarter * (0x1p-23f - 0.5f)));
    const Floats x2 = hn::Mul(x, x);
    Floats sine = hn::MulAdd(x2, all(-1.0f / 5040), all(1.0f / 120));
    sine = hn::Mul(x, hn::MulAdd(hn::MulAdd(sine, x2, all(-1.0f / 6)), x2, all(1)));
    Floats cosine = hn::MulAdd(x2, all(1.0f / 40320), all(-1.0f / 720));
    cosine =
        hn::MulAdd(hn::MulAdd(hn::MulAdd(cosine, x2, all(1.0f / 24)), x2, all(-0.5f)), x2, all(1));

    const auto mirror = hn::RebindMask(df, hn::TestBit(b, hn::Set(du32, 1 << 8)));
    const Floats sign = hn::And(hn::BitCast(df, hn::ShiftLeft<22>(b)), hn::SignBit(df));
    const Floats length = hn::Xor(radius, sign);
    hn::StoreInterleaved2(hn::Mul(length, hn::IfThenElse(mirror, sine, cosine)),
                          hn::Mul(length, hn::IfThenElse(mirror, cosine, sine)), df, out);
}

void gaussian(const channel::RandomKey& key, size_t first, size_t count, float amplitude,
              Complex* out) {
    constexpr size_t ways = 4, most = 32, batch = most * float_lanes;
    HWY_ALIGN float spare[2 * batch];
    while (count) {
        // A counter makes two values, so an odd start throws one away.
        const size_t skip = first % 2, taken = std::min(count, batch - skip);
        const size_t vectors = hwy::DivCeil(skip + taken, ways * float_lanes) * ways;
        float* const to = taken == vectors * float_lanes ? reinterpret_cast<float*>(out) : spare;
        // One value is a long chain of dependent steps. Cut into loops, many chains run at once.
        Words a[most], b[most];
        Floats radii[most];
        for (size_t v = 0; v < vectors; v += ways)
            philox<ways>(key, first / 2 + v * counters, a + v, b + v);
        for (size_t v = 0; v < vectors; ++v) radii[v] = uniform_of(a[v], b[v]);
        for (size_t v = 0; v < vectors; ++v) radii[v] = hn::Abs(log_positive(radii[v]));
        for (size_t v = 0; v < vectors; ++v)
            store_turned(hn::Mul(hn::Sqrt(radii[v]), all(amplitude)), b[v],
                         to + 2 * v * float_lanes);
        if (to == spare)
            std::memcpy(static_cast<void*>(out), spare + 2 * skip, taken * sizeof(Complex));
        first += taken, out += taken, count -= taken;
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(random_bytes);
HWY_EXPORT(gaussian);

void channel::random_bytes(const RandomKey& key, size_t count, uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(random_bytes)(key, count, out);
}

void channel::gaussian(const RandomKey& key, size_t first, size_t count, float amplitude,
                       Complex* out) {
    HWY_DYNAMIC_DISPATCH(gaussian)(key, first, count, amplitude, out);
}

const channel::Framing& channel::Framing::validated() const {
    // The noise of 2^24 uses still fits the 32-bit counter.
    require(channel_uses >= 1 && channel_uses <= 1 << 24,
            "channel_uses per frame must be from 1 to 16777216");
    return *this;
}

}  // namespace smnuc
#endif
