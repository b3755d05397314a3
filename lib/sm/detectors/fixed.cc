// The bit-true model of the Verilog demapper. model/fixed_formats.py names its formats, and
// hardware/arithmetic.py is the same in NumPy. Doubles hold every word and product exactly, and
// unlike 64-bit integers they multiply quickly on every target.
#include <smnuc/sm/detector.h>

#include <cmath>

#include "simd/planes.h"

#ifndef SMNUC_FIXED_TYPES
#define SMNUC_FIXED_TYPES
namespace smnuc::sm {

struct FixedDemapper {
    static constexpr size_t tile = Metrics::tile;
    static constexpr int max_nt = 16, max_nr = 4, max_bits = 12, max_table_range = 3;
    // The table's words, times the powers of 2 that give a metric.
    struct Label {
        double re, im, energy;
        size_t antenna;
    };

    int nt, nr, bits;
    double input_scale, largest_input, feature_scale, steps_per_nat, largest_llr;
    std::vector<Label> labels;
    std::vector<double> scales;
    // Planes of one tile. `units` is what a metric of 1 is in steps of an LLR.
    Buffer<float> y, h, priors, llrs;
    Buffer<double> mantissas, units, rows;
};

}  // namespace smnuc::sm
#endif

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "sm/detectors/fixed.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

using sm::FixedDemapper;
constexpr hn::ScalableTag<double> dd;
constexpr hn::Rebind<float, decltype(dd)> narrow;
constexpr size_t tile = FixedDemapper::tile;
using Words = hn::Vec<decltype(dd)>;

struct Features {
    Words gain, re, im;
};

HWY_INLINE Words each(double value) { return hn::Set(dd, value); }
HWY_INLINE Words widened(const float* from) { return hn::PromoteTo(dd, hn::Load(narrow, from)); }
HWY_INLINE Words half_up(Words value) { return hn::Floor(hn::Add(value, each(0.5))); }
HWY_INLINE Words within(Words value, double low, double high) {
    return hn::Min(hn::Max(value, each(low)), each(high));
}

// A use with a NaN or an infinity gets features of 0, and so tells nothing.
HWY_INLINE void find_features(const FixedDemapper& model, size_t j, Features* features) {
    Words unsound = each(0), y[2 * FixedDemapper::max_nr];
    const auto word = [&](const float* from) HWY_ATTR {
        const Words value = hn::Mul(widened(from + j), each(model.input_scale));
        unsound = hn::Add(unsound, hn::Sub(value, value));
        return hn::Round(within(value, -model.largest_input - 1, model.largest_input));
    };
    for (int part = 0; part < 2 * model.nr; ++part) y[part] = word(&model.y[part * tile]);
    for (int k = 0; k < model.nt; ++k) {
        Words gain = each(0), re = gain, im = gain;
        for (int r = 0; r < model.nr; ++r) {
            const float* const pair = &model.h[2 * (r * model.nt + k) * tile];
            const Words h_re = word(pair), h_im = word(pair + tile);
            gain = hn::MulAdd(h_re, h_re, hn::MulAdd(h_im, h_im, gain));
            re = hn::MulAdd(h_re, y[2 * r], hn::MulAdd(h_im, y[2 * r + 1], re));
            im = hn::MulAdd(h_re, y[2 * r + 1], hn::NegMulAdd(h_im, y[2 * r], im));
        }
        features[k] = {gain, re, im};
    }
    const Words factor = hn::Mul(hn::Load(dd, &model.mantissas[j]), each(model.feature_scale));
    const auto sound = hn::Eq(unsound, each(0));
    for (int k = 0; k < model.nt; ++k)
        for (Words* part : {&features[k].gain, &features[k].re, &features[k].im})
            *part = hn::IfThenElseZero(sound, half_up(hn::Mul(*part, factor)));
}

// For each value of `bits` bits, the sum of the weights of its ones. The first is the highest.
HWY_INLINE void sum_weights(const Words* weights, int bits, Words* sums) {
    sums[0] = each(0);
    for (int i = 0; i < bits; ++i)
        for (int low = 0; low < 1 << i; ++low)
            sums[(1 << i) + low] = hn::Add(sums[low], weights[bits - 1 - i]);
}

// The core drops each metric's fraction. That keeps their order, so only the maxima need it.
HWY_INLINE void find_differences(Words* values, int bits, Words* differences) {
    for (int i = 0; i < bits; ++i) {
        const int half = 1 << (bits - 1 - i);
        Words zero = values[0], one = values[half];
        for (int low = 0; low < half; ++low) {
            zero = hn::Max(zero, values[low]), one = hn::Max(one, values[half + low]);
            values[low] = hn::Max(values[low], values[half + low]);
        }
        differences[i] = hn::Sub(hn::Floor(one), hn::Floor(zero));
    }
}

