// The burst blocks of version 0.1, on today's kernels.
#include <smnuc/blocks/burst_blocks.h>
#include <smnuc/burst/pdu.h>

#include <deque>

#include "blocks/burst_finder.h"
#include "compat/layout.h"

namespace gr::smnuc {
namespace {

using Report = burst_demodulator::Report;

class pdu_splitter_impl : public pdu_splitter {
public:
    explicit pdu_splitter_impl(size_t block_bytes)
        : sync_block("pdu_splitter", ports({}), ports({1})),
          splitter_(block_bytes),
          size_(block_bytes) {
        set_output_multiple(size_);
        message_port_register_in(port_);
        // Without a handler, the scheduler would drop PDUs from a long queue.
        set_msg_handler(port_, [this](const pmt::pmt_t& message) { accept(message); });
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        // The sender's last PDUs may arrive after the scheduler has heard that it is done.
        while (const pmt::pmt_t message = delete_head_nowait(port_)) accept(message);
        int produced = 0;
        for (; produced < room && !queue_.empty(); produced += size_) {
            size_t length;
            const uint8_t* pdu = pmt::u8vector_elements(queue_.front(), length);
            offset_ =
                splitter_.write(pdu, length, offset_, static_cast<uint8_t*>(out[0]) + produced);
            if (offset_ < length) continue;
            queue_.pop_front();
            offset_ = 0;
        }
        return produced;
    }

private:
    void accept(const pmt::pmt_t& message) {
        const bool bytes = pmt::is_pair(message) && pmt::is_u8vector(pmt::cdr(message));
        const size_t length = bytes ? pmt::length(pmt::cdr(message)) : 0;
        if (length == 0 || length > burst::max_pdu_bytes)
            d_logger->warn("dropped a message that is not a PDU of 1 byte to 16 MiB");
        else
            queue_.push_back(pmt::cdr(message));
    }

    const pmt::pmt_t port_ = pmt::intern("pdus");
    burst::PduSplitter splitter_;
    const int size_;
    std::deque<pmt::pmt_t> queue_;
    size_t offset_ = 0;
};

class burst_framer_impl : public burst_framer {
public:
    burst_framer_impl(const burst::Plan& plan, bool switched)
        : block("burst_framer", ports(antenna_streams(plan.nt)),
                switched ? ports({sizeof(Complex), 1}) : ports(antenna_streams(plan.nt))),
          framer_(plan),
          switched_(switched) {
        set_tag_propagation_policy(TPP_DONT);
    }

    void forecast(int, gr_vector_int& required) override {
        std::fill(required.begin(), required.end(), framer_.needs_input());
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        const auto progress =
            framer_.run(reinterpret_cast<const Complex* const*>(in.data()),
                        *std::min_element(available.begin(), available.end()),
                        reinterpret_cast<Complex* const*>(out.data()),
                        switched_ ? static_cast<uint8_t*>(out[1]) : nullptr, room);
        consume_each(progress.consumed);
        return progress.produced;
    }

private:
    burst::Framer framer_;
    const bool switched_;
};

class stream_demodulator_impl : public burst_finder {
public:
    stream_demodulator_impl(const burst::Layout& layout, int nr, double sample_rate,
                            double max_offset_hz, int delay)
        : block("burst_demodulator", io_signature::make(nr, nr, sizeof(Complex)),
                ports({matrix_size(1, nr), matrix_size(layout.nt, nr), sizeof(Report)})),
          burst_finder(layout, nr, 2 * M_PI * max_offset_hz / sample_rate),
          hz_per_radian_(sample_rate / (2 * M_PI)),
          uses_(layout.data_cells.size()),
          delay_(delay) {
        // Room for several bursts, so that this block and the decoder can run side by side.
        for (const int port : {0, 1, 2}) set_min_output_buffer(port, 4 * uses_);
    }

