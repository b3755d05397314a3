#include <smnuc/channel/fading.h>
#include <smnuc/sm/randomiser.h>

#include <array>
#include <cmath>
#include <set>

#include "simd/planes.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/randomiser.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "sm/metrics-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

void choose_rows(const sm::Randomiser::Geometry& set, const float* h, size_t uses, float* gram,
                 int32_t* choices) {
    constexpr size_t tile = sm::Randomiser::tile;
    const int nt = set.nt;
    Floats *const re = reinterpret_cast<Floats*>(gram), *const im = re + nt * nt;
    for (size_t j = 0; j < uses; j += float_lanes) {
        const auto column = [&](int k) { return Column{h + 2 * k * tile + j, 2 * nt * tile}; };
        for (int k = 0; k < nt; ++k)
            for (int l = k; l < nt; ++l)
                inner_product(column(k), column(l), set.nr, tile, re[k * nt + l], im[k * nt + l]);
        Floats best = all(-INFINITY);
        auto choice = hn::Zero(di32);
        for (size_t d = 0; d < set.rows.size() / nt; ++d) {
            const Complex* const row = &set.rows[d * nt];
            Floats least = all(INFINITY);
            const auto* pairs = set.pairs.data();
            for (int k = 0; k < nt; ++k) {
                const Floats left = hn::Mul(re[k * nt + k], all(std::norm(row[k])));
                if (std::isfinite(set.nearest[k]))
                    least = hn::Min(least, hn::Mul(left, all(set.nearest[k])));
                for (int l = k + 1; l < nt; ++l) {
                    const Floats right = hn::Mul(re[l * nt + l], all(std::norm(row[l])));
                    const Complex turn = 2.0f * std::conj(row[k]) * row[l];
                    const Floats a = all(turn.real()), b = all(turn.imag());
                    const Floats cross_re =
                        hn::NegMulAdd(im[k * nt + l], b, hn::Mul(re[k * nt + l], a));
                    const Floats cross_im =
                        hn::MulAdd(im[k * nt + l], a, hn::Mul(re[k * nt + l], b));
                    for (const auto& pair : *pairs++) {
                        Floats sum = hn::Mul(left, all(pair.left));
                        sum = hn::MulAdd(right, all(pair.right), sum);
                        sum = hn::NegMulAdd(cross_re, all(pair.re), sum);
                        least = hn::Min(least, hn::MulAdd(cross_im, all(pair.im), sum));
                    }
                }
            }
            const auto better = hn::Gt(least, best);
            choice = hn::IfThenElse(hn::RebindMask(di32, better), hn::Set(di32, int(d)), choice);
            best = hn::IfThenElse(better, least, best);
        }
        hn::Store(choice, di32, choices + j);
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(choose_rows);

static std::vector<sm::Randomiser::Pair> distinct_pairs(const std::vector<Complex>& left,
                                                        const std::vector<Complex>& right) {
    std::vector<sm::Randomiser::Pair> pairs;
    std::set<std::array<long, 3>> seen;
    const auto key = [](float value) { return std::lround(value * 1e5); };
    for (Complex s : left)
        for (Complex t : right) {
            const Complex cross = std::conj(s) * t;
            const float difference = std::norm(s) - std::norm(t);
            if (seen.insert({key(difference), key(cross.real()), key(cross.imag())}).second)
                pairs.push_back({std::norm(s), std::norm(t), cross.real(), cross.imag()});
        }
    return pairs;
}

sm::Randomiser::Randomiser(const SignalSet& set, int nr)
    : geometry_{set.validated().nt(), nr, set.prescalings, {}, {}}, choices_(tile) {
    const int nt = geometry_.nt;
    channel::require_antennas(nt, nr);
    require(!set.prescalings.empty(), "the signal set has no prescalings to choose from");
    std::vector<std::vector<Complex>> points(nt);
    for (size_t label = 0; label < set.size(); ++label)
        points[set.antennas[label]].push_back(set.points[label]);
    for (int k = 0; k < nt; ++k) {
        float nearest = INFINITY;
        for (size_t i = 0; i < points[k].size(); ++i)
            for (size_t j = 0; j < i; ++j)
                nearest = std::min(nearest, std::norm(points[k][i] - points[k][j]));
        geometry_.nearest.push_back(nearest);
        for (int l = k + 1; l < nt; ++l)
            geometry_.pairs.push_back(distinct_pairs(points[k], points[l]));
    }
    h_.resize(2 * nt * nr * tile);
    gram_.resize(2 * nt * nt * vector_bytes / sizeof(float));
}

void sm::Randomiser::apply(size_t uses, const Complex* const* x, const Complex* h,
                           Complex* const* scaled, Complex* effective) {
    const size_t nt = geometry_.nt, width = nt * geometry_.nr;
    for (size_t first = 0; first < uses; first += tile) {
        const size_t count = std::min(tile, uses - first);
        split(reinterpret_cast<const float*>(h + first * width), 2 * width, count, h_.data(), tile);
        HWY_DYNAMIC_DISPATCH(choose_rows)
        (geometry_, h_.data(), count, gram_.data(), choices_.data());
        for (size_t j = first; j < first + count; ++j) {
            const Complex* const row = &geometry_.rows[choices_[j - first] * nt];
            for (size_t k = 0; k < nt; ++k) {
                scaled[k][j] = row[k] * x[k][j];
                for (size_t i = j * width + k; i < (j + 1) * width; i += nt)
                    effective[i] = row[k] * h[i];
            }
        }
    }
}

}  // namespace smnuc
#endif
