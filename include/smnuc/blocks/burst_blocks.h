// The parts of the burst transmitter and receiver that GNU Radio has no block for.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/sync_block.h>
#include <smnuc/burst/framer.h>
#include <smnuc/burst/layout.h>

namespace gr::smnuc {

// PDUs on the port "pdus" in; transport blocks with a header out.
class pdu_splitter : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<pdu_splitter>;
    static sptr make(size_t block_bytes);
};

// The mapper's streams in. Out: one stream per antenna or, if `switched`, one and the antenna.
class burst_framer : virtual public gr::block {
public:
    using sptr = std::shared_ptr<burst_framer>;
    static sptr make(const ::smnuc::burst::Plan& plan, bool switched);
};

// An output of the transmitter, with a `packet_len` tag on each burst of `samples`. It tells
// `splitter` which bursts have begun to leave, so that a restart loses none of the others.
class burst_tagger : virtual public gr::sync_block {
public:
    using sptr = std::shared_ptr<burst_tagger>;
    static sptr make(int item_size, int samples, const pdu_splitter::sptr& splitter);
};

// One stream of samples per receive antenna in. Out: y with a `noise_variance` tag on each burst,
// h, and one report per burst.
class burst_demodulator : virtual public gr::block {
public:
    struct Report {
        double sample, snr_db, carrier_offset_hz;
    };
    using sptr = std::shared_ptr<burst_demodulator>;
    // `delay` is that of the filters before this block, in samples.
    static sptr make(const ::smnuc::burst::Layout& layout, int nr, double sample_rate,
                     double max_offset_hz, int delay);
    // After a run: whether the stream ended inside a burst.
    virtual bool was_cut_off() const = 0;
};

// Decoded blocks and their reports in. Whole PDUs leave on "pdus", and every block on "bursts".
class pdu_joiner : virtual public gr::block {
public:
    using sptr = std::shared_ptr<pdu_joiner>;
    static sptr make(size_t block_bytes);
    virtual uint64_t bursts() const = 0;
    virtual uint64_t crc_failures() const = 0;
    // After a run: whether the stream ended between the parts of a PDU.
    virtual bool was_cut_off() const = 0;
};

}  // namespace gr::smnuc
