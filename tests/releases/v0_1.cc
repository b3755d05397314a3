// A program written against the headers of version 0.1. It must keep working as it stands.
#include <smnuc/blocks/bler_counter.h>
#include <smnuc/blocks/channel_blocks.h>
#include <smnuc/blocks/nr_blocks.h>
#include <smnuc/blocks/payload_source.h>
#include <smnuc/blocks/sm_blocks.h>
#include <smnuc/burst/demodulator.h>
#include <smnuc/burst/framer.h>
#include <smnuc/burst/pdu.h>
#include <smnuc/channel/miso.h>
#include <smnuc/nr/crc.h>
#include <smnuc/nr/encoder.h>
#include <smnuc/nr/scrambler.h>
#include <smnuc/simd.h>
#include <smnuc/sm/mapper.h>

#include "small_link.h"

namespace blocks = gr::smnuc;
static_assert(std::is_same_v<burst::Complex, Complex>);

static const smnuc::sm::SignalSet set = signal_set();
static const size_t block_bytes = smnuc::nr::TransportLayout(frame, 3).payload_bytes();

static burst::Layout layout_for(bool ofdm) {
    burst::Layout layout = common_layout(ofdm);
    for (const int byte : random_bytes(uses)) layout.cover.push_back(byte & 1 ? -1 : 1);
    layout.preamble_threshold = layout.pilot_threshold = 0.5;
    return layout.validated();
}

// The cells of a burst, and one row of silence.
static burst::Plan plan_for(const burst::Layout& layout) {
    Samples values(layout.cells + width);
    Bytes antennas(values.size());
    for (const burst::Training& block : layout.training) {
        std::copy(block.symbols.begin(), block.symbols.end(), &values[block.first_cell]);
        std::fill_n(&antennas[block.first_cell], width, block.antenna);
    }
    for (int use = 0; use < uses; ++use) {
        values[layout.data_cells[use]] = layout.cover[use];
        antennas[layout.data_cells[use]] = burst::Plan::data;
    }
    return {layout.nt, values, antennas};
}

// In this version the caller shapes the cells, and runs the single carrier's matched filter. Here
// that is a square pulse, whose filter delays by one sample less than its length.
static std::vector<Samples> heard_of(const burst::Layout& layout,
                                     const std::vector<Samples>& cells) {
    std::vector<Samples> sent(2);
    for (int t = 0; t < 2; ++t)
        for (size_t cell = 0; cell < cells[t].size(); cell += layout.fft_size ? width : 1) {
            Samples row(slot_samples, cells[t][cell] / 2.0f);
            if (layout.fft_size) {
                row = ofdm_symbol(layout, &cells[t][cell]);
                sent[t].insert(sent[t].end(), row.end() - prefix, row.end());
            }
            sent[t].insert(sent[t].end(), row.begin(), row.end());
        }
    std::vector<Samples> heard = through_the_air(sent);
    for (Samples& row : heard)
        for (int n = row.size(); !layout.fft_size && n >= slot_samples; --n)
            row[n - 1] =
                std::accumulate(row.begin() + n - slot_samples, row.begin() + n, Complex()) / 2.0f;
    return heard;
}

static int delay_of(const burst::Layout& layout) {
    return layout.fft_size ? prefix * 2 / 3 : slot_samples - 1;
}

