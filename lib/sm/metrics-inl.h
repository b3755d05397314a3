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

// A column of complex values in planes: each real part, with its imaginary part one tile on.
struct Column {
    const float* first;
    size_t stride;
};

// The sum of conj(a) b over the rows.
HWY_INLINE void inner_product(Column a, Column b, int rows, size_t tile, Floats& re, Floats& im) {
    Floats sum_re = all(0), sum_im = sum_re;
    for (int r = 0; r < rows; ++r, a.first += a.stride, b.first += b.stride) {
        const Floats ar = hn::Load(df, a.first), ai = hn::Load(df, a.first + tile);
        const Floats br = hn::Load(df, b.first), bi = hn::Load(df, b.first + tile);
        sum_re = hn::MulAdd(ar, br, hn::MulAdd(ai, bi, sum_re));
        sum_im = hn::MulAdd(ar, bi, hn::NegMulAdd(ai, br, sum_im));
    }
    re = sum_re, im = sum_im;
}

// Keeps the pass's features in registers while it goes through the labels.
template <int width>
HWY_INLINE void add_terms(const sm::CodewordTerms::Pass& pass, const uint32_t* labels,
                          const float* coefficients, const Floats* features, Floats* values) {
    Floats held[width];
    for (int i = 0; i < width; ++i) held[i] = features[pass.features[i]];
    const bool adds = pass.adds;
    for (const uint32_t* end = labels + pass.labels; labels != end; ++labels) {
        Floats sum = adds ? values[*labels] : all(0);
        for (int i = 0; i < width; ++i) sum = hn::MulAdd(all(*coefficients++), held[i], sum);
        values[*labels] = sum;
    }
}

// Fills terms.features for the uses of the loaded tile from `first` on. Returns the power of y and
// h over N0. Where that is not finite or would overflow, it and all the features are 0.
HWY_INLINE Floats find_features(const sm::Metrics& metrics, size_t first,
                                sm::CodewordTerms& terms) {
    constexpr size_t tile = sm::Metrics::tile;
    const size_t nt = metrics.nt, nr = metrics.nr;
    Floats* const features = reinterpret_cast<Floats*>(terms.features.data());
    const auto column = [&](size_t slot, size_t k) {
        if (k == nt) return Column{&metrics.y[2 * slot * nr * tile + first], 2 * tile};
        return Column{&metrics.h[2 * (slot * nr * nt + k) * tile + first], 2 * nt * tile};
    };
    Floats total = all(0), *feature = features;
    for (const auto& product : terms.products) {
        inner_product(column(product.slot, product.left), column(product.slot, product.right),
                      int(nr), tile, feature[0], feature[1]);
        if (product.left == product.right) total = hn::Add(total, feature[0]);
        feature += 2;
    }
    features[terms.one()] = all(1);
    total = hn::Mul(total, all(1 / metrics.noise_variance));
    const auto sound = hn::Lt(total, all(1e30f));
    if (!hn::AllTrue(df, sound))
        for (size_t i = 0; i <= terms.one(); ++i)
            features[i] = hn::IfThenElseZero(sound, features[i]);
    return hn::IfThenElseZero(sound, total);
}

static HWY_NOINLINE HWY_MAYBE_UNUSED void codeword_log_likelihoods(sm::Metrics& metrics,
                                                                   size_t first, Floats* values) {
    sm::CodewordTerms& terms = *metrics.terms;
    find_features(metrics, first, terms);
    const Floats* const features = reinterpret_cast<const Floats*>(terms.features.data());
    const float* coefficients = terms.coefficients.data();
    for (const auto& pass : terms.passes) {
        const uint32_t* const labels = &terms.labels[pass.first_label];
        if (pass.width == 8)
            add_terms<8>(pass, labels, coefficients, features, values);
        else
            add_terms<4>(pass, labels, coefficients, features, values);
        coefficients += pass.labels * pass.width;
    }
}

