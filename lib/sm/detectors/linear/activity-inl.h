// Which antennas send the layers, and the index bits that this gives.
//
// A pattern's likelihood is the product of the weights of its layers on their antennas. Few
// patterns are all weighed. Of many, a recursion over the antennas gives the chance of each antenna
// and layer, and the index bits come from the patterns within a shortlist of antennas.
#if defined(SMNUC_LINEAR_ACTIVITY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef SMNUC_LINEAR_ACTIVITY_INL_H
#undef SMNUC_LINEAR_ACTIVITY_INL_H
#else
#define SMNUC_LINEAR_ACTIVITY_INL_H
#endif

#include <cmath>
#include <numeric>

#include "sm/combinations.h"
#include "sm/detectors/linear/vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {

class Activity {
public:
    Activity(int antennas, int layers)
        : weights(antennas * layers),
          chances(antennas * layers),
          all_(antennas, layers),
          antennas_(antennas),
          layers_(layers),
          bits_(all_.bits()),
          places_(places_for(antennas, layers)),
          patterns_(is_whole() ? size_t{1} << bits_ : sm::Combinations(places_, layers).size()),
          members_(patterns_ * layers),
          listed_weights_(places_ * layers),
          later_(2 * places_ * layers),
          numbers_(2 * patterns_),
          log_priors_(patterns_),
          values_(patterns_),
          before_((antennas + 1) * (layers + 1)),
          after_((antennas + 1) * (layers + 1)),
          unlisted_(1) {
        const sm::Combinations listed(places_, layers);
        for (size_t p = 0; p < patterns_; ++p) listed.find(p, &members_[p * layers]);
        std::vector<int> last(layers);
        all_.find((uint64_t{1} << bits_) - 1, last.data());
        last_leader_ = last[0];
        for (size_t lane = 0; lane < float_lanes; ++lane)
            for (int place = 0; place < places_; ++place) seat(place, place, lane);
        number_patterns();
    }

    // Both are [antenna][layer]. The weights are logarithms, against silence.
    Vectors weights, chances;

    size_t metrics() const { return patterns_; }

    // Of the index bits.
    void set_priors(const Floats* priors) {
        const bool changed = priors || priors_;
        priors_ = priors;
        if (changed && is_whole()) number_patterns();
    }

    // From the weights to the chances, and for max-log to the likeliest pattern's.
    void weigh(bool max_log) { is_whole() ? weigh_each(max_log) : recur(max_log); }

    void extrinsic(bool max_log, Floats* llrs) {
        Floats missed = all(log_of_zero);
        if (!is_whole()) {
            shortlist(), number_patterns();
            missed = hn::Add(log_sum(patterns_, max_log,
                                     [&](size_t p) HWY_ATTR { return sum_of(listed_weights_, p); }),
                             unlisted_[0]);
        }
        const Floats top = score(is_whole() ? weights : listed_weights_);
        for (size_t p = 0; p < patterns_; ++p)
            values_[p] = exp_negative(hn::Max(hn::Sub(values_[p], top), all(least_value)));
        if (!is_whole()) missed = hn::Add(missed, mean_log_prior(max_log));
        for (int bit = 0; bit < bits_; ++bit) {
            Floats sides[2] = {all(std::exp(least_value)), all(std::exp(least_value))};
            for (size_t p = 0; p < patterns_; ++p) {
                const auto set = has_bit(p, bit);
                const Floats own[2] = {hn::IfThenZeroElse(set, values_[p]),
                                       hn::IfThenElseZero(set, values_[p])};
                for (const int i : {0, 1})
                    sides[i] = max_log ? hn::Max(sides[i], own[i]) : hn::Add(sides[i], own[i]);
            }
            const Floats prior = priors_ ? priors_[bit] : all(0);
            // The patterns that were missed speak for both values alike.
            const Floats neither = hn::Sub(missed, hn::Add(top, half_of(prior, max_log)));
            for (const int i : {0, 1}) {
                const Floats paid = hn::Min(i ? prior : hn::Neg(prior), all(0));
                sides[i] = either(hn::Sub(log_positive(sides[i]), paid),
                                  hn::Sub(neither, all(max_log ? 0 : ln_2)), max_log);
            }
            llrs[bit] = hn::Sub(sides[1], sides[0]);
        }
    }

private:
    using Ints = hn::Vec<decltype(di32)>;
    static constexpr size_t most_patterns = 512;
    static constexpr float least_value = -80, ln_2 = 0.693147181f;
    static constexpr int low_bits = 24;  // a pattern's number lies in two lanes

