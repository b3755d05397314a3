// What the blocks share: ports, whole-frame scheduling and tags.
//
// GNU Radio calls start() on unlock() as on start(). In both cases it has emptied every buffer,
// dropped the tags and set the item counters to 0 (flat_flowgraph::setup_connections and
// merge_connections), and only message queues are kept. So a block counts its own place in the
// stream, and start() moves that to the beginning of a frame.
#pragma once

#include <gnuradio/block.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <smnuc/channel/fading.h>
#include <smnuc/channel/miso.h>
#include <smnuc/nr/decoder.h>

#include <atomic>

namespace gr::smnuc {

using ::smnuc::Complex;
using ::smnuc::require;
namespace channel = ::smnuc::channel;
namespace nr = ::smnuc::nr;

// One port per item size; the last `optional` ones may stay unconnected.
inline io_signature::sptr ports(const std::vector<int>& sizes, int optional = 0) {
    if (sizes.empty()) return io_signature::make(0, 0, 0);
    return io_signature::makev(int(sizes.size()) - optional, int(sizes.size()), sizes);
}

// The item size of a channel matrix; with nt = 1, of y.
inline int matrix_size(int nt, int nr) {
    channel::require_antennas(nt, nr);
    return nt * nr * int(sizeof(Complex));
}

inline std::vector<int> antenna_streams(int nt) {
    return std::vector<int>(matrix_size(nt, 1) / sizeof(Complex), sizeof(Complex));
}

// In stop(): true if the block has come to its end, and false after stop() or lock().
inline bool has_ended(const gr::block& block) { return block.detail()->done(); }

inline int unread_items(const gr::block& block, int port) {
    const buffer_reader_sptr reader = block.detail()->input(port);
    const thread::scoped_lock lock(*reader->mutex());
    return reader->items_available();
}

inline void warn_of_rest(gr::logger& logger, const char* unit, int port, int items, int whole) {
    logger.warn("input {} ended inside a {}: its last {} items are dropped, since a {} has {}",
                port, unit, items, unit, whole);
}

// A block that turns whole groups of input items into whole groups of output items.
class group_block : virtual public gr::block {
public:
    void forecast(int outputs, gr_vector_int& required) override {
        waits_for_input_ = true;
        for (size_t port = 0; port < required.size(); ++port)
            required[port] = std::max(1, outputs / out_) * in_[port];
    }

    int general_work(int outputs, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        waits_for_input_ = false;
        int groups = outputs / out_;
        for (size_t port = 0; port < in.size(); ++port)
            groups = std::min(groups, available[port] / in_[port]);
        process(groups, in, out);
        for (size_t port = 0; port < in.size(); ++port) consume(port, groups * in_[port]);
        return groups * out_;
    }

    bool start() override {
        waits_for_input_ = false;
        return true;
    }

    // The scheduler ends a block for want of input right after a forecast, at the first port that
    // falls short. What other ports hold is surplus, as is all input if the output was closed.
    bool stop() override {
        if (!has_ended(*this) || !waits_for_input_) return true;
        for (int port = 0; port < detail()->ninputs(); ++port) {
            const int rest = unread_items(*this, port);
            if (rest >= in_[port]) continue;
            if (rest) warn_of_rest(*d_logger, unit_, port, rest, in_[port]);
            break;
        }
        return true;
    }

protected:
    // The scheduler sizes the buffers on both sides from these, so a frame always fits.
    void set_group(std::vector<int> inputs, int outputs, const char* unit = "transport block") {
        unit_ = unit;
        in_ = std::move(inputs);
        out_ = outputs;
        set_output_multiple(outputs);
        set_relative_rate(outputs, in_[0]);
    }

    virtual void process(size_t groups, const gr_vector_const_void_star& in,
                         const gr_vector_void_star& out) = 0;

private:
    std::vector<int> in_;
    int out_ = 1;
    const char* unit_ = "";
    bool waits_for_input_ = false;
};

struct TagKeys {
    const pmt::pmt_t noise_variance = pmt::intern("noise_variance");
    const pmt::pmt_t crc_ok = pmt::intern("crc_ok");
    const pmt::pmt_t iterations = pmt::intern("iterations");
    const pmt::pmt_t rounds = pmt::intern("rounds");
    const pmt::pmt_t transmissions = pmt::intern("transmissions");
};

// Calls add(key, value) for each tag of a decoded block.
template <class Add>
void tag_result(const TagKeys& keys, const nr::DecodeResult& result, Add add) {
    add(keys.crc_ok, pmt::from_bool(result.crc_ok));
    add(keys.iterations, pmt::from_long(result.iterations));
    add(keys.rounds, pmt::from_long(result.rounds));
}

}  // namespace gr::smnuc