// The labels form a matrix whose columns, the `lower` bits, keep their maxima in registers.
template <int lower>
HWY_INLINE void weigh_labels(FixedDemapper& model, const Features* features, const Words* weights,
                             Words* differences) {
    constexpr int width = 1 << lower;
    const int upper = model.bits - lower;
    Words* const rows = reinterpret_cast<Words*>(model.rows.data());
    Words column_weights[width], columns[width], last[width];
    sum_weights(weights, upper, rows);
    sum_weights(weights + upper, lower, column_weights);
    for (Words& column : columns) column = each(-INFINITY);
    const FixedDemapper::Label* label = model.labels.data();
    for (int row = 0; row < 1 << upper; ++row) {
        Words best = each(-INFINITY);
#pragma GCC unroll 8
        for (int column = 0; column < width; ++column, ++label) {
            const Features& own = features[label->antenna];
            Words value = hn::Add(rows[row], column_weights[column]);
            value = hn::NegMulAdd(each(label->energy), own.gain, value);
            value = hn::MulAdd(each(label->re), own.re, hn::MulAdd(each(label->im), own.im, value));
            best = hn::Max(best, value), columns[column] = hn::Max(columns[column], value);
        }
        rows[row] = best;
    }
    for (int column = 0; column < width; ++column) last[column] = columns[column];
    find_differences(rows, upper, differences);
    find_differences(last, lower, differences + upper);
}

}  // namespace

