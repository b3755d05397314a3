#include <smnuc/channel/fading.h>
#include <smnuc/channel/miso.h>

#include <cmath>

#include "simd/planes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/miso.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "simd/float-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// Here a vector holds complex numbers as they lie in memory.
HWY_INLINE Floats conjugate(Floats a) { return hn::OddEven(hn::Neg(a), a); }

HWY_INLINE Floats plus_product(Floats sum, Floats a, Floats b) {
    sum = hn::MulAdd(hn::DupEven(a), b, sum);
    return hn::MulAdd(hn::DupOdd(a), hn::Reverse2(df, conjugate(b)), sum);
}

// y += h x, for as many of `count` uses as fill whole vectors, which it returns. A vector holds
// consecutive values of y, whichever receive antennas they belong to, so h needs no planes.
template <int nt>
size_t add_rows(const Complex* h, const Complex* const* x, size_t first, size_t nr, size_t count,
                Complex* y) {
    const hn::ScalableTag<uint64_t> pairs;
    constexpr size_t lanes = float_lanes / 2;
    // For each of the nr vectors of y that one vector of x serves, the lanes of x that it takes.
    HWY_ALIGN int32_t sources[max_receive_antennas * float_lanes];
    for (size_t i = 0, use = 0; use < lanes; ++use)
        for (size_t r = 0; r < nr; ++r, i += 2) sources[i] = 2 * use, sources[i + 1] = 2 * use + 1;
    size_t j = 0;
    for (; j + lanes <= count; j += lanes) {
        Floats sent[nt];
        for (int k = 0; k < nt; ++k)
            sent[k] = hn::LoadU(df, reinterpret_cast<const float*>(x[k] + first + j));
        for (size_t part = 0; part < nr; ++part) {
            const size_t at = j * nr + part * lanes;
            const auto* const rows = reinterpret_cast<const uint64_t*>(h + at * nt);
            hn::Vec<decltype(pairs)> gains[4];
            if constexpr (nt == 2)
                hn::LoadInterleaved2(pairs, rows, gains[0], gains[1]);
            else
                hn::LoadInterleaved4(pairs, rows, gains[0], gains[1], gains[2], gains[3]);
            const auto spread = hn::SetTableIndices(df, sources + part * float_lanes);
            float* const out = reinterpret_cast<float*>(y + at);
            Floats sum = hn::LoadU(df, out);
            for (int k = 0; k < nt; ++k)
                sum = plus_product(sum, hn::BitCast(df, gains[k]),
                                   hn::TableLookupLanes(sent[k], spread));
            hn::StoreU(sum, df, out);
        }
    }
    return j;
}

// The same for the usual numbers of transmit antennas. For others it does nothing.
size_t add_signal(const Complex* h, const Complex* const* x, size_t first, int nt, int nr,
                  size_t count, Complex* y) {
    if (nt == 2) return add_rows<2>(h, x, first, nr, count, y);
    return nt == 4 ? add_rows<4>(h, x, first, nr, count, y) : 0;
}

// y += h x with x as [use][antenna]. Only the columns of active antennas are read, so a use of
// spatial modulation costs Nt + Nr. It rounds as plus_product does.
void add_columns(const Complex* h, const Complex* x, size_t nt, size_t nr, size_t count,
                 Complex* y) {
    const hn::FixedTag<float, 2> pair;
    constexpr size_t lanes = float_lanes / 2;
    for (size_t j = 0; j < count; ++j, h += nr * nt, x += nt, y += nr)
        for (size_t first = 0; first < nt; first += lanes) {
            const float* const some = reinterpret_cast<const float*>(x + first);
            if (first + lanes <= nt && hn::AllTrue(df, hn::Eq(hn::LoadU(df, some), all(0))))
                continue;
            for (size_t k = first; k < std::min(nt, first + lanes); ++k) {
                if (x[k] == Complex{}) continue;
                const auto sent = hn::LoadU(pair, reinterpret_cast<const float*>(x + k));
                const auto turned = hn::Reverse2(pair, hn::OddEven(hn::Neg(sent), sent));
                for (size_t r = 0; r < nr; ++r) {
                    const Complex gain = h[r * nt + k];
                    float* const out = reinterpret_cast<float*>(y + r);
                    auto sum = hn::MulAdd(hn::Set(pair, gain.real()), sent, hn::LoadU(pair, out));
                    hn::StoreU(hn::MulAdd(hn::Set(pair, gain.imag()), turned, sum), pair, out);
                }
            }
        }
}

// out = a b, or out += a b.
void multiply(const Complex* left, const Complex* right, size_t count, bool add, Complex* result) {
    const float *a = reinterpret_cast<const float*>(left),
                *b = reinterpret_cast<const float*>(right);
    float* out = reinterpret_cast<float*>(result);
    for (size_t i = 0; i < 2 * count; i += float_lanes) {
        const size_t rest = 2 * count - i;
        const Floats x = load_up_to(a + i, rest), y = load_up_to(b + i, rest);
        store_up_to(plus_product(add ? load_up_to(out + i, rest) : all(0), x, y), out + i, rest);
    }
}

