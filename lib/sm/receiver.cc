#include <smnuc/sm/receiver.h>

namespace smnuc::sm {

// Past this size the likelihoods are computed again in each round.
static constexpr size_t max_cache_bytes = 64 << 20;

Receiver::Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                   int nr, float estimation_error, int transmissions)
    : nt_(set.validated().nt()),
      nr_(nr),
      slots_(set.slots),
      rounds_(std::max(1, settings.turbo)),
      decoder_(frame, set.labelling(), settings.decoder, settings.iterations, true, transmissions),
      demapper_(set, settings.demapper, nr, estimation_error),
      priors_(decoder_.plane_stride() * transmissions),
      llrs_(priors_.size()) {
    require(settings.turbo >= 0 && settings.turbo <= 200, "turbo must be from 0 to 200");
    require(settings.demapper != Method::hard, "the receiver needs a soft demapper");
    require(layout().channel_uses % slots_ == 0, "the frame must hold whole codewords");
    const size_t most_uses = round_up(layout().max_uses() + slots_ - 1, slots_);
    if (slots_ > 1)
        codeword_llrs_ = codeword_priors_ = Buffer<float>(most_uses * set.bits_per_use());
    if (rounds_ > 1 && settings.demapper == Method::log_map &&
        CachedDemapper::cache_bytes(set.bits_per_codeword(), most_uses / slots_) <= max_cache_bytes)
        for (int t = 0; t < transmissions; ++t)
            cached_.emplace_back(set, most_uses, nr, estimation_error);
}

// The whole codewords that hold a code block.
Observation Receiver::part_of(const Observation& frame, int block) const {
    const size_t first = layout().first_use(block) / slots_ * slots_;
    const size_t end = round_up(layout().first_use(block + 1), slots_);
    return {frame.y + first * nr_, frame.h + first * nr_ * nt_, end - first, frame.noise_variance,
            frame.errors ? frame.errors + first : nullptr};
}

void Receiver::demap(size_t t, const Observation& observation, const float* priors, float* llrs) {
    if (cached_.empty())
        demapper_.demap_planes(observation, priors, llrs);
    else
        cached_[t].demap_planes(priors, llrs);
}

void Receiver::demap_slots(size_t t, const Observation& observation, int block, const float* priors,
                           float* llrs) {
    const size_t slots = slots_, bits = layout().bits_per_use, codewords = observation.uses / slots;
    const size_t uses = layout().uses(block), skipped = layout().first_use(block) % slots;
    const auto for_each_bit = [&](auto copy) {
        for (size_t start = 0; start < slots; ++start) {
            const size_t slot = (skipped + start) % slots, first = (skipped + start) / slots;
            for (size_t i = 0; i < bits; ++i)
                for (size_t use = start, j = first; use < uses; use += slots, ++j)
                    copy(i * uses + use, (slot * bits + i) * codewords + j);
        }
    };
    if (priors) {
        std::fill(codeword_priors_.begin(), codeword_priors_.end(), 0.0f);
        for_each_bit([&](size_t own, size_t whole) { codeword_priors_[whole] = priors[own]; });
    }
    demap(t, observation, priors ? codeword_priors_.data() : nullptr, codeword_llrs_.data());
    for_each_bit([&](size_t own, size_t whole) { llrs[own] = codeword_llrs_[whole]; });
}

nr::DecodeResult Receiver::receive(const Complex* y, const Complex* h, float noise_variance,
                                   uint8_t* payload) {
    const Observation frame{y, h, size_t(layout().channel_uses), noise_variance};
    return receive(&frame, 1, payload);
}

nr::DecodeResult Receiver::receive(const Observation* transmissions, int count, uint8_t* payload) {
    decoder_.combine(count);
    for (int block = 0; block < layout().code_blocks; ++block) {
        for (int round = 0; !decoder_.has_passed(block) && round < rounds_; ++round) {
            if (round) decoder_.extrinsic(block, priors_.data());
            for (int t = 0; t < count; ++t) {
                const Observation part = part_of(transmissions[t], block);
                const size_t planes = t * decoder_.plane_stride();
                const float* const priors = round ? &priors_[planes] : nullptr;
                if (round == 0 && !cached_.empty()) cached_[t].observe(part);
                if (slots_ == 1)
                    demap(t, part, priors, &llrs_[planes]);
                else
                    demap_slots(t, part, block, priors, &llrs_[planes]);
            }
            decoder_.decode_round(block, round, llrs_.data(), round + 1 == rounds_);
        }
    }
    return decoder_.finish(payload);
}

}  // namespace smnuc::sm
