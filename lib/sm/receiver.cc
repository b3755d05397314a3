#include <smnuc/sm/receiver.h>

namespace smnuc::sm {

// Past this size the likelihoods are computed again in each round.
static constexpr size_t max_cache_bytes = 64 << 20;

Receiver::Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                   int nr, float estimation_error)
    : nt_(set.validated().nt()),
      nr_(nr),
      slots_(set.slots),
      rounds_(std::max(1, settings.turbo)),
      decoder_(frame, set.labelling(), settings.decoder, settings.iterations),
      demapper_(set, settings.demapper, nr, estimation_error),
      priors_(layout().max_uses() * layout().bits_per_use),
      llrs_(priors_.size()) {
    require(settings.turbo >= 0 && settings.turbo <= 200, "turbo must be from 0 to 200");
    require(settings.demapper != Method::hard, "the receiver needs a soft demapper");
    require(layout().channel_uses % slots_ == 0, "the frame must hold whole codewords");
    const size_t most_uses = round_up(layout().max_uses() + slots_ - 1, slots_);
    if (slots_ > 1)
        codeword_llrs_ = codeword_priors_ = Buffer<float>(most_uses * set.bits_per_use());
    if (rounds_ > 1 && settings.demapper == Method::log_map &&
        CachedDemapper::cache_bytes(set.bits_per_codeword(), most_uses / slots_) <= max_cache_bytes)
        cached_.emplace(set, most_uses, nr, estimation_error);
}

void Receiver::demap(const Observation& observation, const float* priors, float* llrs) {
    if (cached_)
        cached_->demap_planes(priors, llrs);
    else
        demapper_.demap_planes(observation, priors, llrs);
}

// The code block has `uses` of the observation's channel uses, after the first `skipped`.
void Receiver::demap_slots(const Observation& observation, size_t skipped, size_t uses,
                           bool with_priors) {
    const size_t slots = slots_, bits = layout().bits_per_use, codewords = observation.uses / slots;
    const auto for_each_bit = [&](auto copy) {
        for (size_t start = 0; start < slots; ++start) {
            const size_t slot = (skipped + start) % slots, first = (skipped + start) / slots;
            for (size_t i = 0; i < bits; ++i)
                for (size_t use = start, j = first; use < uses; use += slots, ++j)
                    copy(i * uses + use, (slot * bits + i) * codewords + j);
        }
    };
    if (with_priors) {
        std::fill(codeword_priors_.begin(), codeword_priors_.end(), 0.0f);
        for_each_bit([&](size_t own, size_t whole) { codeword_priors_[whole] = priors_[own]; });
    }
    demap(observation, with_priors ? codeword_priors_.data() : nullptr, codeword_llrs_.data());
    for_each_bit([&](size_t own, size_t whole) { llrs_[own] = codeword_llrs_[whole]; });
}

nr::DecodeResult Receiver::receive(const Complex* y, const Complex* h, float noise_variance,
                                   uint8_t* payload) {
    for (int block = 0; block < layout().code_blocks; ++block) {
        const size_t uses = layout().uses(block), skipped = layout().first_use(block) % slots_;
        const size_t first = layout().first_use(block) - skipped;
        const Observation observation{y + first * nr_, h + first * nr_ * nt_,
                                      round_up(skipped + uses, slots_), noise_variance};
        if (cached_) cached_->observe(observation);
        for (int round = 0;; ++round) {
            if (slots_ == 1)
                demap(observation, round ? priors_.data() : nullptr, llrs_.data());
            else
                demap_slots(observation, skipped, uses, round > 0);
            const bool last = round + 1 == rounds_;
            if (decoder_.decode_round(block, round, llrs_.data(), last) || last) break;
            decoder_.extrinsic(block, priors_.data());
        }
    }
    return decoder_.finish(payload);
}

}  // namespace smnuc::sm
