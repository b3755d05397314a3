#include <smnuc/sm/receiver.h>

namespace smnuc::sm {

// Past this size the likelihoods are computed again in each round.
static constexpr size_t max_cache_bytes = 64 << 20;

Receiver::Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                   int nr, float estimation_error)
    : nt_(set.validated().nt()),
      nr_(nr),
      rounds_(std::max(1, settings.turbo)),
      decoder_(frame, set.labelling(), settings.decoder, settings.iterations),
      demapper_(set, settings.demapper, nr, estimation_error),
      priors_(layout().max_uses() * layout().bits_per_use),
      llrs_(priors_.size()) {
    require(settings.turbo >= 0 && settings.turbo <= 200, "turbo must be from 0 to 200");
    require(settings.demapper != Method::hard, "the receiver needs a soft demapper");
    if (rounds_ > 1 && settings.demapper == Method::log_map &&
        CachedDemapper::cache_bytes(set.bits_per_use(), layout().max_uses()) <= max_cache_bytes)
        cached_.emplace(set, layout().max_uses(), nr, estimation_error);
}

nr::DecodeResult Receiver::receive(const Complex* y, const Complex* h, float noise_variance,
                                   uint8_t* payload) {
    for (int block = 0; block < layout().code_blocks; ++block) {
        const size_t first = layout().first_use(block), uses = layout().uses(block);
        const Observation observation{y + first * nr_, h + first * nr_ * nt_, uses, noise_variance};
        if (cached_) cached_->observe(observation);
        for (int round = 0;; ++round) {
            const float* priors = round ? priors_.data() : nullptr;
            if (cached_)
                cached_->demap_planes(priors, llrs_.data());
            else
                demapper_.demap_planes(observation, priors, llrs_.data());
            const bool last = round + 1 == rounds_;
            if (decoder_.decode_round(block, round, llrs_.data(), last) || last) break;
            decoder_.extrinsic(block, priors_.data());
        }
    }
    return decoder_.finish(payload);
}

}  // namespace smnuc::sm
