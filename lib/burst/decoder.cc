#include <smnuc/burst/decoder.h>

#include "burst/dsp.h"
#include "burst/equaliser.h"
#include "burst/header.h"
#include "burst/put.h"
#include "compat/layout.h"

namespace smnuc::burst {
namespace {

sm::ReceiverSettings halved(sm::ReceiverSettings settings, int times) {
    for (; times; --times) {
        int& effort = settings.turbo > 2 ? settings.turbo : settings.iterations;
        effort = (effort + 1) / 2;
    }
    return settings;
}

// What it takes to decode one format.
struct Kit {
    Kit(const Format& format, const sm::ReceiverSettings& settings, int nr)
        : mapper(format), header(encode_header(format.word)) {
        receivers[0].emplace(format.frame, format.set, settings, nr);
    }

    PayloadMapper mapper;
    const Samples header;
    // These are made when first needed, but for the receiver with no halving.
    std::optional<sm::Receiver> receivers[1 + Decoder::most_halvings];
    Samples codebook;
};

}  // namespace

struct Decoder::State {
    State(const Layout& given, int antennas, const std::vector<Format>& all,
          const sm::ReceiverSettings& chosen)
        : layout(given),
          settings(chosen),
          nr(antennas),
          nt(layout.nt),
          uses(layout.data_cells.size()),
          formats(validated(all, nt, uses, !layout.header.empty())),
          matches(header_symbols),
          taps(slot_taps * nr * nt),
          y(uses * nr),
          h(y.size() * nt),
          unhopped(h.size()),
          sent(nt, uses) {
        // The caller's name need not outlive this call.
        settings.detector = sm::NamedDetector::called(settings.detector).name;
        for (const Format& format : formats) equip(kits.size(), format);
        if (!layout.fft_size) equaliser.emplace(layout, nr, formats);
    }

    void equip(size_t index, const Format& format) {
        put(kits, index, std::make_unique<Kit>(format, settings, nr));
        block.resize(std::max(block.size(), kits[index]->mapper.block_bytes()));
    }

    // conj(h) y / N0 of one cell, over the receive antennas. Echoes count as noise.
    Complex match(const Burst& burst, const Pilot& place) {
        const int width = layout.row_cells(), node = burst.summary.varies ? place.cell / width : 0;
        const float error =
            layout.fft_size ? burst.errors[node] : taps_at(layout, burst, place.cell, taps.data());
        Complex sum = 0;
        for (int r = 0; r < nr; ++r) {
            const int path = r * nt + place.antenna;
            const Complex gain =
                layout.fft_size
                    ? burst.responses[(node * nr * nt + path) * width + place.cell % width]
                    : taps[early_taps * nr * nt + path];
            float noise = 1 + error;
            for (int d = 0; !layout.fft_size && d < slot_taps; ++d)
                if (d != early_taps) noise += energy(&taps[(d * nr + r) * nt], nt) / nt;
            sum += burst.cells[r * layout.cells + place.cell] * std::conj(gain) / noise;
        }
        return sum * std::conj(place.symbol);
    }

    // A few known headers can be told apart far below the SNR at which any one decodes. The
    // payload's own CRC then shows whether the choice was right.
    void read_header(const Burst& burst) {
        std::fill(matches.begin(), matches.end(), 0);
        for (size_t i = 0; i < layout.header.size(); ++i)
            matches[i % header_symbols] += match(burst, layout.header[i]);
        float best = -INFINITY;
        for (size_t f = 0; f < formats.size(); ++f) {
            const float likeness =
                correlate(matches.data(), kits[f]->header.data(), header_symbols).real();
            if (likeness > best) best = likeness, decoded.format = f;
        }
        const auto word = header_decoder.decode(matches);
        decoded.header_ok = word.has_value();
        decoded.word = word.value_or(formats[decoded.format].word);
        if (decoded.word != formats[decoded.format].word) decoded.format = -1;
    }

    void gather_subcarriers(const Burst& burst, const Format& format, Complex* gains) {
        const int width = layout.row_cells(), paths = nr * nt;
        Complex* seen = y.data();
        for (int use = 0, end = 0; use < uses; use = end) {
            const int row = layout.data_cells[use] / width, node = burst.summary.varies ? row : 0;
            const Complex* const responses = &burst.responses[node * paths * width];
            const float scale = 1 / std::sqrt(1 + burst.errors[node]);
            for (end = use; end < uses; ++end) {
                const int cell = layout.data_cells[end], k = cell - row * width;
                if (k < 0 || k >= width) break;
                for (int r = 0; r < nr; ++r)
                    *seen++ = burst.cells[r * layout.cells + cell] * (scale * format.cover[end]);
                for (int path = 0; path < paths; ++path)
                    *gains++ = responses[path * width + k] * scale;
            }
        }
    }

    double error_vector(PayloadMapper& mapper) {
        mapper.map(block.data(), sent.pointers.data());
        double error = 0, signal = 0;
        const Complex *seen = y.data(), *gain = h.data();
        for (int use = 0; use < uses; ++use)
            for (int r = 0; r < nr; ++r) {
                Complex clean = 0;
                for (int t = 0; t < nt; ++t) clean += *gain++ * sent.pointers[t][use];
                error += std::norm(*seen++ - clean), signal += std::norm(clean);
            }
        return (error + 1e-30) / (signal + 1e-30);
    }

