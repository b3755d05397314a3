// What the programs of all releases share: a small burst, and a channel that owes nothing to the
// library. It uses only what version 0.1 had.
#pragma once

#include <gnuradio/blocks/message_debug.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/top_block.h>
#include <smnuc/blocks/burst_blocks.h>
#include <smnuc/burst/layout.h>
#include <smnuc/nr/transport.h>
#include <smnuc/sm/signal_set.h>

#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>

#define CHECK(fact)  \
    ((fact) ? void() \
            : (std::printf("%s:%d: not true: %s\n", __FILE__, __LINE__, #fact), std::exit(1)))

namespace burst = smnuc::burst;
using burst::Samples;
using Complex = std::complex<float>;
using Bytes = std::vector<uint8_t>;

constexpr int width = 48, fft_size = 128, prefix = 9, slot_samples = 4, uses = 12 * width;
constexpr int delay = 700;
constexpr double pi = 3.14159265358979323846, sample_rate = 1.92e6, offset_hz = 1500, snr_db = 20;
// By receive and transmit antenna. Their mean power is 1.
constexpr Complex gains[2][2] = {{{1.2f, 0}, {0, 0.4f}}, {{0.6f, -0.2f}, {-1, 1}}};

inline std::mt19937 generator(1);
inline const smnuc::nr::Frame frame{8, 1, 4, uses / 4};

inline Complex turn(double turns) { return Complex(std::polar(1.0, 2 * pi * turns)); }

inline Bytes random_bytes(size_t count) {
    Bytes bytes(count);
    for (uint8_t& byte : bytes) byte = generator();
    return bytes;
}

// Gray QPSK on one of two antennas.
inline smnuc::sm::SignalSet signal_set() {
    smnuc::sm::SignalSet set;
    for (int label = 0; label < 8; ++label) {
        set.points.push_back(Complex(label & 4 ? -1 : 1, label & 2 ? -1 : 1) / std::sqrt(2.0f));
        set.antennas.push_back(label & 1);
    }
    return set;
}

inline Samples ofdm_symbol(const burst::Layout& layout, const Complex* cells) {
    Samples samples(fft_size);
    for (int n = 0; n < fft_size; ++n)
        for (int k = 0; k < width; ++k)
            samples[n] += cells[k] * turn(1.0 * n * layout.subcarriers[k] / fft_size) /
                          std::sqrt(float(fft_size));
    return samples;
}

inline Samples normalised(Samples values) {
    float energy = 0;
    for (const Complex value : values) energy += std::norm(value);
    for (Complex& value : values) value /= std::sqrt(energy);
    return values;
}

// The responses of some delays over the prefix, made orthonormal by Gram and Schmidt.
inline void add_basis(burst::Layout& layout) {
    for (double lag = -1; lag <= prefix + 1; lag += 1.5) {
        Samples row;
        for (const int f : layout.subcarriers) row.push_back(turn(-lag * f / fft_size));
        for (const Samples& other : layout.basis) {
            Complex part = 0;
            for (int k = 0; k < width; ++k) part += row[k] * std::conj(other[k]);
            for (int k = 0; k < width; ++k) row[k] -= part * other[k];
        }
        layout.basis.push_back(normalised(row));
    }
}

// A preamble, pilots, the payload and pilots: the members that every release has.
inline burst::Layout common_layout(bool ofdm) {
    burst::Layout layout;
    layout.nt = 2;
    for (int block = 0; block < 6; ++block) {
        for (int use = 0; block == 4 && use < uses; ++use)
            layout.data_cells.push_back(layout.cells++);
        Samples symbols;
        for (const int byte : random_bytes(width)) symbols.push_back(turn((byte % 4 + 0.5) / 4));
        layout.training.push_back({layout.cells, block % 2, symbols});
        layout.cells += width;
    }
    if (ofdm) {
        layout.fft_size = fft_size, layout.prefix = prefix;
        for (int f = -width / 2; f <= width / 2; ++f)
            if (f) layout.subcarriers.push_back(f);
        add_basis(layout);
    }
    layout.stride = ofdm ? 1 : slot_samples;
    layout.period = ofdm ? fft_size + prefix : width * slot_samples;
    layout.span = layout.cells / width * layout.period;
    layout.margin = 2 * prefix;
    for (int block = 0; block < 2; ++block) {
        const Samples& symbols = layout.training[block].symbols;
        Samples slots(width * slot_samples);
        for (int i = 0; i < width; ++i) slots[i * slot_samples] = symbols[i];
        layout.references.push_back(normalised(ofdm ? ofdm_symbol(layout, symbols.data()) : slots));
    }
    return layout;
}

// What the two receive antennas hear of the two that send: late, off tune and with noise.
inline std::vector<Samples> through_the_air(const std::vector<Samples>& sent) {
    std::normal_distribution<float> noise(0, std::sqrt(0.5 * std::pow(10, -snr_db / 10)));
    std::vector<Samples> heard(2, Samples(delay + sent[0].size() + 3000));
    for (int r = 0; r < 2; ++r) {
        for (size_t n = 0; n < sent[0].size(); ++n)
            heard[r][delay + n] = (gains[r][0] * sent[0][n] + gains[r][1] * sent[1][n]) *
                                  turn(n * offset_hz / sample_rate);
        for (Complex& sample : heard[r]) sample += Complex{noise(generator), noise(generator)};
    }
    return heard;
}

// Runs a transmitter's flowgraph on one PDU, and returns the two streams of its last block.
inline std::vector<Samples> run_transmitter(gr::top_block_sptr graph, gr::basic_block_sptr first,
                                            gr::basic_block_sptr last, const Bytes& pdu) {
    const std::vector sinks{gr::blocks::vector_sink_c::make(), gr::blocks::vector_sink_c::make()};
    for (const int port : {0, 1}) graph->connect(last, port, sinks[port], 0);
    first->_post(pmt::mp("pdus"), pmt::cons(pmt::make_dict(), pmt::init_u8vector(pdu.size(), pdu)));
    first->_post(pmt::mp("system"), pmt::cons(pmt::mp("done"), pmt::from_long(1)));
    graph->run();
    return {sinks[0]->data(), sinks[1]->data()};
}

// Runs a receiver's flowgraph, which must give this PDU and say truly where its last burst began.
inline void check_receiver(gr::top_block_sptr graph, gr::basic_block_sptr first,
                           gr::basic_block_sptr last, const std::vector<Samples>& heard,
                           const Bytes& pdu, int start) {
    for (const int port : {0, 1})
        graph->connect(gr::blocks::vector_source_c::make(heard[port]), 0, first, port);
    const auto sink = gr::blocks::message_debug::make();
    graph->msg_connect(last, "pdus", sink, "store");
    graph->run();
    // The scheduler may end the sink with the message still in its queue.
    const pmt::pmt_t message =
        sink->num_messages() ? sink->get_message(0) : sink->delete_head_nowait(pmt::mp("store"));
    CHECK(message && pmt::u8vector_elements(pmt::cdr(message)) == pdu);
    const auto report = [&](const char* key) {
        return pmt::to_double(pmt::dict_ref(pmt::car(message), pmt::mp(key), pmt::PMT_NIL));
    };
    CHECK(std::abs(report("sample") - start) <= 2);
    CHECK(std::abs(report("snr_db") - snr_db) < 1);
    CHECK(std::abs(report("carrier_offset_hz") - offset_hz) < 20);
}
