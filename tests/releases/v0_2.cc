// A program written against the headers of version 0.2. It must keep working as it stands.
#include <smnuc/blocks/link_blocks.h>
#include <smnuc/blocks/uncoded_blocks.h>
#include <smnuc/burst/decoder.h>
#include <smnuc/burst/lookout.h>
#include <smnuc/burst/modulator.h>
#include <smnuc/burst/pdu.h>
#include <smnuc/link/harq.h>

#include "small_link.h"

namespace blocks = gr::smnuc;

static const std::vector<burst::Format> formats{
    {frame, signal_set(), false, std::vector<float>(uses, 1), "sm", 0}};
static const size_t block_bytes = smnuc::nr::TransportLayout(frame, 3).payload_bytes();

static burst::Layout ofdm_layout() {
    burst::Layout layout = common_layout(true);
    for (int row = 0; row < layout.cells / width; ++row) layout.nodes.push_back(row);
    layout.time_modes.assign(1, std::vector(layout.nodes.size(), std::vector{1.0f}));
    layout.delay = prefix * 2 / 3;
    layout.preamble_test = {0.08, 0.5, 0.4};
    layout.pilot_test = {0.17, 0.5, 0.4};
    return layout.validated();
}

static burst::Plan plan_for(const burst::Layout& layout) {
    const float gain = 1 / std::sqrt(float(fft_size));
    Samples values(layout.cells, gain);
    Bytes antennas(layout.cells);
    for (const burst::Training& block : layout.training)
        for (int k = 0; k < width; ++k) {
            values[block.first_cell + k] *= block.symbols[k];
            antennas[block.first_cell + k] = block.antenna;
        }
    const int samples = layout.span + layout.period;
    return {
        2, samples, values, antennas, {}, layout.data_cells, fft_size, prefix, layout.subcarriers,
        {}};
}

static void a_pdu_crosses_the_kernels(const burst::Layout& layout) {
    const Bytes pdu = random_bytes(20);
    Bytes block(block_bytes);
    burst::PduSplitter splitter;
    CHECK(splitter.write(pdu.data(), 20, 0, block.data(), block_bytes) == 20);
    burst::Modulator modulator(plan_for(layout), formats);
    modulator.modulate(0, block.data());
    std::vector<Samples> sent(2, Samples(layout.span));
    void* const outputs[] = {sent[0].data(), sent[1].data()};
    modulator.copy(0, layout.span, outputs);

    const std::vector<Samples> heard = through_the_air(sent);
    burst::Demodulator demodulator(layout, 2, 0.01);
    burst::Burst found(layout, 2);
    for (size_t fed = 0; fed < heard[0].size();) {
        const Complex* const rows[] = {&heard[0][fed], &heard[1][fed]};
        fed += demodulator.feed(rows, heard[0].size() - fed);
        while (const burst::Burst* next = demodulator.next()) found = *next;
    }
    CHECK(std::abs(found.summary.start - delay) <= 2 && !demodulator.drop_unfinished());
    burst::Decoder decoder(layout, 2, formats, {});
    const burst::Decoded& decoded = decoder.decode(found);
    burst::PduJoiner joiner;
    CHECK(decoded.result.crc_ok && joiner.read(decoded.block, decoded.block_bytes));
    CHECK(joiner.pdu() == pdu && !joiner.awaits_part());
}

static void a_pdu_of_three_bursts_crosses_the_blocks(const burst::Layout& layout) {
    const Bytes pdu = random_bytes(2 * block_bytes);
    const burst::Plan plan = plan_for(layout);
    const auto modulator =
        blocks::burst_modulator::make(plan, formats, {sample_rate, false, false, 0, nullptr});
    const auto sent = run_transmitter(gr::make_top_block("transmitter"), modulator, modulator, pdu);
    CHECK(int(sent[0].size()) == 3 * plan.samples && modulator->dropped() == 0);

    const auto graph = gr::make_top_block("receiver");
    const auto demodulator = blocks::burst_demodulator::make(layout, 2, sample_rate, 3e3);
    const auto decoder = blocks::burst_decoder::make(layout, 2, sample_rate, formats, {});
    graph->connect(demodulator, 0, decoder, 0);
    check_receiver(graph, demodulator, decoder, through_the_air(sent), pdu,
                   delay + 2 * plan.samples);
    CHECK(decoder->bursts() == 3 && decoder->crc_failures() == 0 && !demodulator->was_cut_off());
}

static void harq_repeats_a_block_only_in_strong_noise() {
    smnuc::link::HarqSettings settings;
    settings.frame = frame, settings.set = signal_set(), settings.fading.nt = 2;
    smnuc::link::Harq harq(settings);
    const Bytes payload = random_bytes(block_bytes);
    for (const float noise_variance : {0.003f, 0.3f}) {
        Bytes received(block_bytes);
        const auto result = harq.deliver(0, payload.data(), noise_variance, received.data());
        CHECK(received == payload && (result.transmissions > 1) == (noise_variance > 0.1f));
    }
}

int main() {
    const burst::Layout layout = ofdm_layout();
    a_pdu_crosses_the_kernels(layout);
    a_pdu_of_three_bursts_crosses_the_blocks(layout);
    harq_repeats_a_block_only_in_strong_noise();
}
