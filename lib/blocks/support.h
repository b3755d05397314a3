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

// Each transmit antenna has a port, or many share one of vectors.
inline bool share_a_port(int nt) { return nt > ::smnuc::max_antenna_ports; }
inline int antenna_ports(int nt) { return share_a_port(nt) ? 1 : nt; }

inline std::vector<int> antenna_streams(int nt) {
    const int size = matrix_size(nt, 1);
    return std::vector<int>(antenna_ports(nt), size / antenna_ports(nt));
}

// The scheduler's own buffers would hold a few of a large array's matrices, or only one.
inline void make_room_for_matrices(gr::block& block, int port, int nt, int nr) {
    if (channel::is_large_array(nt, nr)) block.set_min_output_buffer(port, 400'000 / (nt * nr));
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
