#include <smnuc/sm/receiver.h>

#include "nr/bits.h"

namespace smnuc::sm {

// For all transmissions together. Likelihoods that do not fit are computed again in each round.
static constexpr size_t max_cache_bytes = 64 << 20;
// The codewords that the fast receiver then takes at a time. Whole tiles keep its LLRs the same.
static constexpr size_t piece = 8 * Metrics::tile;

// With a quick demapper, more and shorter rounds decode sooner.
static constexpr int fast_iterations = 2;
// The fast receiver's measure of progress is the mean size of the decoder's extrinsic LLRs.
// Counted only up to 4 nats, it follows their information.
static constexpr uint8_t sure_size = 4 * nr::LdpcDecoder::steps_per_nat;
// Blocks do decode after long stalls, so it gives up only after this many rounds without progress.
static constexpr int patience = 14;

static int iterations_of(const ReceiverSettings& settings) {
    return settings.fast ? std::min(settings.iterations, fast_iterations) : settings.iterations;
}

Receiver::Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
                   int nr, float estimation_error, int transmissions)
    : nt_(set.validated().nt()),
      nr_(nr),
      slots_(set.slots),
      rounds_(std::max(1, settings.turbo)),
      decoder_(frame, set.labelling(), settings.decoder, iterations_of(settings), true,
               transmissions),
      demapper_(set, settings.demapper, nr, estimation_error) {
    require(settings.turbo >= 0 && settings.turbo <= 200, "turbo must be from 0 to 200");
    require(settings.demapper != Method::hard, "the receiver needs a soft demapper");
    require(layout().channel_uses % slots_ == 0, "the frame must hold whole codewords");
    const bool iterative = rounds_ > 1 && settings.demapper == Method::log_map;
    require(iterative || !settings.fast, "the fast receiver needs log-map and 2 rounds or more");
    rounds_ = rounds_ * settings.iterations / iterations_of(settings);
    const size_t most_uses = round_up(layout().max_uses() + slots_ - 1, slots_);
    const auto allocate = [&](auto& planes) {
        planes.priors.resize(decoder_.plane_stride() * transmissions);
        planes.llrs.resize(planes.priors.size());
        planes.codeword_priors.resize(slots_ > 1 ? most_uses * set.bits_per_use() : 0);
        planes.codeword_llrs.resize(planes.codeword_priors.size());
    };
    settings.fast ? allocate(bytes_) : allocate(floats_);
    const size_t codewords = most_uses / slots_, bits = set.bits_per_codeword();
    const size_t bytes =
        settings.fast ? codewords << bits : CachedDemapper::cache_bytes(bits, codewords);
    const size_t caches = std::min<size_t>(transmissions, max_cache_bytes / bytes);
    for (size_t c = 0; c < caches; ++c)
        if (settings.fast)
            fast_.emplace_back(set, most_uses, nr, estimation_error);
        else if (iterative)
            cached_.emplace_back(set, most_uses, nr, estimation_error);
    if (settings.fast && !caches) {
        fast_.emplace_back(set, piece * slots_, nr, estimation_error);
        piece_priors_.resize(piece * bits);
        piece_llrs_.resize(piece * bits);
    }
}

// The cache that holds transmission t of `count`. Those that have none of their own share the last.
template <class Cache>
static Cache& cache_of(std::vector<Cache>& caches, size_t t, size_t count, bool first_round,
                       const Observation& part) {
    const size_t last = caches.size() - 1;
    Cache& cache = caches[std::min(t, last)];
    if (first_round || (t >= last && count > caches.size())) cache.observe(part);
    return cache;
}

Observation Receiver::slice(const Observation& whole, size_t first, size_t uses) const {
    return {whole.y + first * nr_, whole.h + first * nr_ * nt_, uses, whole.noise_variance,
            whole.errors ? whole.errors + first : nullptr};
}

