// The alphabet in which an index chooses the antennas of the layers, and the others are silent.
#if defined(SMNUC_LINEAR_GENERALISED_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_GENERALISED_INL_H
#undef SMNUC_LINEAR_GENERALISED_INL_H
#else
#define SMNUC_LINEAR_GENERALISED_INL_H
#endif

#include "sm/detectors/linear/activity-inl.h"
#include "sm/detectors/linear/multiplexed-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

class Generalised final : public Alphabet {
public:
    explicit Generalised(const sm::Layers& layers)
        : antennas_(layers.antennas.size()),
          layers_(layers.count),
          first_index_bit_(layers.count * layers.symbol_bits()),
          alike_(std::equal(layers.points.begin() + layers.order(), layers.points.end(),
                            layers.points.begin())),
          symbols_(layers),
          activity_(antennas_, layers_),
          parts_(symbols_.parts.size() / layers_),
          sent_(2 * antennas_ * layers_),
          part_weights_(antennas_ * layers_ * parts_),
          others_(antennas_) {}

    void set_priors(const Floats* priors) override {
        symbols_.set_priors(priors);
        activity_.set_priors(priors ? priors + first_index_bit_ : nullptr);
        weighed_layers_ = alike_ && !priors ? 1 : layers_;
    }

    size_t metrics() const override {
        return antennas_ * symbols_.metrics() * weighed_layers_ / layers_ + activity_.metrics();
    }

    void weigh(Evidence& evidence, Gaussians& posterior) override {
        weigh_antennas(evidence, false);
        for (size_t a = 0; a < antennas_; ++a)
            for (const size_t axis : {0, 1}) {
                const Floats* const chances = &activity_.chances[a * layers_];
                const auto at = [&](size_t k) { return 2 * place_of(a, k) + axis; };
                Floats mean = all(0), silent = all(1);
                for (size_t k = 0; k < layers_; ++k) {
                    mean = hn::MulAdd(chances[k], sent_.mean[at(k)], mean);
                    silent = hn::Sub(silent, chances[k]);
                }
                Floats variance = hn::Mul(hn::Max(silent, all(0)), hn::Mul(mean, mean));
                for (size_t k = 0; k < layers_; ++k) {
                    const Floats gap = hn::Sub(sent_.mean[at(k)], mean);
                    variance = hn::MulAdd(chances[k], hn::MulAdd(gap, gap, sent_.variance[at(k)]),
                                          variance);
                }
                posterior.mean[2 * a + axis] = mean, posterior.variance[2 * a + axis] = variance;
            }
    }

    void extrinsic(Evidence& evidence, bool max_log, Floats* llrs) override {
        weigh_antennas(evidence, max_log);
        for (size_t p = 0; p < symbols_.parts.size(); ++p) {
            const sm::Part& part = symbols_.parts[p];
            const size_t k = part.layer, count = antennas_ - layers_ + 1;
            // All that speaks for the layer's being on an antenna, but this part itself.
            for (size_t a = k; a < k + count; ++a) {
                const Floats chance = hn::Max(activity_.chances[a * layers_ + k], all(1e-30f));
                others_[a] = hn::Sub(log_positive(chance),
                                     part_weights_[place_of(a, k) * parts_ + p % parts_]);
            }
            const auto of = [&](size_t i) HWY_ATTR {
                return log_sum(count, max_log, [&](size_t n) HWY_ATTR {
                    return hn::Add(others_[k + n],
                                   symbols_.log_likelihood(evidence, part, k + n, i));
                });
            };
            symbols_.extrinsic(p, of, max_log, llrs);
        }
        activity_.extrinsic(max_log, llrs + first_index_bit_);
    }

private:
    size_t place_of(size_t antenna, size_t layer) const {
        return antenna * layers_ + layer % weighed_layers_;
    }

    void weigh_antennas(Evidence& evidence, bool max_log) {
        for (size_t a = 0; a < antennas_; ++a) {
            const size_t first = a * layers_, count = weighed_layers_ * parts_;
            symbols_.weigh(
                evidence, count, [a](const sm::Part&) { return a; }, &sent_.mean[2 * first],
                &sent_.variance[2 * first]);
            Floats* const own = &part_weights_[first * parts_];
            for (size_t p = 0; p < count; ++p) own[p] = symbols_.log_weight(p, max_log);
            for (size_t k = 0; k < layers_; ++k) {
                const Floats* const of_layer = own + k % weighed_layers_ * parts_;
                activity_.weights[first + k] =
                    parts_ == 1 ? of_layer[0] : hn::Add(of_layer[0], of_layer[1]);
            }
        }
        activity_.weigh(max_log);
    }

    const size_t antennas_, layers_, first_index_bit_;
    const bool alike_;  // whether the layers have the same points
    Symbols symbols_;
    Activity activity_;
    const size_t parts_;  // of each layer
    Gaussians sent_;      // [antenna][layer][axis], if the antenna has that layer
    Vectors part_weights_, others_;
    size_t weighed_layers_ = 1;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
