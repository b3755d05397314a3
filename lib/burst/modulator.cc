#include <gnuradio/fft/fft.h>
#include <smnuc/burst/modulator.h>

#include "burst/header.h"
#include "burst/put.h"

namespace smnuc::burst {

static const Plan& validated(const Plan& plan) {
    const size_t cells = plan.values.size(), width = plan.subcarriers.size();
    const auto below = [](const auto& values, int low, int end) {
        return std::all_of(values.begin(), values.end(),
                           [&](int v) { return v >= low && v < end; });
    };
    const bool ofdm = width && cells % width == 0 && plan.prefix >= 0 &&
                      plan.prefix <= plan.fft_size &&
                      below(plan.subcarriers, -plan.fft_size / 2, plan.fft_size / 2) &&
                      cells / width * (plan.fft_size + plan.prefix) <= size_t(plan.samples);
    const bool single = !plan.pulse.empty() && cells * plan.pulse.size() <= size_t(plan.samples);
    require(plan.nt >= 1 && plan.nt <= max_burst_transmit_antennas && plan.samples > 0 &&
                plan.antennas.size() == cells && below(plan.antennas, 0, plan.nt) &&
                below(plan.header_cells, 0, cells) && below(plan.data_cells, 0, cells) &&
                (plan.fft_size ? ofdm : single),
            "the burst plan is inconsistent");
    return plan;
}

struct Modulator::State {
    State(const Plan& given, const std::vector<Format>& all)
        : plan(validated(given)),
          formats(validated(all, plan.nt, plan.data_cells.size(), !plan.header_cells.empty())),
          uses(plan.nt, plan.data_cells.size()),
          hopped(plan.nt, plan.data_cells.size()),
          cells(plan.nt, Samples(plan.values.size())),
          antennas(plan.antennas) {
        for (const Format& format : formats) {
            mappers.push_back(std::make_unique<PayloadMapper>(format));
            headers.push_back(encode_header(format.word));
        }
        for (size_t cell = 0; cell < antennas.size(); ++cell)
            cells[antennas[cell]][cell] = plan.values[cell];
        if (plan.fft_size) {
            fft.emplace(plan.fft_size);
            const size_t rows = antennas.size() / plan.subcarriers.size();
            streams.assign(plan.nt, Samples(rows * (plan.fft_size + plan.prefix)));
        } else {
            streams.assign(1, Samples(antennas.size() * plan.pulse.size()));
            select.resize(streams[0].size());
        }
    }

    void place(int format, const uint8_t* block) {
        PayloadMapper& mapper = *mappers[format];
        const size_t count = plan.data_cells.size();
        mapper.map(block, uses.pointers.data());
        if (mapper.hopper)
            mapper.hopper->send(0, count, uses.pointers.data(), hopped.pointers.data());
        for (int k = 0; k < plan.nt; ++k) {
            const Complex* const x = (mapper.hopper ? hopped : uses).pointers[k];
            for (size_t use = 0; use < count; ++use) {
                const int cell = plan.data_cells[use];
                const float gain = plan.values[cell].real() * formats[format].cover[use];
                cells[k][cell] = x[use] == Complex(0) ? 0 : x[use] * gain;  // silence is +0
            }
        }
        for (size_t i = 0; i < plan.header_cells.size(); ++i) {
            const int cell = plan.header_cells[i];
            cells[plan.antennas[cell]][cell] =
                plan.values[cell] * headers[format][i % header_symbols];
        }
    }

    void make_symbols(const Samples& values, Complex* out) {
        const int size = plan.fft_size;
        Complex* const bins = fft->get_inbuf();
        const Complex* const end = fft->get_outbuf() + size;
        for (auto value = values.begin(); value != values.end();) {
            std::fill_n(bins, size, 0);
            for (const int f : plan.subcarriers) bins[f < 0 ? f + size : f] = *value++;
            fft->execute();
            out = std::copy(end - size, end, std::copy(end - plan.prefix, end, out));
        }
    }

    void make_slots() {
        // A point at zero leaves the switch where it is.
        for (const int cell : plan.data_cells) {
            antennas[cell] = antennas[std::max(cell, 1) - 1];
            for (int k = 0; k < plan.nt; ++k)
                if (cells[k][cell] != Complex(0)) antennas[cell] = k;
        }
        for (size_t cell = 0, n = 0; cell < antennas.size(); ++cell)
            for (const float tap : plan.pulse) {
                streams[0][n] = cells[antennas[cell]][cell] * tap + Complex(0, 0);  // never -0
                select[n++] = antennas[cell];
            }
    }

    const Plan plan;
    std::vector<Format> formats;
    std::vector<std::unique_ptr<PayloadMapper>> mappers;
    std::vector<Samples> headers;
    Streams uses, hopped;
    std::vector<Samples> cells, streams;  // the second without the silence
    std::vector<uint8_t> antennas, select;
    std::optional<gr::fft::fft_complex_rev> fft;
};

Modulator::Modulator(const Plan& plan, const std::vector<Format>& formats)
    : state_(std::make_unique<State>(plan, formats)) {}

Modulator::~Modulator() = default;

void Modulator::set_format(size_t index, const Format& format) {
    State& s = *state_;
    require(!s.plan.header_cells.empty() && index <= s.formats.size(),
            "only a burst with a header can change its format");
    validated({format}, s.plan.nt, s.plan.data_cells.size(), true);
    put(s.mappers, index, std::make_unique<PayloadMapper>(format));
    put(s.headers, index, encode_header(format.word));
    put(s.formats, index, format);
}

size_t Modulator::block_bytes(int format) const { return state_->mappers[format]->block_bytes(); }

void Modulator::modulate(int format, const uint8_t* block) {
    State& s = *state_;
    s.place(format, block);
    if (!s.fft) return s.make_slots();
    for (int k = 0; k < s.plan.nt; ++k) s.make_symbols(s.cells[k], s.streams[k].data());
}

void Modulator::copy(size_t first, size_t count, void* const* outputs) const {
    const auto copy_padded = [&](const auto& values, auto* out) {
        const size_t begin = std::min(first, values.size());
        const size_t end = std::min(first + count, values.size());
        std::fill(std::copy(values.begin() + begin, values.begin() + end, out), out + count, 0);
    };
    for (const Samples& stream : state_->streams)
        copy_padded(stream, static_cast<Complex*>(*outputs++));
    if (!state_->fft) copy_padded(state_->select, static_cast<uint8_t*>(*outputs));
}

}  // namespace smnuc::burst