// The whole codewords that hold a code block.
Observation Receiver::part_of(const Observation& frame, int block) const {
    const size_t first = layout().first_use(block) / slots_ * slots_;
    const size_t end = round_up(layout().first_use(block + 1), slots_);
    return slice(frame, first, end - first);
}

void Receiver::demap_in_pieces(const Observation& part, const int8_t* priors, int8_t* llrs) {
    const size_t codewords = part.uses / slots_, bits = layout().bits_per_use * slots_;
    for (size_t first = 0; first < codewords; first += piece) {
        const size_t count = std::min(piece, codewords - first);
        fast_[0].observe(slice(part, first * slots_, count * slots_));
        for (size_t i = 0; priors && i < bits; ++i)
            std::copy_n(priors + i * codewords + first, count, &piece_priors_[i * count]);
        fast_[0].demap_planes(priors ? piece_priors_.data() : nullptr, piece_llrs_.data());
        for (size_t i = 0; i < bits; ++i)
            std::copy_n(&piece_llrs_[i * count], count, llrs + i * codewords + first);
    }
}

// Calls demap_planes(priors, llrs) for transmission t, on planes of whole codewords.
template <class T, class Demap>
void Receiver::demap(Planes<T>& planes, size_t t, int block, size_t codewords, bool first_round,
                     const Demap& demap_planes) {
    const T* const priors = first_round ? nullptr : &planes.priors[t * decoder_.plane_stride()];
    T* const llrs = &planes.llrs[t * decoder_.plane_stride()];
    if (slots_ == 1) return demap_planes(priors, llrs);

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
    Buffer<T>& whole_priors = planes.codeword_priors;
    if (priors) {
        std::fill(whole_priors.begin(), whole_priors.end(), T{0});
        for_each_bit([&](size_t own, size_t whole) { whole_priors[whole] = priors[own]; });
    }
    demap_planes(priors ? whole_priors.data() : nullptr, planes.codeword_llrs.data());
    for_each_bit([&](size_t own, size_t whole) { llrs[own] = planes.codeword_llrs[whole]; });
}

void Receiver::iterate(const Observation* transmissions, int count, int block) {
    for (int round = 0; !decoder_.has_passed(block) && round < rounds_; ++round) {
        if (round) decoder_.extrinsic(block, floats_.priors.data());
        for (int t = 0; t < count; ++t) {
            const Observation part = part_of(transmissions[t], block);
            demap(floats_, t, block, part.uses / slots_, round == 0, [&](auto priors, auto llrs) {
                if (cached_.empty()) return demapper_.demap_planes(part, priors, llrs);
                cache_of(cached_, t, count, round == 0, part).demap_planes(priors, llrs);
            });
        }
        decoder_.decode_round(block, round, floats_.llrs.data(), round + 1 == rounds_);
    }
}

void Receiver::iterate_fast(const Observation* transmissions, int count, int block) {
    const size_t sent_bits = layout().uses(block) * layout().bits_per_use;
    float best = 0;
    int last_round = rounds_ - 1, last_progress = 0;
    for (int round = 0; !decoder_.has_passed(block) && round <= last_round; ++round) {
        if (round) {
            decoder_.extrinsic(block, bytes_.llrs.data(), bytes_.priors.data());
            const float size = nr::mean_size(bytes_.priors.data(), sent_bits, sure_size);
            if (size > best) best = size, last_progress = round;
            if (round - last_progress >= patience) last_round = round;
        }
        for (int t = 0; t < count; ++t) {
            const Observation part = part_of(transmissions[t], block);
            demap(bytes_, t, block, part.uses / slots_, round == 0, [&](auto priors, auto llrs) {
                if (!piece_llrs_.empty()) return demap_in_pieces(part, priors, llrs);
                cache_of(fast_, t, count, round == 0, part).demap_planes(priors, llrs);
            });
        }
        decoder_.decode_round(block, round, bytes_.llrs.data(), round == last_round);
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
        fast_.empty() ? iterate(transmissions, count, block)
                      : iterate_fast(transmissions, count, block);
    return decoder_.finish(payload);
}

}  // namespace smnuc::sm
