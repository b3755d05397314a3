#include <smnuc/sm/receiver.h>

#include "nr/bits.h"
#include "sm/piecewise.h"

namespace smnuc::sm {
namespace {

// With a quick detector, more and shorter rounds decode sooner.
constexpr int hurried_iterations = 2;

// Tells when a code block is not worth more rounds.
class Progress {
public:
    // The measure is the mean size of the decoder's extrinsic LLRs. Counted only up to 4 nats, it
    // follows their information.
    bool has_stalled(const int8_t* priors, size_t count, int round) {
        const float size = nr::mean_size(priors, count, 4 * nr::LdpcDecoder::steps_per_nat);
        if (size > best_) best_ = size, best_round_ = round;
        return round - best_round_ >= patience;
    }

private:
    static constexpr int patience = 14;  // blocks do decode after long stalls
    float best_ = 0;
    int best_round_ = 0;
};

DetectorTask task_of(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                     int nr, float estimation_error) {
    require_range("turbo", settings.turbo, 0, 200);
    require(settings.demapper != Method::hard, "the receiver needs a soft demapper");
    const bool iterates = settings.turbo > 1;
    require(!settings.fast || (iterates && settings.demapper == Method::log_map),
            "the fast receiver needs log-map and 2 rounds or more");
    const nr::TransportLayout layout(frame, set.validated().labelling());
    require(layout.channel_uses % set.slots == 0, "the frame must hold whole codewords");
    const size_t max_uses =
        round_up(layout.max_uses() * layout.span + set.slots - layout.span, set.slots);
    return settings.task(set, max_uses, nr, estimation_error);
}

template <class Llr>
Llr llr_of(const std::unique_ptr<Detector<Llr>>&);

}  // namespace

DetectorTask ReceiverSettings::task(const SignalSet& set, size_t max_uses, int nr,
                                    float estimation_error) const {
    return {set,  max_uses,  nr, estimation_error, demapper,    turbo > 1,
            fast, list_size, 0,  passes,           word_length, llr_bits};
}

Receiver::Detection::Detection(DetectorTask given, MakeDetector maker, int count)
    : task(std::move(given)), make(std::move(maker)), transmissions(count) {
    require_range("harq", transmissions, 1, nr::max_transmissions);
    for (task.transmission = 0; task.transmission < transmissions; ++task.transmission)
        std::visit(
            [&](auto detector) {
                using Own = Exchange<decltype(llr_of(detector))>;
                if (task.transmission == 0) exchange.emplace<Own>();
                std::get<Own>(exchange).detectors.push_back(std::move(detector));
            },
            make(task));
    const size_t bits = task.max_uses / task.set.slots * task.set.bits_per_codeword();
    std::visit(
        [&](auto& own) {
            own.priors.resize(round_up(bits, vector_bytes) * transmissions);
            own.llrs.resize(own.priors.size());
            own.codeword_priors.resize(task.set.slots > 1 ? bits : 0);
            own.codeword_llrs.resize(own.codeword_priors.size());
        },
        exchange);
}

bool Receiver::Detection::is_quick() const {
    return std::visit([](const auto& own) { return own.detectors[0]->is_quick(); }, exchange);
}

Receiver::Schedule::Schedule(const ReceiverSettings& settings, bool quick_detector)
    : hurried(quick_detector && settings.turbo > 1), iterations(settings.iterations) {
    require_range("iterations", iterations, 1, 1000);
    if (hurried) iterations = std::min(iterations, hurried_iterations);
    rounds = std::max(1, settings.turbo) * settings.iterations / iterations;
}

Receiver::Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                   int nr, float estimation_error, int transmissions, MakeDetector own_detector)
    : detection_(task_of(frame, set, settings, nr, estimation_error),
                 own_detector ? own_detector : NamedDetector::called(settings.detector).make,
                 transmissions),
      schedule_(settings, detection_.is_quick()),
      decoder_(frame, set.labelling(), settings.decoder, schedule_.iterations, true, transmissions),
      nt_(set.nt()),
      nr_(nr),
      slots_(set.slots),
      labels_(set.size()) {}