// From |y|^2, and from |h|^2 and conj(h) y of each antenna. `total` is the power of y and h.
template <size_t stride>
HWY_INLINE void weigh_labels(const sm::Metrics& metrics, Floats energy, Floats total,
                             const Floats* gains, const Floats* res, const Floats* ims,
                             Floats* values) {
    const auto sound = hn::Lt(hn::Mul(total, all(1 / metrics.noise_variance)), all(1e30f));
    const sm::Metrics::Label* label = metrics.labels.data();
    const bool uncertain = metrics.estimation_error > 0;
    for (int k = 0, nt = metrics.nt; k < nt; ++k) {
        const Floats gain = hn::IfThenElseZero(sound, gains[k * stride]);
        const Floats re = hn::IfThenElseZero(sound, res[k * stride]);
        const Floats im = hn::IfThenElseZero(sound, ims[k * stride]);
        const auto* const end = label + metrics.shares[k];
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
        if (!metrics.log_priors.empty()) {
#pragma GCC unroll 4
            for (; label != end; ++label) {
                const Floats value = hn::MulAdd(all(label->gain), gain, all(label->offset));
                values[label->index] =
                    hn::MulAdd(all(label->re), re, hn::MulAdd(all(label->im), im, value));
            }
        }
#pragma GCC unroll 4
        for (; label != end; ++label)
            values[label->index] =
                hn::MulAdd(all(label->re), re,
                           hn::MulAdd(all(label->im), im, hn::Mul(all(label->gain), gain)));
    }
}

HWY_INLINE Floats received_energy(const sm::Metrics& metrics, size_t first) {
    Floats energy = all(0);
    for (int part = 0; part < 2 * metrics.nr; ++part) {
        const Floats value = hn::Load(df, &metrics.y[part * sm::Metrics::tile + first]);
        energy = hn::MulAdd(value, value, energy);
    }
    return energy;
}

static HWY_NOINLINE HWY_MAYBE_UNUSED void matched_log_likelihoods(const sm::Metrics& metrics,
                                                                  size_t first, Floats* values) {
    constexpr size_t stride = sm::Metrics::tile / float_lanes;
    const Floats* const gains = reinterpret_cast<const Floats*>(&metrics.matches[first]);
    const Floats *res = gains + metrics.nt * stride, *ims = res + metrics.nt * stride;
    if (metrics.swaps_parts) std::swap(res, ims);
    const Floats energy = received_energy(metrics, first);
    Floats total = energy;
    for (int k = 0; k < metrics.nt; ++k)
        if (metrics.shares[k]) total = hn::Add(total, gains[k * stride]);
    weigh_labels<stride>(metrics, energy, total, gains, res, ims, values);
}

// Fills and returns metrics.values for the uses of the loaded tile from `first` on, one use per
// lane. A use whose samples are not finite, or whose metrics would overflow, tells nothing.
HWY_INLINE Floats* log_likelihoods(sm::Metrics& metrics, size_t first) {
    constexpr size_t tile = sm::Metrics::tile;
    const int nt = metrics.nt, nr = metrics.nr;
    Floats* const values = reinterpret_cast<Floats*>(metrics.values.data());
    if (metrics.terms) {
        codeword_log_likelihoods(metrics, first, values);
        for (size_t label = 0; label < metrics.log_priors.size(); ++label)
            values[label] = hn::Add(values[label], all(metrics.log_priors[label]));
        return values;
    }
    if (!metrics.matches.empty()) return matched_log_likelihoods(metrics, first, values), values;
    const float *const y = metrics.y.data() + first, *const h = metrics.h.data() + first;

    const Floats energy = received_energy(metrics, first);
    Floats gains[max_antenna_ports], res[max_antenna_ports], ims[max_antenna_ports];
    Floats total = energy;
    for (int k = 0; k < nt; ++k) {
        Floats gain = all(0), re = gain, im = gain;
        for (int r = 0; metrics.shares[k] && r < nr; ++r) {
            const Floats yr = hn::Load(df, y + 2 * r * tile),
                         yi = hn::Load(df, y + (2 * r + 1) * tile);
            const float* const pair = h + 2 * (r * nt + k) * tile;
            const Floats hr = hn::Load(df, pair), hi = hn::Load(df, pair + tile);
            gain = hn::MulAdd(hr, hr, hn::MulAdd(hi, hi, gain));
            re = hn::MulAdd(hr, yr, hn::MulAdd(hi, yi, re));
            im = hn::MulAdd(hr, yi, hn::NegMulAdd(hi, yr, im));
        }
        if (metrics.swaps_parts) std::swap(re, im);
        gains[k] = gain, res[k] = re, ims[k] = im;
        total = hn::Add(total, gain);
    }
    weigh_labels<1>(metrics, energy, total, gains, res, ims, values);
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
