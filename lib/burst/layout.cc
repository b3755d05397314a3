#include <smnuc/burst/layout.h>

#include <cmath>
#include <cstdlib>
#include <functional>

#include "burst/dsp.h"
#include "compat/layout.h"

namespace smnuc::burst {

double Layout::pulse_gain(double cycles) const {
    Complex64 here = 0, at_dc = 0;
    for (size_t n = 0; n < pulse.size(); ++n) {
        here += double(pulse[n]) * std::polar(1.0, 2 * pi * cycles * n);
        at_dc += pulse[n];
    }
    return std::norm(here / at_dc);
}

const Layout& Layout::validated() const {
    if (compat::is_of_0_1(*this) && nodes.empty()) {
        const Layout whole = compat::completed(*this);
        require(!whole.nodes.empty(), "the burst layout is inconsistent");
        whole.validated();
        return *this;
    }
    const auto all = [](const auto& items, auto test) {
        return std::all_of(items.begin(), items.end(), test);
    };
    const int width = row_cells();
    const auto inside = [&](int cell) { return cell >= 0 && cell < cells; };
    const auto fits = [&](const Training& block) {
        const int size = block.symbols.size();
        return block.antenna >= 0 && block.antenna < nt && block.first_cell >= 0 &&
               size > 2 * slot_taps && block.first_cell + size <= cells &&
               (!fft_size || (size == width && block.first_cell % width == 0));
    };
    const auto is_placed = [&](const Pilot& pilot) {
        return pilot.antenna >= 0 && pilot.antenna < nt && inside(pilot.cell);
    };
    const auto spans_the_nodes = [&](const std::vector<std::vector<float>>& modes) {
        return modes.size() == nodes.size() && !modes[0].empty() &&
               all(modes, [&](const auto& row) { return row.size() == modes[0].size(); });
    };
    const auto is_strict = [](const ShareTest& test) {
        return test.one > test.chance && test.all > test.chance;
    };
    const bool common =
        nt >= 1 && nt <= max_burst_transmit_antennas && width > 0 && stride >= 1 && prefix >= 0 &&
        !references.empty() && training.size() > references.size() && all(training, fits) &&
        all(pilots, is_placed) && all(header, is_placed) && !data_cells.empty() &&
        all(data_cells, inside) && references[0].size() >= 64 &&
        all(references, [&](const Samples& r) { return r.size() == references[0].size(); }) &&
        period >= int(references[0].size()) && span >= period * int(references.size()) &&
        nodes.size() >= 2 &&
        std::adjacent_find(nodes.begin(), nodes.end(), std::greater_equal<>()) == nodes.end() &&
        !time_modes.empty() && all(time_modes, spans_the_nodes) && is_strict(preamble_test) &&
        is_strict(pilot_test) && amplitude > 0;
    const auto ofdm = [&] {
        return cells % width == 0 && period == fft_size + prefix && margin >= 2 * prefix &&
               fft_size >= 4 * prefix && span >= cells / width * period - prefix &&
               int(nodes.size()) == cells / width && !basis.empty() && int(basis.size()) < width &&
               all(basis, [&](const Samples& row) { return int(row.size()) == width; }) &&
               std::is_sorted(subcarriers.begin(), subcarriers.end()) &&
               all(subcarriers, [&](int f) { return std::abs(f) < fft_size / 2; });
    };
    const auto single_carrier = [&] {
        return span >= cells * stride && margin >= stride + 4 && int(pulse.size()) == stride;
    };
    require(common && (fft_size ? ofdm() : single_carrier()), "the burst layout is inconsistent");
    return *this;
}

}  // namespace smnuc::burst