void demap_fixed_tile(FixedDemapper& model, size_t uses, bool with_priors) {
    const double most = model.largest_llr;
    for (size_t j = 0; j < uses; j += hn::Lanes(dd)) {
        Features features[FixedDemapper::max_nt];
        Words weights[FixedDemapper::max_bits], differences[FixedDemapper::max_bits];
        find_features(model, j, features);
        const Words unit = hn::Load(dd, &model.units[j]), per_step = hn::Div(each(1), unit);
        for (int i = 0; i < model.bits; ++i) {
            weights[i] = each(0);
            if (!with_priors) continue;
            Words prior = hn::Mul(widened(&model.priors[i * tile + j]), each(model.steps_per_nat));
            prior = hn::IfThenElseZero(hn::Eq(prior, prior), within(prior, -most, most));
            weights[i] = hn::Floor(hn::Mul(hn::Round(prior), per_step));
        }
        if (model.bits < 3)
            weigh_labels<1>(model, features, weights, differences);
        else
            weigh_labels<3>(model, features, weights, differences);
        for (int i = 0; i < model.bits; ++i) {
            const Words factor = hn::Mul(unit, each(with_priors ? 1 : model.scales[i]));
            const Words steps = half_up(hn::Mul(hn::Sub(differences[i], weights[i]), factor));
            const Words nats = hn::Mul(within(steps, -most, most), each(1 / model.steps_per_nat));
            hn::Store(hn::DemoteTo(narrow, nats), narrow, &model.llrs[i * tile + j]);
        }
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(demap_fixed_tile);

namespace sm {
namespace {

class Fixed final : public Detector<float> {
public:
    explicit Fixed(const DetectorTask& task)
        : word_length_(task.word_length), estimation_error_(task.estimation_error) {
        const SignalSet& set = task.set.validated();
        require_range("word_length", word_length_, 4, 16);
        require_range("llr_bits", task.llr_bits, 3, 16);
        require_range("Nt, for the demapper fixed,", set.nt(), 1, FixedDemapper::max_nt);
        require_range("Nr, for the demapper fixed,", task.nr, 1, FixedDemapper::max_nr);
        require_range("the bits of a label, for the demapper fixed,", set.bits_per_codeword(), 1,
                      FixedDemapper::max_bits);
        const std::vector<Symbol> symbols = set.symbols();
        require(!symbols.empty() && set.prescalings.empty() && !set.shaping.shaped_bits,
                "the demapper fixed needs one active antenna and one slot, and takes neither "
                "shaping nor prescalings");
        model_.nt = set.nt(), model_.nr = task.nr, model_.bits = set.bits_per_codeword();

        const int feature_bits = std::max(18, word_length_ + 6);
        const int growth = (task.nr > 1) + (task.nr > 2);
        fraction_ = feature_bits - 7 - growth;
        model_.largest_input = (1 << (word_length_ - 1)) - 1;
        model_.feature_scale = std::ldexp(1, feature_bits - 2 * word_length_ - growth - 8);
        model_.steps_per_nat = task.llr_bits > 6 ? 6 : std::max(1, task.llr_bits - 3);
        model_.largest_llr = (1 << (task.llr_bits - 1)) - 1;
        set_table(symbols, feature_bits);
        model_.scales.assign(model_.bits, 1);
        for (size_t i = 0; i < set.llr_scales.size(); ++i)
            model_.scales[i] = std::max(1.0, std::nearbyint(256.0 * set.llr_scales[i])) / 256;

        model_.y.resize(2 * task.nr * tile), model_.h.resize(model_.y.size() * model_.nt);
        model_.priors.resize(model_.bits * tile), model_.llrs.resize(model_.priors.size());
        model_.mantissas.resize(tile), model_.units.resize(tile);
        model_.rows.resize(symbols.size() / 2 * vector_bytes / sizeof(double));
    }

    void observe(const Observation& observation) override {
        observation_ = observation;
        // The gain control, which keeps strong noise within the words.
        gain_ = 1;
        while (observation.noise_variance * gain_ * gain_ > 1 && gain_ > 0x1p-64) gain_ /= 2;
        model_.input_scale = std::ldexp(gain_, word_length_ - 3);
        set_noise_scale(0, 0);
        std::fill(model_.mantissas.begin(), model_.mantissas.end(), model_.mantissas[0]);
        std::fill(model_.units.begin(), model_.units.end(), model_.units[0]);
    }

    void demap_planes(const float* priors, float* llrs) override {
        const size_t uses = observation_.uses, nr = model_.nr, width = nr * model_.nt;
        const auto* const y = reinterpret_cast<const float*>(observation_.y);
        const auto* const h = reinterpret_cast<const float*>(observation_.h);
        for (size_t first = 0; first < uses; first += tile) {
            const size_t count = std::min(tile, uses - first);
            split(y + 2 * nr * first, 2 * nr, count, model_.y.data(), tile);
            split(h + 2 * width * first, 2 * width, count, model_.h.data(), tile);
            for (size_t j = 0; observation_.errors && j < count; ++j)
                set_noise_scale(j, observation_.errors[first + j]);
            for (int i = 0; priors && i < model_.bits; ++i)
                std::copy_n(priors + i * uses + first, count, &model_.priors[i * tile]);
            HWY_DYNAMIC_DISPATCH(demap_fixed_tile)(model_, count, priors);
            for (int i = 0; i < model_.bits; ++i)
                std::copy_n(&model_.llrs[i * tile], count, llrs + i * uses + first);
        }
    }

private:
    static constexpr size_t tile = FixedDemapper::tile;

    void set_table(const std::vector<Symbol>& symbols, int feature_bits) {
        int range = 1;
        for (const Symbol& symbol : symbols)
            for (const float part : {symbol.point.real(), symbol.point.imag()})
                while (std::abs(part) >= std::ldexp(1, range)) ++range;
        require(range <= FixedDemapper::max_table_range,
                "the demapper fixed takes no point with a real or imaginary part of 8 or more");
        const int raised = feature_bits - word_length_ - range;
        const int dropped = feature_bits - 4 - 2 * range;
        const auto word = [&](double part) {
            const double whole = std::nearbyint(std::ldexp(part, word_length_ - 1 - range));
            return std::clamp(whole, -model_.largest_input, model_.largest_input);
        };
        for (const Symbol& symbol : symbols) {
            const double re = word(symbol.point.real()), im = word(symbol.point.imag());
            const double energy = std::ldexp(re * re + im * im, feature_bits - 2 * word_length_);
            model_.labels.push_back(
                {std::ldexp(re, raised - dropped), std::ldexp(im, raised - dropped),
                 std::ldexp(std::floor(energy + 0.5), -dropped), size_t(symbol.antenna)});
        }
    }

    // The word is a mantissa of 8 bits times 2^exponent / 32, in LLR steps per squared distance.
    void set_noise_scale(size_t j, double error) {
        const double variance = observation_.noise_variance + estimation_error_ + error;
        double scale = 32 * model_.steps_per_nat / (variance * gain_ * gain_);
        int exponent = 0;
        for (; exponent < 15 && scale >= 255.5; ++exponent) scale /= 2;
        model_.mantissas[j] = scale > 0 ? std::min(255.0, std::nearbyint(scale)) : 0;
        model_.units[j] = double(1 << exponent) / (1 << fraction_);
    }

    const int word_length_;
    const double estimation_error_;
    int fraction_;
    double gain_ = 1;
    FixedDemapper model_{};
    Observation observation_{};
};

const NamedDetector fixed("fixed", [](const DetectorTask& task) -> AnyDetector {
    return std::make_unique<Fixed>(task);
});

}  // namespace
}  // namespace sm
}  // namespace smnuc
#endif
