// The two ends of a link without a code.
#pragma once

#include <gnuradio/sync_block.h>
#include <smnuc/blocks/bler_counter.h>
#include <smnuc/sm/signal_set.h>

namespace gr::smnuc {

// Random bits, one per byte. Ends after `frames` frames, or never if that is 0.
class bit_source : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<bit_source>;
    static sptr make(int frame_bits, uint64_t seed = 1, uint64_t frames = 0,
                     uint64_t first_frame = 0);
    // Only this one can change its signal set.
    static sptr make(const ::smnuc::sm::SignalSet& set, int channel_uses, uint64_t seed = 1,
                     uint64_t frames = 0, uint64_t first_frame = 0);
    virtual void set_signal_set(const ::smnuc::sm::SignalSet& set) = 0;
};

// Compares the bits sent, on input 0, with the signs of LLRs, on input 1, frame by frame. It counts
// as a bler_counter whose blocks are frames, but `max_errors` and the output are of bits.
class ber_counter : public bler_counter {
public:
    using sptr = std::shared_ptr<ber_counter>;
    static sptr make(int frame_bits, uint64_t max_errors = 0, uint64_t max_frames = 0,
                     size_t window = 0, size_t keep_failures = 1000);
    static sptr make(const ::smnuc::sm::SignalSet& set, int channel_uses, uint64_t max_errors = 0,
                     uint64_t max_frames = 0, size_t window = 0, size_t keep_failures = 1000);
    virtual void set_signal_set(const ::smnuc::sm::SignalSet& set) = 0;
    virtual int frame_bits() const = 0;
    // A codeword with any wrong bit is a symbol error. Without a signal set, each bit is one.
    struct SymbolCounts {
        uint64_t symbols = 0, errors = 0;
    };
    virtual SymbolCounts symbol_counts() const { return {}; }
    // Of each frame in failures().
    virtual std::vector<uint32_t> symbol_errors_of_failures() const { return {}; }
};

}  // namespace gr::smnuc
