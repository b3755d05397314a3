#include <smnuc/blocks/burst_blocks.h>
#include <smnuc/burst/demodulator.h>
#include <smnuc/burst/pdu.h>

#include <cstring>
#include <deque>

#include "blocks/support.h"

namespace gr::smnuc {
namespace {

namespace burst = ::smnuc::burst;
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

    // A restart empties the buffers between here and the outputs, which hold dozens of blocks. So
    // each block is kept until its burst has begun to leave, and is written again if it never did.
    void keep_blocks() { keeps_ = true; }

    // `bursts` counts from the last start. Each output calls this from its own thread.
    void note_begun(uint64_t bursts) {
        uint64_t known = begun_;
        while (known < bursts && !begun_.compare_exchange_weak(known, bursts)) {
        }
    }

    bool start() override {
        release_begun();
        begun_ = released_ = written_ = 0;
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        // The sender's last PDUs may arrive after the scheduler has heard that it is done.
        while (const pmt::pmt_t message = delete_head_nowait(port_)) accept(message);
        release_begun();
        int produced = 0;
        for (; produced < room; produced += size_, ++written_) {
            uint8_t* block = static_cast<uint8_t*>(out[0]) + produced;
            if (const size_t first = (written_ - released_) * size_; first < kept_.size())
                std::copy_n(kept_.begin() + first, size_, block);
            else if (!queue_.empty())
                split(block);
            else
                break;
        }
        return produced;
    }

private:
    void split(uint8_t* block) {
        size_t length;
        const uint8_t* pdu = pmt::u8vector_elements(queue_.front(), length);
        offset_ = splitter_.write(pdu, length, offset_, block);
        if (keeps_) kept_.insert(kept_.end(), block, block + size_);
        if (offset_ < length) return;
        queue_.pop_front();
        offset_ = 0;
    }

    void release_begun() {
        const size_t blocks = std::min<size_t>(begun_ - released_, kept_.size() / size_);
        kept_.erase(kept_.begin(), kept_.begin() + blocks * size_);
        released_ += blocks;
    }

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
    bool keeps_ = false;
    std::deque<uint8_t> kept_;  // the blocks from number `released_` on
    std::atomic<uint64_t> begun_{0};
    uint64_t released_ = 0, written_ = 0;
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