    static int places_for(int antennas, int layers) {
        if (sm::Combinations(antennas, layers).size() < 2 * most_patterns) return antennas;
        int places = layers + 1;
        while (sm::Combinations(places + 1, layers).size() <= most_patterns) ++places;
        return places;
    }
    bool is_whole() const { return places_ == antennas_; }

    static HWY_INLINE Floats either(Floats a, Floats b, bool max_log) {
        const Floats top = hn::Max(a, b);
        if (max_log) return top;
        return hn::Add(top, log_positive(hn::Add(all(1), share_of(hn::Min(a, b), top))));
    }
    // ln of the mean of a bit's two priors, of which the larger counts as 1.
    static HWY_INLINE Floats half_of(Floats prior, bool max_log) {
        return max_log ? all(0)
                       : hn::Sub(either(all(0), hn::Neg(hn::Abs(prior)), false), all(ln_2));
    }
    Floats mean_log_prior(bool max_log) const {
        Floats sum = all(0);
        for (int bit = 0; priors_ && bit < bits_; ++bit)
            sum = hn::Add(sum, half_of(priors_[bit], max_log));
        return sum;
    }

    HWY_INLINE Floats sum_of(Vectors& table, size_t p) {
        Floats sum = all(0);
        for (int k = 0; k < layers_; ++k)
            sum = hn::Add(sum, table[members_[p * layers_ + k] * layers_ + k]);
        return sum;
    }

    HWY_INLINE hn::Mask<decltype(df)> has_bit(size_t p, int bit) {
        const int shift = bits_ - 1 - bit;
        const Ints word = hn::BitCast(di32, numbers_[2 * p + shift / low_bits]);
        return hn::RebindMask(df, hn::TestBit(word, hn::Set(di32, 1 << shift % low_bits)));
    }

    // Puts an antenna at a place of one lane's shortlist.
    void seat(int antenna, int place, size_t lane) {
        for (int k = 0; k < layers_; ++k) {
            const size_t at = place * layers_ + k;
            listed_weights_.lanes(at)[lane] = weights.lanes(antenna * layers_ + k)[lane];
            // No pattern has an antenna before its layer, where the count may be too large.
            const uint64_t later = antenna < k ? 0 : all_.later(antenna, k);
            const int32_t words[] = {int32_t(later % (1 << low_bits)), int32_t(later >> low_bits)};
            for (const int i : {0, 1}) std::memcpy(later_.lanes(2 * at + i) + lane, words + i, 4);
        }
    }

    void number_patterns() {
        const uint64_t last = all_.size() - 1, count = uint64_t{1} << bits_;
        const Ints low_mask = hn::Set(di32, (1 << low_bits) - 1);
        for (size_t p = 0; p < patterns_; ++p) {
            Ints low = hn::Set(di32, last % (1 << low_bits)),
                 high = hn::Set(di32, last >> low_bits);
            for (int k = 0; k < layers_; ++k) {
                const Floats* const later = &later_[2 * (members_[p * layers_ + k] * layers_ + k)];
                low = hn::Sub(low, hn::BitCast(di32, later[0]));
                high = hn::Sub(high, hn::BitCast(di32, later[1]));
            }
            high = hn::Add(high, hn::ShiftRight<low_bits>(low)), low = hn::And(low, low_mask);
            numbers_[2 * p] = hn::BitCast(df, low), numbers_[2 * p + 1] = hn::BitCast(df, high);
            const auto sent = bits_ >= low_bits ? hn::Lt(high, hn::Set(di32, count >> low_bits))
                                                : hn::And(hn::Eq(high, hn::Zero(di32)),
                                                          hn::Lt(low, hn::Set(di32, count)));
            Floats paid = all(0);
            for (int bit = 0; priors_ && bit < bits_; ++bit) {
                const Floats own =
                    hn::IfThenElse(has_bit(p, bit), priors_[bit], hn::Neg(priors_[bit]));
                paid = hn::Add(paid, hn::Min(own, all(0)));
            }
            log_priors_[p] = hn::IfThenElse(hn::RebindMask(df, sent), paid, all(log_of_zero));
        }
    }

    // Leaves each pattern's log-probability in values_, and returns the largest.
    Floats score(Vectors& table) {
        Floats top = all(log_of_zero);
        for (size_t p = 0; p < patterns_; ++p)
            top = hn::Max(top, values_[p] = hn::Add(sum_of(table, p), log_priors_[p]));
        return top;
    }

    void weigh_each(bool max_log) {
        const Floats top = score(weights);
        for (int i = 0; i < antennas_ * layers_; ++i) chances[i] = all(0);
        Floats sum = all(0);
        for (size_t p = 0; p < patterns_; ++p) {
            const Floats share = share_of(values_[p], top);
            sum = hn::Add(sum, share);
            for (int k = 0; k < layers_; ++k) {
                Floats& chance = chances[members_[p * layers_ + k] * layers_ + k];
                chance = max_log ? hn::Max(chance, share) : hn::Add(chance, share);
            }
        }
        const Floats reciprocal = hn::Div(all(1), max_log ? all(1) : sum);
        for (int i = 0; i < antennas_ * layers_; ++i) chances[i] = hn::Mul(chances[i], reciprocal);
    }

