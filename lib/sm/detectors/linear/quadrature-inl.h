// The alphabet in which I and Q of one symbol each go to an antenna of their own.
#if defined(SMNUC_LINEAR_QUADRATURE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_QUADRATURE_INL_H
#undef SMNUC_LINEAR_QUADRATURE_INL_H
#else
#define SMNUC_LINEAR_QUADRATURE_INL_H
#endif

#include <smnuc/sm/layers.h>

#include <map>

#include "sm/detectors/linear/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

// Given the symbol, the two antennas are independent. So each axis sums over its antennas for each
// of its levels, and only the levels meet in the symbols.
class Quadrature final : public Alphabet {
public:
    explicit Quadrature(const sm::Layers& layers)
        : antennas_(layers.antennas.size()),
          order_(layers.order()),
          symbol_bits_(layers.symbol_bits()),
          antenna_bits_(layers.index_bits() / 2),
          axes_{Axis(layers, 0), Axis(layers, 1)},
          symbol_priors_(order_),
          values_(std::max(order_, antennas_)) {}

    void set_priors(const Floats* priors) override {
        priors_ = priors;
        log_priors(priors, symbol_bits_, symbol_priors_.data());
        for (const int part : {0, 1})
            log_priors(index_priors(part), antenna_bits_, axes_[part].antenna_priors.data());
    }

    size_t metrics() const override {
        return antennas_ * (axes_[0].levels.size() + axes_[1].levels.size()) + order_;
    }

    void weigh(Evidence& evidence, Gaussians& posterior) override {
        weigh_levels(evidence, false);
        for (const int part : {0, 1}) {
            Axis& axis = axes_[part];
            const size_t count = axis.levels.size();
            Floats top = all(log_of_zero), sum = all(0);
            for (size_t l = 0; l < count; ++l)
                top = hn::Max(top, hn::Add(axis.own[l], axis.rest[l]));
            for (size_t a = 0; a < antennas_; ++a) {
                Floats first = all(0), second = all(0);
                for (size_t l = 0; l < count; ++l) {
                    const Floats share =
                        share_of(hn::Add(of_level(evidence, part, a, l), axis.rest[l]), top);
                    const float level = axis.levels[l];
                    sum = hn::Add(sum, share), first = hn::MulAdd(share, all(level), first);
                    second = hn::MulAdd(share, all(level * level), second);
                }
                posterior.mean[2 * a + part] = first, posterior.variance[2 * a + part] = second;
            }
            const Floats reciprocal = hn::Div(all(1), sum);
            for (size_t i = part; i < 2 * antennas_; i += 2) {
                const Floats mean = posterior.mean[i] = hn::Mul(posterior.mean[i], reciprocal);
                posterior.variance[i] =
                    hn::NegMulAdd(mean, mean, hn::Mul(posterior.variance[i], reciprocal));
            }
        }
    }

    void extrinsic(Evidence& evidence, bool max_log, Floats* llrs) override {
        weigh_levels(evidence, max_log);
        for (size_t s = 0; s < order_; ++s)
            values_[s] = hn::Add(axes_[0].own_of(s), axes_[1].own_of(s));
        bit_llrs(values_.data(), symbol_bits_, priors_, max_log, llrs);
        for (const int part : {0, 1}) {
            Axis& axis = axes_[part];
            for (size_t a = 0; a < antennas_; ++a)
                values_[a] = log_sum(axis.levels.size(), max_log, [&](size_t l) HWY_ATTR {
                    return hn::Add(evidence.of(2 * a + part, axis.levels[l]), axis.rest[l]);
                });
            bit_llrs(values_.data(), antenna_bits_, index_priors(part), max_log,
                     llrs + symbol_bits_ + part * antenna_bits_);
        }
    }

private:
    struct Axis {
        Axis(const sm::Layers& layers, int part)
            : own(layers.order()), rest(layers.order()), antenna_priors(layers.antennas.size()) {
            std::map<float, size_t> known;
            for (const Complex point : layers.points) {
                const float level = part ? point.imag() : point.real();
                const auto [entry, is_new] = known.emplace(level, levels.size());
                if (is_new) levels.push_back(level), symbols.emplace_back();
                symbols[entry->second].push_back(level_of.size());
                level_of.push_back(entry->second);
            }
        }
        HWY_INLINE Floats own_of(size_t symbol) { return own[level_of[symbol]]; }

        std::vector<float> levels;
        std::vector<size_t> level_of;              // by symbol
        std::vector<std::vector<size_t>> symbols;  // by level
        // What this axis says for each level, and what the other and the symbols' priors say.
        Vectors own, rest, antenna_priors;
    };

    const Floats* index_priors(int part) const {
        return priors_ ? priors_ + symbol_bits_ + part * antenna_bits_ : nullptr;
    }

    HWY_INLINE Floats of_level(Evidence& evidence, int part, size_t a, size_t l) {
        Axis& axis = axes_[part];
        return hn::Add(evidence.of(2 * a + part, axis.levels[l]), axis.antenna_priors[a]);
    }

    void weigh_levels(Evidence& evidence, bool max_log) {
        for (const int part : {0, 1})
            for (size_t l = 0; l < axes_[part].levels.size(); ++l)
                axes_[part].own[l] = log_sum(antennas_, max_log, [&](size_t a) HWY_ATTR {
                    return of_level(evidence, part, a, l);
                });
        for (const int part : {0, 1})
            for (size_t l = 0; l < axes_[part].levels.size(); ++l) {
                const std::vector<size_t>& symbols = axes_[part].symbols[l];
                axes_[part].rest[l] = log_sum(symbols.size(), max_log, [&](size_t i) HWY_ATTR {
                    return hn::Add(symbol_priors_[symbols[i]], axes_[1 - part].own_of(symbols[i]));
                });
            }
    }

    const size_t antennas_, order_;
    const int symbol_bits_, antenna_bits_;
    Axis axes_[2];
    Vectors symbol_priors_, values_;
    const Floats* priors_ = nullptr;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
