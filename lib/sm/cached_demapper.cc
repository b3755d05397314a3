#include <smnuc/sm/cached_demapper.h>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/cached_demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sm/metrics-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

using Pairs = hn::Vec<decltype(du32)>;

// Likelihoods are at least exp(-30) and weights at least 1e-20, so no product is subnormal.
constexpr float least_log_likelihood = -30, least_weight = 1e-20f;

template <int bits>
struct Remember {
    static void run(const Floats* values, Pairs* pairs) {
        const Floats top = largest<1 << bits>(values);
        const auto rounded = [&](int label) HWY_ATTR {
            const Floats x = hn::Max(hn::Sub(values[label], top), all(least_log_likelihood));
            return hn::Add(hn::BitCast(du32, exp_negative(x)), hn::Set(du32, 0x8000));
        };
        for (int label = 0; label < 1 << bits; label += 2)
            pairs[label / 2] = hn::OrAnd(hn::ShiftRight<16>(rounded(label)), rounded(label + 1),
                                         hn::Set(du32, 0xffff0000));
    }
};

void remember_tile(sm::Metrics& metrics, size_t uses, uint32_t* cache) {
    for (size_t j = 0; j < uses; j += float_lanes)
        with_bits<Remember>(metrics.bits, log_likelihoods(metrics, j),
                            reinterpret_cast<Pairs*>(cache + (j << (metrics.bits - 1))));
}

struct Unpacked {
    const Floats* values;
    HWY_INLINE Floats even(int pair) const { return values[2 * pair]; }
    HWY_INLINE Floats odd(int pair) const { return values[2 * pair + 1]; }
};

struct Packed {
    const Pairs* pairs;
    HWY_INLINE Floats even(int pair) const {
        return hn::BitCast(df, hn::ShiftLeft<16>(pairs[pair]));
    }
    HWY_INLINE Floats odd(int pair) const {
        return hn::BitCast(df, hn::And(pairs[pair], hn::Set(du32, 0xffff0000)));
    }
};

// The a-priori weight of each pattern of some bits, from the weights of 0 and 1 of each.
template <int bits>
HWY_INLINE void pattern_weights(const Floats* weights, Floats* out) {
    if constexpr (bits == 1) {
        out[0] = weights[0], out[1] = weights[1];
    } else {
        constexpr int upper = bits / 2, lower = bits - upper;
        Floats rows[1 << upper], columns[1 << lower];
        pattern_weights<upper>(weights, rows);
        pattern_weights<lower>(weights + 2 * upper, columns);
        for (int i = 0; i < 1 << bits; ++i) {
            out[i] = hn::Mul(rows[i >> lower], columns[i & ((1 << lower) - 1)]);
            // Each bit's weight is at least exp(-15), so three stay above the floor.
            if (bits > 3) out[i] = hn::Max(out[i], all(least_weight));
        }
    }
}

// As in the plain demapper, rows serve the upper bits and columns the lower. Each sum is weighted
// by the priors of the other half only, so a bit's own prior never enters its result.
template <int bits, class Source>
HWY_INLINE void likelihood_ratios(const Source& source, const Floats* weights, Floats* ratios) {
    if constexpr (bits == 1) {
        ratios[0] = hn::Div(source.odd(0), source.even(0));
    } else {
        constexpr int upper = bits / 2, lower = bits - upper, width = 1 << lower;
        Floats row_weights[1 << upper], column_weights[width], rows[1 << upper], columns[width];
        pattern_weights<upper>(weights, row_weights);
        pattern_weights<lower>(weights + 2 * upper, column_weights);
        for (Floats& column : columns) column = all(0);
        for (int row = 0; row < 1 << upper; ++row) {
            Floats evens = all(0), odds = evens;
#if HWY_TARGET != HWY_EMU128
#pragma GCC unroll 8
#endif
            for (int column = 0; column < width; column += 2) {
                const int pair = (row * width + column) / 2;
                const Floats even = source.even(pair), odd = source.odd(pair);
                evens = hn::MulAdd(even, column_weights[column], evens);
                odds = hn::MulAdd(odd, column_weights[column + 1], odds);
                columns[column] = hn::MulAdd(even, row_weights[row], columns[column]);
                columns[column + 1] = hn::MulAdd(odd, row_weights[row], columns[column + 1]);
            }
            rows[row] = hn::Add(evens, odds);
        }
        likelihood_ratios<upper>(Unpacked{rows}, weights, ratios);
        likelihood_ratios<lower>(Unpacked{columns}, weights + 2 * upper, ratios + upper);
    }
}

template <int bits>
struct Ratios {
    static HWY_NOINLINE void run(const Pairs* pairs, const Floats* weights, Floats* ratios) {
        likelihood_ratios<bits>(Packed{pairs}, weights, ratios);
    }
};

void demap_cached(const uint32_t* cache, int bits, size_t uses, const float* priors, float* llrs) {
    for (size_t j = 0; j < uses; j += float_lanes) {
        Floats weights[2 * sm::max_bits_per_use], ratios[sm::max_bits_per_use];
        for (int i = 0; i < bits; ++i) {
            const Floats prior = priors ? load_up_to(priors + i * uses + j, uses - j) : all(0);
            const Floats unlikely = exp_negative(hn::Max(hn::Neg(hn::Abs(prior)), all(-15)));
            const auto one = hn::Gt(prior, all(0));
            weights[2 * i] = hn::IfThenElse(one, unlikely, all(1));
            weights[2 * i + 1] = hn::IfThenElse(one, all(1), unlikely);
        }
        with_bits<Ratios>(bits, reinterpret_cast<const Pairs*>(cache + (j << (bits - 1))), weights,
                          ratios);
        for (int i = 0; i < bits; ++i)
            store_up_to(log_positive(ratios[i]), llrs + i * uses + j, uses - j);
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(remember_tile);
HWY_EXPORT(demap_cached);

sm::CachedDemapper::CachedDemapper(const SignalSet& set, size_t max_uses, int nr,
                                   float estimation_error)
    : metrics_(set, nr, estimation_error),
      likelihoods_(round_up(max_uses / set.slots, vector_bytes / sizeof(float))
                   << (metrics_.bits - 1)) {}

void sm::CachedDemapper::observe(const Observation& observation) {
    uses_ = observation.uses / metrics_.slots;
    for (size_t first = 0; first < uses_; first += Metrics::tile) {
        const size_t count = metrics_.load(observation, first);
        HWY_DYNAMIC_DISPATCH(remember_tile)
        (metrics_, count, &likelihoods_[first << (metrics_.bits - 1)]);
    }
}

void sm::CachedDemapper::demap_planes(const float* priors, float* llrs) {
    HWY_DYNAMIC_DISPATCH(demap_cached)(likelihoods_.data(), metrics_.bits, uses_, priors, llrs);
}

}  // namespace smnuc
#endif