    // Of the patterns that have no index, it knows only those that start too late. It leaves the
    // priors of the index aside.
    void recur(bool max_log) {
        const int states = layers_ + 1;  // the layers on the antennas before one
        const auto weight = [&](int a, int k) HWY_ATTR {
            return k == 0 && a > last_leader_ ? all(log_of_zero) : weights[a * layers_ + k];
        };
        for (int k = 0; k < states; ++k) {
            before_[k] = all(k == 0 ? 0 : log_of_zero);
            after_[antennas_ * states + k] = all(k == layers_ ? 0 : log_of_zero);
        }
        for (int a = 0, z = antennas_ - 1; a < antennas_; ++a, --z) {
            Floats *const next = &before_[(a + 1) * states], *const earlier = &after_[z * states];
            next[0] = all(0), earlier[layers_] = all(0);
            for (int k = 0; k < layers_; ++k) {
                next[k + 1] =
                    either(next[k + 1 - states], hn::Add(next[k - states], weight(a, k)), max_log);
                earlier[k] = either(earlier[k + states],
                                    hn::Add(earlier[k + 1 + states], weight(z, k)), max_log);
            }
        }
        // Each antenna has its own total, so that rounding cannot make its chances pass 1.
        for (int a = 0; a < antennas_; ++a) {
            const Floats *const before = &before_[a * states], *const after =
                                                                   &after_[(a + 1) * states];
            Floats* const own = &chances[a * layers_];
            for (int k = 0; k < layers_; ++k)
                own[k] = hn::Add(hn::Add(before[k], weight(a, k)), after[k + 1]);
            const auto of_case = [&](size_t i) HWY_ATTR {
                return i < size_t(states) ? hn::Add(before[i], after[i]) : own[i - states];
            };
            Floats top = of_case(0), sum = all(0);
            for (int i = 1; i < states + layers_; ++i) top = hn::Max(top, of_case(i));
            for (int i = 0; i < states + layers_; ++i)
                sum = hn::Add(sum, share_of(of_case(i), top));
            for (int k = 0; k < layers_; ++k)
                own[k] = hn::Div(share_of(own[k], top), max_log ? all(1) : sum);
        }
    }

    // Also estimates, in unlisted_, the log of the mass of all other patterns over that of these.
    void shortlist() {
        Floats* const strengths = before_.data();
        for (int a = 0; a < antennas_; ++a) {
            strengths[a] = all(log_of_zero);
            // The layers that the antenna can have in some pattern.
            const int first = std::max(a > last_leader_ ? 1 : 0, layers_ - (antennas_ - a));
            for (int k = first; k <= std::min(a, layers_ - 1); ++k)
                strengths[a] = hn::Max(strengths[a], bounded(weights[a * layers_ + k], 1e20f));
        }
        Floats* const ranked = after_.data();
        int order[max_transmit_antennas];
        for (size_t lane = 0; lane < float_lanes; ++lane) {
            const auto strength = [&](int a) { return before_.lanes(a)[lane]; };
            std::iota(order, order + antennas_, 0);
            std::partial_sort(order, order + places_, order + antennas_, [&](int a, int b) {
                return strength(a) > strength(b) || (strength(a) == strength(b) && a < b);
            });
            for (int i = 0; i < antennas_; ++i) after_.lanes(i)[lane] = strength(order[i]);
            std::sort(order, order + places_);
            for (int place = 0; place < places_; ++place) seat(order[place], place, lane);
        }
        // One of the others in place of one of the strongest has the mass x; any number, exp(x)
        // - 1.
        const Floats x =
            hn::Add(log_sum(antennas_ - places_, false,
                            [&](size_t i) HWY_ATTR { return ranked[places_ + i]; }),
                    log_sum(layers_, false, [&](size_t i) HWY_ATTR { return hn::Neg(ranked[i]); }));
        unlisted_[0] = either(x, hn::MulAdd(x, all(2), all(-ln_2)), false);
    }

    const sm::Combinations all_;
    const int antennas_, layers_, bits_, places_;
    const size_t patterns_;
    int last_leader_;           // the latest antenna that has the first layer
    std::vector<int> members_;  // [pattern][layer], as places in the shortlist
    Vectors listed_weights_, later_, numbers_, log_priors_, values_, before_, after_, unlisted_;
    const Floats* priors_ = nullptr;
};

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