// The whole codewords that hold a code block.
Observation Receiver::part_of(const Observation& frame, int block) const {
    const size_t first = layout().first_use(block) * layout().span / slots_ * slots_;
    const size_t end = round_up(layout().first_use(block + 1) * layout().span, slots_);
    return slice_of(frame, first, end - first, nt_, nr_);
}

// Demaps transmission t. The decoder's planes are of channel uses, and a detector's of codewords.
template <class Llr>
void Receiver::demap(Exchange<Llr>& exchange, size_t t, int block, size_t codewords,
                     bool first_round) {
    Detector<Llr>& detector = *exchange.detectors[t];
    const Llr* const priors = first_round ? nullptr : &exchange.priors[t * decoder_.plane_stride()];
    Llr* const llrs = &exchange.llrs[t * decoder_.plane_stride()];
    if (slots_ == layout().span) return detector.demap_planes(priors, llrs);

    const size_t slots = slots_, bits = layout().bits_per_use;
    const size_t uses = layout().uses(block), skipped = layout().first_use(block) % slots;
    const auto for_each_bit = [&](auto copy) {
        for (size_t start = 0; start < slots; ++start) {
            const size_t slot = (skipped + start) % slots, first = (skipped + start) / slots;
            for (size_t i = 0; i < bits; ++i)
                for (size_t use = start, j = first; use < uses; use += slots, ++j)
                    copy(i * uses + use, (slot * bits + i) * codewords + j);
        }
    };
    Buffer<Llr>& whole_priors = exchange.codeword_priors;
    if (priors) {
        std::fill(whole_priors.begin(), whole_priors.end(), Llr{0});
        for_each_bit([&](size_t own, size_t whole) { whole_priors[whole] = priors[own]; });
    }
    detector.demap_planes(priors ? whole_priors.data() : nullptr, exchange.codeword_llrs.data());
    for_each_bit([&](size_t own, size_t whole) { llrs[own] = exchange.codeword_llrs[whole]; });
}

template <class Llr>
void Receiver::iterate(Exchange<Llr>& exchange, const Observation* transmissions, int count,
                       int block) {
    Progress progress;
    bool last_round = false;
    for (int round = 0; !decoder_.has_passed(block) && !last_round; ++round) {
        last_round = round + 1 == schedule_.rounds;
        if constexpr (std::is_same_v<Llr, int8_t>) {
            if (round) decoder_.extrinsic(block, exchange.llrs.data(), exchange.priors.data());
            const size_t sent_bits = layout().uses(block) * layout().bits_per_use;
            if (round && schedule_.hurried)
                last_round |= progress.has_stalled(exchange.priors.data(), sent_bits, round);
        } else if (round) {
            decoder_.extrinsic(block, exchange.priors.data());
        }
        for (int t = 0; t < count; ++t) {
            const Observation part = part_of(transmissions[t], block);
            if (round == 0) exchange.detectors[t]->observe(part);
            const size_t codewords = part.uses / slots_;
            demap(exchange, t, block, codewords, round == 0);
            effort_.metrics +=
                exchange.detectors[t]->metrics_weighed().value_or(codewords * labels_);
        }
        const int before = round ? decoder_.iterations() : 0;
        decoder_.decode_round(block, round, exchange.llrs.data(), last_round);
        effort_.iterations += decoder_.iterations() - before;
        ++effort_.rounds;
    }
}

nr::DecodeResult Receiver::receive(const Complex* y, const Complex* h, float noise_variance,
                                   uint8_t* payload) {
    const Observation frame{y, h, size_t(layout().channel_uses), noise_variance};
    return receive(&frame, 1, payload);
}

nr::DecodeResult Receiver::receive(const Observation* transmissions, int count, uint8_t* payload) {
    decoder_.combine(count);
    for (int block = 0; block < layout().code_blocks; ++block)
        std::visit([&](auto& exchange) { iterate(exchange, transmissions, count, block); },
                   detection_.exchange);
    return decoder_.finish(payload);
}

}  // namespace smnuc::sm