// conj(h) / |h|, or 1 where h is 0. Both arrays are Buffers.
void opposite_phase(const Complex* h, size_t count, Complex* turn) {
    for (size_t i = 0; i < 2 * count; i += float_lanes) {
        const Floats value = hn::Load(df, reinterpret_cast<const float*>(h) + i);
        const Floats squares = hn::Mul(value, value);
        const Floats size = hn::Sqrt(hn::Add(squares, hn::Reverse2(df, squares)));
        hn::Store(hn::IfThenElse(hn::Gt(size, all(0)), hn::Div(conjugate(value), size),
                                 hn::OddEven(all(0), all(1))),
                  df, reinterpret_cast<float*>(turn) + i);
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(add_signal);
HWY_EXPORT(add_columns);
HWY_EXPORT(multiply);
HWY_EXPORT(opposite_phase);

static constexpr size_t tile = 256;

float channel::noise_variance(double snr_db) {
    require(std::abs(snr_db) <= 100, "the SNR must be from -100 to 100 dB");
    return float(std::pow(10.0, -snr_db / 10));
}

channel::Miso::Miso(int nt, int nr, const Framing& framing)
    : nt_(nt), nr_(nr), framing_(framing.validated()) {
    require_antennas(nt, nr);
    h_.resize(nt * (is_large_array(nt, nr) ? 1 : nr) * tile);  // of a large array, it holds x
    y_.resize(nr * tile);
}

void channel::Miso::apply_to_vectors(uint64_t position, size_t uses, const Complex* x,
                                     const Complex* h, float noise_variance, Complex* y) {
    const auto add = [&](uint64_t frame, size_t offset, size_t done, size_t count) {
        Complex* const out = y + done * nr_;
        gaussian(framing_.key(noise, frame), offset * nr_, count * nr_, std::sqrt(noise_variance),
                 out);
        HWY_DYNAMIC_DISPATCH(add_columns)
        (h + done * nr_ * nt_, x + done * nt_, nt_, nr_, count, out);
    };
    framing_.for_each_piece(position, uses, tile, add);
}

void channel::Miso::apply(uint64_t position, size_t uses, const Complex* const* x, const Complex* h,
                          float noise_variance, Complex* y) {
    if (is_large_array(nt_, nr_)) {
        for (size_t done = 0; done < uses; done += tile) {
            const size_t count = std::min(tile, uses - done);
            for (int k = 0; k < nt_; ++k)
                for (size_t j = 0; j < count; ++j) h_[j * nt_ + k] = x[k][done + j];
            apply_to_vectors(position + done, count, h_.data(), h + done * nr_ * nt_,
                             noise_variance, y + done * nr_);
        }
        return;
    }
    framing_.for_each_piece(position, uses, tile,
                            [&](uint64_t frame, size_t offset, size_t done, size_t count) {
                                Complex* out = y + done * nr_;
                                gaussian(framing_.key(noise, frame), offset * nr_, count * nr_,
                                         std::sqrt(noise_variance), out);
                                const size_t whole = HWY_DYNAMIC_DISPATCH(add_signal)(
                                    h + done * nr_ * nt_, x, done, nt_, nr_, count, out);
                                done += whole, count -= whole, out += whole * nr_;
                                if (!count) return;
                                split(h + done * nr_ * nt_, nr_ * nt_, count, h_.data(), tile);
                                if (nr_ > 1) split(out, nr_, count, y_.data(), tile);
                                for (int r = 0; r < nr_; ++r)
                                    for (int k = 0; k < nt_; ++k) {
                                        HWY_DYNAMIC_DISPATCH(multiply)
                                        (&h_[(r * nt_ + k) * tile], x[k] + done, count, true,
                                         nr_ > 1 ? &y_[r * tile] : out);
                                    }
                                if (nr_ > 1) merge(y_.data(), tile, nr_, count, out);
                            });
}

channel::Prescaler::Prescaler(int nt, int nr) : nt_(nt), nr_(nr), turn_(tile) {
    static_assert(tile >= max_transmit_antennas);
    require_antennas(nt, nr);
    h_.resize(is_large_array(nt, nr) ? nt : nt * nr * tile);
}

void channel::Prescaler::apply(size_t uses, const Complex* const* x, const Complex* h,
                               Complex* const* turned, Complex* effective) {
    const size_t width = nt_ * nr_;
    if (is_large_array(nt_, nr_)) {
        for (size_t j = 0; j < uses; ++j) {
            std::copy_n(h + j * width, nt_, h_.data());
            HWY_DYNAMIC_DISPATCH(opposite_phase)(h_.data(), nt_, turn_.data());
            for (int k = 0; k < nt_; ++k) h_[k] = x[k][j];
            HWY_DYNAMIC_DISPATCH(multiply)(turn_.data(), h_.data(), nt_, false, h_.data());
            for (int k = 0; k < nt_; ++k) turned[k][j] = h_[k];
            for (size_t row = j * width; row < (j + 1) * width; row += nt_)
                HWY_DYNAMIC_DISPATCH(multiply)(turn_.data(), h + row, nt_, false, effective + row);
        }
        return;
    }
    for (size_t done = 0; done < uses; done += tile) {
        const size_t count = std::min(tile, uses - done);
        split(h + done * width, width, count, h_.data(), tile);
        for (int k = 0; k < nt_; ++k) {
            HWY_DYNAMIC_DISPATCH(opposite_phase)(&h_[k * tile], count, turn_.data());
            HWY_DYNAMIC_DISPATCH(multiply)
            (turn_.data(), x[k] + done, count, false, turned[k] + done);
            for (int r = 0; r < nr_; ++r) {
                Complex* const plane = &h_[(r * nt_ + k) * tile];
                HWY_DYNAMIC_DISPATCH(multiply)(turn_.data(), plane, count, false, plane);
            }
        }
        merge(h_.data(), tile, width, count, effective + done * width);
    }
}

}  // namespace smnuc
#endif