    // A restart empties the buffers, so a burst that was under way is sent from its start.
    bool start() override {
        sent_ = 0;
        return true;
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        const burst::Burst* const found = find(available, in);
        if (!found) return 0;
        if (sent_ == 0) {
            add_item_tag(0, nitems_written(0), keys_.noise_variance,
                         pmt::from_double(found->noise_variance));
            *static_cast<Report*>(out[2]) = {double(found->start - delay_),
                                             10 * std::log10(found->snr),
                                             found->omega * hz_per_radian_};
            produce(2, 1);
        }
        const size_t uses = std::min<size_t>(room, uses_ - sent_);
        for (const int port : {0, 1}) {
            const burst::Samples& values = port ? found->h : found->y;
            const size_t width = values.size() / uses_;
            std::copy_n(&values[sent_ * width], uses * width, static_cast<Complex*>(out[port]));
            produce(port, uses);
        }
        sent_ = (sent_ + uses) % uses_;
        if (sent_ == 0) move_on();
        return WORK_CALLED_PRODUCE;
    }

private:
    const TagKeys keys_;
    const double hz_per_radian_;
    const size_t uses_;
    const int delay_;
    size_t sent_ = 0;
};

class pdu_joiner_impl : public pdu_joiner {
public:
    explicit pdu_joiner_impl(size_t block_bytes)
        : block("pdu_joiner", ports({1, sizeof(Report)}), ports({})),
          joiner_(block_bytes),
          size_(block_bytes) {
        message_port_register_out(pdus_port_);
        message_port_register_out(bursts_port_);
    }

    uint64_t bursts() const override { return bursts_; }
    uint64_t crc_failures() const override { return failures_; }

    void forecast(int, gr_vector_int& required) override { required = {size_, 1}; }

    int general_work(int, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star&) override {
        const int blocks = std::min(available[0] / size_, available[1]);
        for (int i = 0; i < blocks; ++i) {
            get_tags_in_window(tags_, 0, i * size_, i * size_ + 1);
            publish(static_cast<const uint8_t*>(in[0]) + i * size_,
                    static_cast<const Report*>(in[1])[i]);
        }
        consume(0, blocks * size_);
        consume(1, blocks);
        return 0;
    }

private:
    void publish(const uint8_t* block, const Report& report) {
        pmt::pmt_t meta = pmt::make_dict();
        const auto add = [&](const char* key, const pmt::pmt_t& value) {
            meta = pmt::dict_add(meta, pmt::intern(key), value);
        };
        add("sample", pmt::from_long(report.sample));
        add("snr_db", pmt::from_double(report.snr_db));
        add("carrier_offset_hz", pmt::from_double(report.carrier_offset_hz));
        for (const tag_t& tag : tags_) meta = pmt::dict_add(meta, tag.key, tag.value);
        const bool passed = pmt::is_true(pmt::dict_ref(meta, keys_.crc_ok, pmt::PMT_F));
        const bool complete = passed && joiner_.read(block);
        if (passed) add("sequence", pmt::from_long(joiner_.sequence()));
        ++bursts_;
        failures_ += !passed;
        message_port_pub(bursts_port_, pmt::cons(meta, pmt::init_u8vector(size_, block)));
        if (complete)
            message_port_pub(pdus_port_, pmt::cons(meta, pmt::init_u8vector(joiner_.pdu().size(),
                                                                            joiner_.pdu())));
    }

    const TagKeys keys_;
    const pmt::pmt_t pdus_port_ = pmt::intern("pdus"), bursts_port_ = pmt::intern("bursts");
    burst::PduJoiner joiner_;
    const int size_;
    std::vector<tag_t> tags_;
    std::atomic<uint64_t> bursts_{0}, failures_{0};
};

}  // namespace

pdu_splitter::sptr pdu_splitter::make(size_t block_bytes) {
    return gnuradio::make_block_sptr<pdu_splitter_impl>(block_bytes);
}

burst_framer::sptr burst_framer::make(const burst::Plan& plan, bool switched) {
    return gnuradio::make_block_sptr<burst_framer_impl>(plan, switched);
}

burst_demodulator::sptr burst_demodulator::make(const burst::Layout& layout, int nr,
                                                double sample_rate, double max_offset_hz,
                                                int delay) {
    require(burst::compat::is_of_0_1(layout),
            "the burst_demodulator that takes a delay needs a layout with a cover");
    return gnuradio::make_block_sptr<stream_demodulator_impl>(layout, nr, sample_rate,
                                                              max_offset_hz, delay);
}

pdu_joiner::sptr pdu_joiner::make(size_t block_bytes) {
    return gnuradio::make_block_sptr<pdu_joiner_impl>(block_bytes);
}

}  // namespace gr::smnuc
