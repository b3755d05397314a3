#include <smnuc/sm/demapper.h>

#include "simd/planes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sm/metrics-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

template <bool exact, int count, int stride>
HWY_INLINE Floats combine(const Floats* values) {
    const Floats top = largest<count, stride>(values);
    if (!exact) return top;
    Floats sum = all(0);
#pragma GCC unroll 2
    for (int i = 0; i < count; ++i)
        sum = hn::Add(sum, exp_negative(hn::Max(hn::Sub(values[i * stride], top), all(-30))));
    return hn::Add(top, log_positive(sum));
}

// Laid out as a matrix, the labels give all that the upper bits need through their rows, and the
// lower bits through their columns. So each label is read twice, however many bits there are.
template <bool exact, int bits>
struct Marginals {
    static HWY_NOINLINE void run(const Floats* values, Floats* llrs) {
        constexpr int upper = bits / 2, lower = bits - upper;
        Floats rows[1 << upper], columns[1 << lower];
        for (int row = 0; row < 1 << upper; ++row)
            rows[row] = combine<exact, 1 << lower, 1>(values + (row << lower));
        for (int column = 0; column < 1 << lower; ++column)
            columns[column] = combine<exact, 1 << upper, 1 << lower>(values + column);
        Marginals<exact, upper>::run(rows, llrs);
        Marginals<exact, lower>::run(columns, llrs + upper);
    }
};

template <bool exact>
struct Marginals<exact, 1> {
    static HWY_INLINE void run(const Floats* values, Floats* llrs) {
        llrs[0] = hn::Sub(values[1], values[0]);
    }
};

template <int bits>
using MaxLog = Marginals<false, bits>;
template <int bits>
using LogMap = Marginals<true, bits>;

// A label pays for each bit that goes against its prior, so the likely labels stay near 0.
void add_priors(const Floats* priors, int bits, const Floats& paid, Floats* values) {
    for (int bit = 0; bit < 2; ++bit) {
        const Floats sum = hn::Add(paid, hn::Min(bit ? priors[0] : hn::Neg(priors[0]), all(0)));
        if (bits == 1)
            values[bit] = hn::Add(values[bit], sum);
        else
            add_priors(priors + 1, bits - 1, sum, values + (bit << (bits - 1)));
    }
}

// The likeliest of some labels, and the least of their values. The first of equals wins.
struct Leader {
    Floats best, worst;
    hn::Vec<decltype(di32)> label;
};

HWY_INLINE Leader better_of(const Leader& first, const Leader& second) {
    const auto overtaken = hn::RebindMask(di32, hn::Gt(second.best, first.best));
    return {hn::Max(first.best, second.best), hn::Min(first.worst, second.worst),
            hn::IfThenElse(overtaken, second.label, first.label)};
}

// As a tournament, whose matches do not wait for each other.
template <int count>
HWY_INLINE Leader leader_of(const Floats* values, int first = 0) {
    if constexpr (count == 1)
        return {values[first], values[first], hn::Set(di32, first)};
    else
        return better_of(leader_of<count / 2>(values, first),
                         leader_of<count / 2>(values, first + count / 2));
}

// If all labels are equally likely, none wins.
void decide(const Floats* values, int bits, Floats* llrs) {
    Leader leader = bits == 1 ? leader_of<2>(values) : leader_of<4>(values);
    for (int first = 0; bits > 2 && first < 1 << bits; first += 8) {
        Leader next = leader_of<8>(values + first);
        next.label = hn::Add(next.label, hn::Set(di32, first));
        leader = better_of(leader, next);
    }
    const auto [best, worst, winner] = leader;
    for (int i = 0; i < bits; ++i) {
        const auto one =
            hn::RebindMask(df, hn::TestBit(winner, hn::Set(di32, 1 << (bits - 1 - i))));
        llrs[i] = hn::IfThenElseZero(hn::Gt(best, worst), hn::IfThenElse(one, all(1), all(-1)));
    }
}

void demap_tile(sm::Metrics& metrics, sm::Method method, size_t uses, const float* scales,
                const float* prior_planes, float* planes) {
    constexpr size_t tile = sm::Metrics::tile;
    const int bits = metrics.bits;
    for (size_t j = 0; j < uses; j += float_lanes) {
        Floats* const values = log_likelihoods(metrics, j);
        Floats priors[sm::max_bits_per_use], llrs[sm::max_bits_per_use];
        if (prior_planes) {
            // The bound keeps an infinite prior from cancelling the extrinsic part.
            for (int i = 0; i < bits; ++i)
                priors[i] = bounded(hn::Load(df, prior_planes + i * tile + j), 1000);
            add_priors(priors, bits, all(0), values);
        }
        if (method == sm::Method::max_log)
            with_bits<MaxLog>(bits, values, llrs);
        else if (method == sm::Method::log_map)
            with_bits<LogMap>(bits, values, llrs);
        else
            decide(values, bits, llrs);
        for (int i = 0; i < bits; ++i) {
            if (!prior_planes)
                llrs[i] = hn::Mul(llrs[i], all(scales[i]));
            else if (method != sm::Method::hard)
                llrs[i] = hn::Sub(llrs[i], priors[i]);
            hn::Store(llrs[i], df, planes + i * tile + j);
        }
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(demap_tile);

static constexpr size_t tile = sm::Metrics::tile;

sm::Demapper::Demapper(const SignalSet& set, Method method, int nr, float estimation_error)
    : metrics_(set, nr, estimation_error),
      method_(method),
      scales_(set.llr_scales),
      priors_(metrics_.bits * tile),
      llrs_(priors_.size()) {
    if (scales_.empty() || method != Method::max_log) scales_.assign(metrics_.bits, 1);
}

void sm::Demapper::demap_tile(size_t uses, bool with_priors) {
    HWY_DYNAMIC_DISPATCH(demap_tile)
    (metrics_, method_, uses, scales_.data(), with_priors ? priors_.data() : nullptr, llrs_.data());
}

void sm::Demapper::demap(const Observation& observation, const float* priors, float* llrs) {
    const size_t bits = metrics_.bits;
    for (size_t first = 0; first < observation.uses / metrics_.slots; first += tile) {
        const size_t count = metrics_.load(observation, first);
        if (priors) split(priors + first * bits, bits, count, priors_.data(), tile);
        demap_tile(count, priors);
        merge(llrs_.data(), tile, bits, count, llrs + first * bits);
    }
}

void sm::Demapper::demap_planes(const Observation& observation, const float* priors, float* llrs) {
    const size_t bits = metrics_.bits, uses = observation.uses / metrics_.slots;
    for (size_t first = 0; first < uses; first += tile) {
        const size_t count = metrics_.load(observation, first);
        for (size_t i = 0; priors && i < bits; ++i)
            std::copy_n(priors + i * uses + first, count, &priors_[i * tile]);
        demap_tile(count, priors);
        for (size_t i = 0; i < bits; ++i)
            std::copy_n(&llrs_[i * tile], count, llrs + i * uses + first);
    }
}

}  // namespace smnuc
#endif
