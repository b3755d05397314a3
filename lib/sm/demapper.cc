#include <smnuc/sm/demapper.h>

#include "simd/planes.h"
#include "sm/axes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/demapper.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sm/marginals-inl.h"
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

// Where the tile's LLRs and priors lie, and how they are made.
struct Planes {
    sm::Method method;
    const float *scales, *priors;
    float* llrs;
};

// From the log-likelihoods of the `bits` in the given positions of the label, for the uses from j
// on.
template <int most, class Position>
HWY_INLINE void marginalise(const Planes& planes, size_t j, int bits, Position position,
                            Floats* values) {
    constexpr size_t tile = sm::Metrics::tile;
    const sm::Method method = planes.method;
    Floats priors[most], llrs[most];
    if (planes.priors) {
        // The bound keeps an infinite prior from cancelling the extrinsic part.
        for (int i = 0; i < bits; ++i)
            priors[i] = bounded(hn::Load(df, planes.priors + position(i) * tile + j), 1000);
        add_priors(priors, bits, all(0), values);
    }
    if (method == sm::Method::max_log)
        with_bits<MaxLog, most>(bits, values, llrs);
    else if (method == sm::Method::hard)
        decide(values, bits, llrs);
    else if constexpr (most < sm::max_bits_per_use)
        log_map_by_sums<most>(values, bits, llrs);
    else
        with_bits<LogMap, most>(bits, values, llrs);
    for (int i = 0; i < bits; ++i) {
        if (!planes.priors)
            llrs[i] = hn::Mul(llrs[i], all(planes.scales[position(i)]));
        else if (method != sm::Method::hard)
            llrs[i] = hn::Sub(llrs[i], priors[i]);
        hn::Store(llrs[i], df, planes.llrs + position(i) * tile + j);
    }
}

// A level a of I has the log-likelihood (2 a Re(conj(h) y) - a^2 |h|^2) / N0, and one of Q
// likewise.
HWY_INLINE void demap_axes(sm::Metrics& metrics, const sm::Axes& axes, const Planes& planes,
                           size_t j) {
    constexpr size_t tile = sm::Metrics::tile;
    const Column y{&metrics.y[j], 2 * tile};
    Floats energy, gain, unused, matched[2];
    inner_product(y, y, metrics.nr, tile, energy, unused);
    if (metrics.matches.empty()) {
        const Column h{&metrics.h[2 * axes.antenna * tile + j], 2 * metrics.nt * tile};
        inner_product(h, h, metrics.nr, tile, gain, unused);
        inner_product(h, y, metrics.nr, tile, matched[0], matched[1]);
    } else {
        const auto plane = [&](int kind) {
            return hn::Load(df, &metrics.matches[(kind * metrics.nt + axes.antenna) * tile + j]);
        };
        gain = plane(0), matched[0] = plane(1), matched[1] = plane(2);
    }
    const float precision = 1 / metrics.noise_variance;
    const auto sound = hn::Lt(hn::Mul(hn::Add(energy, gain), all(precision)), all(1e30f));
    const Floats square = hn::IfThenElseZero(sound, hn::Mul(gain, all(-precision)));
    Floats* const values = reinterpret_cast<Floats*>(metrics.values.data());
    for (const int part : {0, 1}) {
        const sm::Axes::Axis& axis = axes.parts[part];
        const Floats linear = hn::IfThenElseZero(sound, hn::Mul(matched[part], all(2 * precision)));
        Floats* value = values;
        for (const float level : axis.levels)
            *value++ = hn::Mul(all(level), hn::MulAdd(all(level), square, linear));
        for (size_t i = 0; i < axis.log_priors.size(); ++i)
            values[i] = hn::Add(values[i], all(axis.log_priors[i]));
        const auto position = [&](int i) { return axis.positions[i]; };
        marginalise<sm::max_bits_per_use / 2>(planes, j, axis.positions.size(), position, values);
    }
}

void demap_tile(sm::Metrics& metrics, const sm::Axes* axes, sm::Method method, size_t uses,
                const float* scales, const float* priors, float* llrs) {
    const Planes planes{method, scales, priors, llrs};
    const auto same = [](int i) { return i; };
    for (size_t j = 0; j < uses; j += float_lanes) {
        if (axes)
            demap_axes(metrics, *axes, planes, j);
        else
            marginalise<sm::max_bits_per_use>(planes, j, metrics.bits, same,
                                              log_likelihoods(metrics, j));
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
      llrs_(priors_.size()),
      axes_(Axes::of(set, estimation_error)) {
    if (scales_.empty() || method != Method::max_log) scales_.assign(metrics_.bits, 1);
}

size_t sm::Demapper::metrics() const {
    return axes_ ? axes_->metrics() : size_t{1} << metrics_.bits;
}

void sm::Demapper::demap_tile(size_t uses, bool with_priors) {
    HWY_DYNAMIC_DISPATCH(demap_tile)
    (metrics_, axes_.get(), method_, uses, scales_.data(), with_priors ? priors_.data() : nullptr,
     llrs_.data());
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