    // y - h x at one receive antenna.
    Complex rest(int use, int r, const Complex* x) const {
        Complex value = y[use * nr + r];
        for (int t = 0; t < nt; ++t) value -= h[(use * nr + r) * nt + t] * x[t];
        return value;
    }

    const Complex* nearest_codeword(const Samples& codebook, int first_use, int slots) const {
        const Complex* nearest = codebook.data();
        float least = INFINITY;
        for (size_t start = 0; start < codebook.size(); start += slots * nt) {
            float distance = 0;
            for (int slot = 0; slot < slots; ++slot)
                for (int r = 0; r < nr; ++r)
                    distance += std::norm(rest(first_use + slot, r, &codebook[start + slot * nt]));
            if (distance < least) least = distance, nearest = &codebook[start];
        }
        return nearest;
    }

    void add_equalised(int use, const Complex* x) {
        for (int t = 0; t < nt; ++t) {
            Complex matched = 0;
            float power = 1e-30f;
            for (int r = 0; r < nr && x[t] != Complex(0); ++r) {
                const Complex gain = h[(use * nr + r) * nt + t];
                matched += std::conj(gain) * rest(use, r, x), power += std::norm(gain);
            }
            symbols.push_back(x[t] + matched / power);
        }
    }

    const Layout layout;
    sm::ReceiverSettings settings;
    const int nr, nt, uses;
    std::vector<Format> formats;
    std::vector<std::unique_ptr<Kit>> kits;
    HeaderDecoder header_decoder;
    std::optional<Equaliser> equaliser;
    Samples matches, taps, symbols;
    Buffer<Complex> y, h, unhopped;
    Streams sent;
    Buffer<uint8_t> block;
    Decoded decoded;
};

Decoder::Decoder(const Layout& layout, int nr, const std::vector<Format>& formats,
                 const sm::ReceiverSettings& settings) {
    require_range("nr", nr, 1, max_burst_receive_antennas);
    state_ = std::make_unique<State>(compat::completed(layout.validated()), nr, formats, settings);
}

Decoder::~Decoder() = default;

void Decoder::set_format(size_t index, const Format& format) {
    State& s = *state_;
    require(!s.layout.header.empty() && index <= s.formats.size(),
            "only a burst with a header can change its format");
    validated({format}, s.nt, s.uses, true);
    s.equip(index, format);
    put(s.formats, index, format);
    if (s.equaliser) s.equaliser.emplace(s.layout, s.nr, s.formats);
    s.decoded = {};
}

const Samples& Decoder::equalised(int most) {
    State& s = *state_;
    s.symbols.clear();
    if (!s.decoded.block_bytes) return s.symbols;
    const sm::SignalSet& set = s.formats[s.decoded.format].set;
    Samples& codebook = s.kits[s.decoded.format]->codebook;
    const bool passed = s.decoded.result.crc_ok;
    if (!passed && codebook.empty()) codebook = set.codebook();
    // The search of a large set must not cost more than its decoding.
    if (!passed) most = std::min<int>(most, (1 << 20) / (set.size() * s.nt * s.nr) + set.slots);
    const int64_t codewords = s.uses / set.slots, count = std::min(most, s.uses) / set.slots;
    for (int64_t i = 0; i < count; ++i) {
        const int first = i * codewords / count * set.slots;
        const Complex* const nearest =
            passed ? nullptr : s.nearest_codeword(codebook, first, set.slots);
        for (int slot = 0; slot < set.slots; ++slot) {
            Complex x[max_burst_transmit_antennas];
            for (int t = 0; t < s.nt; ++t)
                x[t] = passed ? s.sent.pointers[t][first + slot] : nearest[slot * s.nt + t];
            s.add_equalised(first + slot, x);
        }
    }
    return s.symbols;
}

const Decoded& Decoder::decode(const Burst& burst) { return decode(burst, 0); }

const Decoded& Decoder::decode(const Burst& burst, int halvings) {
    require_range("halvings", halvings, 0, most_halvings);
    State& s = *state_;
    s.decoded = {};
    s.decoded.block = s.block.data();
    if (!s.layout.header.empty()) s.read_header(burst);
    const int format = s.decoded.format;
    if (format < 0) return s.decoded;

    Kit& kit = *s.kits[format];
    PayloadMapper& mapper = kit.mapper;
    const channel::Hopper* const hopper = mapper.hopper ? &*mapper.hopper : nullptr;
    if (s.equaliser) {
        s.equaliser->equalise(burst, format, hopper, kit.header, s.y.data(), s.h.data());
    } else {
        s.gather_subcarriers(burst, s.formats[format], (hopper ? s.unhopped : s.h).data());
        if (hopper) hopper->effective(0, s.uses, s.nr, s.unhopped.data(), s.h.data());
    }
    std::optional<sm::Receiver>& receiver = kit.receivers[halvings];
    if (!receiver)
        receiver.emplace(s.formats[format].frame, s.formats[format].set,
                         halved(s.settings, halvings), s.nr);
    s.decoded.result = receiver->receive(s.y.data(), s.h.data(), 1, s.block.data());
    s.decoded.block_bytes = mapper.block_bytes();
    if (s.decoded.result.crc_ok) s.decoded.evm = s.error_vector(mapper);
    return s.decoded;
}

}  // namespace smnuc::burst
