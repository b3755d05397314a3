// The blocks inside the burst transmitter and receiver. docs/burst.md describes their messages.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sync_block.h>
#include <smnuc/burst/modulator.h>
#include <smnuc/sm/receiver.h>

#include <functional>

namespace gr::smnuc {

// PDUs on the port "pdus" in, and the default format on "format". Out: the modulator's streams.
class burst_modulator : virtual public gr::sync_block {
public:
    struct Settings {
        double sample_rate = 1;
        bool burst_tags = false;  // tx_sob and tx_eob on every PDU, and not only on a timed one
        bool fill_gaps = false;   // zeros while there is nothing to send
        size_t queue_pdus = 0;    // a sender waits while this many are queued; 0 for no limit
        // Runs that wait, so that Python can let its other threads go on meanwhile.
        std::function<void(const std::function<void()>&)> around_wait;
    };
    using sptr = std::shared_ptr<burst_modulator>;
    static sptr make(const ::smnuc::burst::Plan& plan,
                     const std::vector<::smnuc::burst::Format>& formats, const Settings& settings);
    virtual size_t queued() = 0;
    virtual uint64_t dropped() const = 0;
};

// One stream of samples per receive antenna in; one item per burst out, for burst_decoder.
class burst_demodulator : virtual public gr::block {
public:
    using sptr = std::shared_ptr<burst_demodulator>;
    static sptr make(const ::smnuc::burst::Layout& layout, int nr, double sample_rate,
                     double max_offset_hz);
    // After a run: whether the stream ended inside a burst.
    virtual bool was_cut_off() const = 0;
    // The loudest stretch of the input up to the first burst, by antenna.
    virtual std::vector<::smnuc::burst::Samples> loudest() const = 0;
};

// Whole PDUs leave on "pdus", every block on "bursts", and its channel on "channels".
class burst_decoder : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<burst_decoder>;
    static sptr make(const ::smnuc::burst::Layout& layout, int nr, double sample_rate,
                     const std::vector<::smnuc::burst::Format>& formats,
                     const ::smnuc::sm::ReceiverSettings& settings);
    virtual uint64_t bursts() const = 0;
    virtual uint64_t crc_failures() const = 0;
    // After a run: whether the stream ended between the parts of a PDU.
    virtual bool was_cut_off() const = 0;
};

}  // namespace gr::smnuc