    bool start() override {
        framer_.restart();
        return true;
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

class burst_tagger_impl : public burst_tagger {
public:
    burst_tagger_impl(int item_size, int samples, std::shared_ptr<pdu_splitter_impl> splitter)
        : sync_block("burst_tagger", ports({item_size}), ports({item_size})),
          item_size_(item_size),
          samples_(samples),
          length_(pmt::from_long(samples)),
          splitter_(std::move(splitter)) {
        splitter_->keep_blocks();
    }

    // The item counter starts again with the framer, at the beginning of a burst.
    int work(int items, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        std::memcpy(out[0], in[0], items * item_size_);
        const uint64_t first = nitems_written(0);
        uint64_t bursts = (first + samples_ - 1) / samples_;
        for (; bursts * samples_ < first + items; ++bursts)
            add_item_tag(0, bursts * samples_, key_, length_);
        splitter_->note_begun(bursts);
        return items;
    }

private:
    const size_t item_size_, samples_;
    const pmt::pmt_t key_ = pmt::intern("packet_len"), length_;
    const std::shared_ptr<pdu_splitter_impl> splitter_;
};

class burst_demodulator_impl : public burst_demodulator {
public:
    burst_demodulator_impl(const burst::Layout& layout, int nr, double sample_rate,
                           double max_offset_hz, int delay)
        : block("burst_demodulator", io_signature::make(nr, nr, sizeof(Complex)),
                ports({matrix_size(1, nr), matrix_size(layout.nt, nr), sizeof(Report)})),
          hz_per_radian_(sample_rate / (2 * M_PI)),
          demodulator_(layout, nr, max_offset_hz / hz_per_radian_),
          uses_(layout.data_cells.size()),
          delay_(delay),
          inputs_(nr) {
        set_tag_propagation_policy(TPP_DONT);
        // Room for several bursts, so that this block and the decoder can run side by side.
        for (const int port : {0, 1, 2}) set_min_output_buffer(port, 4 * uses_);
    }

    bool was_cut_off() const override { return cut_off_; }

    // The part of a burst that had been written is gone, so it is written from its beginning.
    bool start() override {
        sent_ = 0;
        return true;
    }

    bool stop() override {
        cut_off_ = has_ended(*this) && !burst_ && demodulator_.drop_unfinished();
        if (cut_off_)
            d_logger->warn("the stream ended inside a burst: its transport block is dropped");
        return true;
    }

    void forecast(int, gr_vector_int& required) override {
        std::fill(required.begin(), required.end(), burst_ ? 0 : 1);
    }

    int general_work(int room, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        const size_t count = *std::min_element(available.begin(), available.end());
        size_t consumed = 0;
        while (!burst_ && consumed < count) {
            for (size_t r = 0; r < inputs_.size(); ++r)
                inputs_[r] = static_cast<const Complex*>(in[r]) + consumed;
            consumed += demodulator_.feed(inputs_.data(), count - consumed);
            burst_ = demodulator_.next();
        }
        consume_each(consumed);
        if (!burst_) return 0;

        if (sent_ == 0) {
            add_item_tag(0, nitems_written(0), keys_.noise_variance,
                         pmt::from_double(burst_->noise_variance));
            *static_cast<Report*>(out[2]) = {double(burst_->start - delay_),
                                             10 * std::log10(burst_->snr),
                                             burst_->omega * hz_per_radian_};
            produce(2, 1);
        }
        const size_t uses = std::min<size_t>(room, uses_ - sent_);
        for (const int port : {0, 1}) {
            const burst::Samples& values = port ? burst_->h : burst_->y;
            const size_t width = values.size() / uses_;
            std::copy_n(&values[sent_ * width], uses * width, static_cast<Complex*>(out[port]));
            produce(port, uses);
        }
        sent_ = (sent_ + uses) % uses_;
        if (sent_ == 0) burst_ = demodulator_.next();
        return WORK_CALLED_PRODUCE;
    }

private:
    const TagKeys keys_;
    const double hz_per_radian_;
    burst::Demodulator demodulator_;
    const size_t uses_;
    const int delay_;
    std::vector<const Complex*> inputs_;
    const burst::Burst* burst_ = nullptr;
    size_t sent_ = 0;
    std::atomic<bool> cut_off_{false};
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
    bool was_cut_off() const override { return cut_off_; }

    bool stop() override {
        cut_off_ = has_ended(*this) && joiner_.awaits_part();
        if (cut_off_)
            d_logger->warn("the stream ended inside a PDU: its first {} bytes are dropped",
                           joiner_.pdu().size());
        return true;
    }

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
    std::atomic<bool> cut_off_{false};
};

}  // namespace

pdu_splitter::sptr pdu_splitter::make(size_t block_bytes) {
    return gnuradio::make_block_sptr<pdu_splitter_impl>(block_bytes);
}

burst_framer::sptr burst_framer::make(const burst::Plan& plan, bool switched) {
    return gnuradio::make_block_sptr<burst_framer_impl>(plan, switched);
}

burst_tagger::sptr burst_tagger::make(int item_size, int samples,
                                      const pdu_splitter::sptr& splitter) {
    auto source = std::dynamic_pointer_cast<pdu_splitter_impl>(splitter);
    require(item_size > 0 && samples > 0 && source, "a burst tagger needs sizes and a splitter");
    return gnuradio::make_block_sptr<burst_tagger_impl>(item_size, samples, std::move(source));
}

burst_demodulator::sptr burst_demodulator::make(const burst::Layout& layout, int nr,
                                                double sample_rate, double max_offset_hz,
                                                int delay) {
    return gnuradio::make_block_sptr<burst_demodulator_impl>(layout, nr, sample_rate, max_offset_hz,
                                                             delay);
}

pdu_joiner::sptr pdu_joiner::make(size_t block_bytes) {
    return gnuradio::make_block_sptr<pdu_joiner_impl>(block_bytes);
}

}  // namespace gr::smnuc