static void a_pdu_crosses_the_kernels(const burst::Layout& layout) {
    const Bytes pdu = random_bytes(20);
    Bytes block(block_bytes), bits(3 * uses);
    CHECK(burst::PduSplitter(block_bytes).write(pdu.data(), 20, 0, block.data()) == 20);
    CHECK((Bytes(block.begin(), block.begin() + 5) == Bytes{0xc0, 0, 0, 20, pdu[0]}));
    smnuc::nr::Encoder(frame, set.labelling()).encode(block.data(), bits.data());
    std::vector<Samples> x(2, Samples(uses)), cells(2, Samples(layout.cells + width));
    Complex *const streams[] = {x[0].data(), x[1].data()}, *const out[] = {cells[0].data(),
                                                                           cells[1].data()};
    smnuc::sm::Mapper(set).map(bits.data(), uses, streams);
    burst::Framer framer(plan_for(layout));
    const burst::Framer::Progress progress =
        framer.run(streams, uses, out, nullptr, cells[0].size());
    CHECK(progress.consumed == uses && progress.produced == cells[0].size() &&
          framer.needs_input());

    const std::vector<Samples> heard = heard_of(layout, cells);
    burst::Demodulator demodulator(layout, 2, 0.01);
    burst::Burst found;
    for (size_t fed = 0; fed < heard[0].size();) {
        const Complex* const rows[] = {&heard[0][fed], &heard[1][fed]};
        fed += demodulator.feed(rows, heard[0].size() - fed);
        while (const burst::Burst* next = demodulator.next()) found = *next;
    }
    CHECK(found.y.size() == 2 * uses && found.h.size() == 4 * uses);
    CHECK(std::abs(found.start - delay - delay_of(layout)) <= 2);
    CHECK(std::abs(found.omega * sample_rate / (2 * pi) - offset_hz) < 20);
    CHECK(std::abs(10 * std::log10(found.snr) - snr_db) < 1);
    double left = 0;
    for (int i = 0; i < 2 * uses; ++i) {
        const Complex* const h = &found.h[2 * i];
        left += std::norm(found.y[i] - h[0] * x[0][i / 2] - h[1] * x[1][i / 2]) / (2 * uses);
        for (const int t : {0, 1})
            CHECK(std::abs(std::abs(h[t]) - std::abs(gains[i % 2][t])) < 0.2);
    }
    CHECK(std::abs(left / found.noise_variance - 1) < 0.25);

    smnuc::sm::Receiver receiver(frame, set, {smnuc::sm::Method::log_map, {}, 10, 3}, 2);
    block.assign(block_bytes, 0);
    CHECK(receiver.receive(found.y.data(), found.h.data(), found.noise_variance, block.data())
              .crc_ok);
    burst::PduJoiner joiner(block_bytes);
    CHECK(joiner.read(block.data()) && joiner.pdu() == pdu && joiner.sequence() == 0);
}

static void a_pdu_of_three_bursts_crosses_the_blocks(const burst::Layout& layout) {
    const Bytes pdu = random_bytes(2 * block_bytes);
    auto graph = gr::make_top_block("transmitter");
    const auto splitter = blocks::pdu_splitter::make(block_bytes);
    const auto encoder = blocks::nr_encoder::make(frame, set.labelling());
    const auto mapper = blocks::sm_mapper::make(set);
    const auto framer = blocks::burst_framer::make(plan_for(layout), false);
    graph->connect(splitter, 0, encoder, 0);
    graph->connect(encoder, 0, mapper, 0);
    for (const int port : {0, 1}) graph->connect(mapper, port, framer, port);
    const auto heard = heard_of(layout, run_transmitter(graph, splitter, framer, pdu));

    graph = gr::make_top_block("receiver");
    const auto demodulator =
        blocks::burst_demodulator::make(layout, 2, sample_rate, 3e3, delay_of(layout));
    CHECK(demodulator->output_signature()->sizeof_stream_item(2) ==
          sizeof(blocks::burst_demodulator::Report));
    const auto receiver = blocks::sm_receiver::make(frame, set, 0, {}, 2);
    const auto joiner = blocks::pdu_joiner::make(block_bytes);
    for (const int port : {0, 1}) graph->connect(demodulator, port, receiver, port);
    graph->connect(receiver, 0, joiner, 0);
    graph->connect(demodulator, 2, joiner, 1);
    check_receiver(graph, demodulator, joiner, heard, pdu,
                   delay + 2 * (layout.span + layout.period));
    CHECK(joiner->bursts() == 3 && joiner->crc_failures() == 0);
}

static uint64_t errors_in_10_blocks(double link_snr_db) {
    const auto graph = gr::make_top_block("link");
    smnuc::channel::FadingSettings fading;
    fading.nt = 2;
    const auto source = blocks::payload_source::make(block_bytes, 1, 10);
    const auto encoder = blocks::nr_encoder::make(frame, set.labelling());
    const auto mapper = blocks::sm_mapper::make(set);
    const auto channel = blocks::rayleigh_miso_channel::make(fading, link_snr_db, {1, uses, 0});
    const auto demapper = blocks::sm_demapper::make(set, link_snr_db);
    const auto decoder = blocks::nr_decoder::make(frame, set.labelling());
    const auto counter = blocks::bler_counter::make(block_bytes);
    graph->connect(source, 0, encoder, 0);
    graph->connect(encoder, 0, mapper, 0);
    for (const int port : {0, 1}) {
        graph->connect(mapper, port, channel, port);
        graph->connect(channel, port, demapper, port);
    }
    graph->connect(demapper, 0, decoder, 0);
    graph->connect(source, 0, counter, 0);
    graph->connect(decoder, 0, counter, 1);
    graph->run();
    CHECK(counter->counts().blocks == 10);
    return counter->counts().errors;
}

int main() {
    for (const bool ofdm : {true, false}) {
        const burst::Layout layout = layout_for(ofdm);
        a_pdu_crosses_the_kernels(layout);
        a_pdu_of_three_bursts_crosses_the_blocks(layout);
    }
    CHECK(errors_in_10_blocks(-5) == 10 && errors_in_10_blocks(25) == 0);
}
