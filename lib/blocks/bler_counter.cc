#include <smnuc/blocks/uncoded_blocks.h>

#include <bitset>
#include <cstring>
#include <mutex>
#include <utility>

#include "blocks/frame_size.h"
#include "sm/wrong_bits.h"

namespace gr::smnuc {
namespace {

uint32_t differing_bits(const uint8_t* a, const uint8_t* b, size_t bytes) {
    if (std::memcmp(a, b, bytes) == 0) return 0;
    uint32_t count = 0;
    for (size_t i = 0; i < bytes; ++i) count += std::bitset<8>(a[i] ^ b[i]).count();
    return count;
}

// Counts blocks of packed bytes, or if `uncoded` of bits and LLRs.
template <bool uncoded>
class counter_impl : public ber_counter {
public:
    counter_impl(const FrameSize& size, uint64_t max_errors, uint64_t max_blocks, size_t window,
                 size_t keep_failures)
        : block(uncoded ? "ber_counter" : "bler_counter", ports({1, uncoded ? sizeof(float) : 1}),
                ports({sizeof(float)}, 1)),
          live_(*this, d_logger, {{FrameSize::key(uncoded)}, 2, 0}, size),
          items_(live_->now),
          max_errors_(max_errors ? max_errors : UINT64_MAX),
          max_blocks_(max_blocks ? max_blocks : UINT64_MAX),
          keep_failures_(keep_failures) {
        require(window <= 1 << 24 && keep_failures <= 1 << 24,
                "window and keep_failures may be at most 16777216");
        recent_.resize(window);
        failures_.reserve(keep_failures);
        symbol_errors_.reserve(uncoded ? keep_failures : 0);
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_format(const nr::Frame& frame, const nr::Labelling& labelling) override {
        require(!uncoded, "a BER counter has no frame");
        live_.change([&](FrameSize& size) { size = FrameSize::of(frame, labelling); });
    }

    void set_signal_set(const ::smnuc::sm::SignalSet& set) override {
        live_.change([&](FrameSize& size) { size = FrameSize::of(set, size.channel_uses()); });
    }

    // The scheduler sizes the buffers between this and start().
    bool check_topology(int, int) override {
        set_relative_rate(1, live_->most);
        return true;
    }

    void forecast(int, gr_vector_int& required) override {
        waits_for_input_ = true;
        required.assign(required.size(), live_.must_look() ? 1 : int(items_));
    }

    int general_work(int outputs, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        waits_for_input_ = false;
        const int both = std::min(available[0], available[1]);
        const uint64_t steady = live_.follow(both).items;
        const std::lock_guard lock(mutex_);
        items_ = live_->now;
        const int blocks =
            std::min<uint64_t>(std::min(outputs, both / items_), (steady - 1) / items_ + 1);
        int done = 0;
        for (; done < blocks && !finished(); ++done) {
            const size_t first = size_t(done) * items_;
            const uint8_t* const sent = static_cast<const uint8_t*>(in[0]) + first;
            const uint32_t wrong =
                uncoded ? count_symbols(sent, static_cast<const float*>(in[1]) + first)
                        : differing_bits(sent, static_cast<const uint8_t*>(in[1]) + first, items_);
            const float rate = count(wrong, !uncoded && wrong && crc_passed(first));
            if (!out.empty()) static_cast<float*>(out[0])[done] = rate;
        }
        consume_each(done * items_);
        if (!finished()) return done;
        if (!out.empty()) produce(0, done);
        return WORK_DONE;
    }

    // The scheduler sizes a sink's work as items times rate, in floating point. At a rate of
    // 1 / items the last block could round to nothing and stall the run.
    bool start() override {
        set_relative_rate(1, 1);
        waits_for_input_ = false;
        live_.start();
        return true;
    }

    bool stop() override {
        live_.stop();
        const std::lock_guard lock(mutex_);
        // The scheduler ends a sink for want of input without a forecast.
        const bool starved = waits_for_input_ || detail()->sink_p();
        if (!has_ended(*this) || !starved || finished()) return true;
        for (const int port : {0, 1})
            if (const int rest = unread_items(*this, port); 0 < rest && rest < items_)
                warn_of_rest(*d_logger, uncoded ? "frame" : "transport block", port, rest, items_);
        return true;
    }

    Counts counts() const override {
        const std::lock_guard lock(mutex_);
        return counts_;
    }

    std::vector<Failure> failures() const override {
        const std::lock_guard lock(mutex_);
        return failures_;
    }

    SymbolCounts symbol_counts() const override {
        const std::lock_guard lock(mutex_);
        return symbols_;
    }

    std::vector<uint32_t> symbol_errors_of_failures() const override {
        const std::lock_guard lock(mutex_);
        return symbol_errors_;
    }

    int frame_bits() const override { return items_ * (uncoded ? 1 : 8); }

    void reset() override {
        const std::lock_guard lock(mutex_);
        counts_ = {};
        symbols_ = {};
        failures_.clear();
        symbol_errors_.clear();
        recent_.assign(recent_.size(), {});
        recent_errors_ = recent_trials_ = 0;
    }

private:
    bool finished() const {
        const uint64_t errors = uncoded ? counts_.bit_errors : counts_.errors;
        return errors >= max_errors_ || counts_.blocks >= max_blocks_;
    }

    bool crc_passed(size_t first) {
        get_tags_in_window(tags_, 1, first, first + 1, keys_.crc_ok);
        return !tags_.empty() && pmt::eq(tags_.back().value, pmt::PMT_T);
    }

    // Counts the codewords of one uncoded frame, and returns its wrong bits.
    uint32_t count_symbols(const uint8_t* sent, const float* llrs) {
        const int length = live_.values().codeword_bits;
        const auto wrong = ::smnuc::sm::wrong_bits(sent, llrs, items_, length);
        symbols_.symbols += items_ / length;
        symbols_.errors += wrong.codewords;
        if (wrong.bits && symbol_errors_.size() < keep_failures_)
            symbol_errors_.push_back(wrong.codewords);
        return wrong.bits;
    }

    // Counts one block, and returns the error rate for the output.
    float count(uint32_t wrong, bool undetected) {
        if (wrong && failures_.size() < keep_failures_)
            failures_.push_back({counts_.blocks, wrong, undetected});
        const uint64_t blocks = ++counts_.blocks;
        counts_.errors += wrong > 0;
        counts_.bit_errors += wrong;
        counts_.undetected_errors += undetected;
        counts_.bler = double(counts_.errors) / double(blocks);
        counts_.bits += frame_bits();
        counts_.ber = double(counts_.bit_errors) / double(counts_.bits);
        if (recent_.empty()) return float(uncoded ? counts_.ber : counts_.bler);
        const Trial now = uncoded ? Trial{wrong, uint32_t(items_)} : Trial{wrong > 0, 1};
        const Trial old = std::exchange(recent_[blocks % recent_.size()], now);
        recent_errors_ = recent_errors_ + now.errors - old.errors;
        recent_trials_ = recent_trials_ + now.trials - old.trials;
        return float(recent_errors_) / float(recent_trials_);
    }

    struct Trial {
        uint32_t errors = 0, trials = 0;
    };
    Live<FrameSize> live_;
    std::atomic<int> items_;
    const uint64_t max_errors_, max_blocks_;
    const size_t keep_failures_;
    mutable std::mutex mutex_;
    Counts counts_;
    std::vector<Failure> failures_;
    SymbolCounts symbols_;
    std::vector<uint32_t> symbol_errors_;
    std::vector<Trial> recent_;
    uint64_t recent_errors_ = 0, recent_trials_ = 0;
    bool waits_for_input_ = false;
    const TagKeys keys_;
    std::vector<tag_t> tags_;
};

}  // namespace

bler_counter::sptr bler_counter::make(int payload_bytes, uint64_t max_errors, uint64_t max_blocks,
                                      size_t window, size_t keep_failures) {
    return gnuradio::make_block_sptr<counter_impl<false>>(
        FrameSize::of(payload_bytes, false), max_errors, max_blocks, window, keep_failures);
}

bler_counter::sptr bler_counter::make(const nr::Frame& frame, const nr::Labelling& labelling,
                                      uint64_t max_errors, uint64_t max_blocks, size_t window,
                                      size_t keep_failures) {
    return gnuradio::make_block_sptr<counter_impl<false>>(
        FrameSize::of(frame, labelling), max_errors, max_blocks, window, keep_failures);
}

ber_counter::sptr ber_counter::make(const ::smnuc::sm::SignalSet& set, int channel_uses,
                                    uint64_t max_errors, uint64_t max_frames, size_t window,
                                    size_t keep_failures) {
    return gnuradio::make_block_sptr<counter_impl<true>>(
        FrameSize::of(set, channel_uses), max_errors, max_frames, window, keep_failures);
}

ber_counter::sptr ber_counter::make(int frame_bits, uint64_t max_errors, uint64_t max_frames,
                                    size_t window, size_t keep_failures) {
    return gnuradio::make_block_sptr<counter_impl<true>>(
        FrameSize::of(frame_bits, true), max_errors, max_frames, window, keep_failures);
}

}  // namespace gr::smnuc
