#include "compat/layout.h"

#include "burst/dsp.h"

namespace smnuc::burst::compat {

static ShareTest share_test(double threshold, double chance) {
    // A test needs room between the two, and version 0.1 took any threshold.
    threshold = std::max(threshold, 1e-6);
    return {std::min(chance, 0.9 * threshold), threshold, threshold};
}

Layout completed(Layout layout) {
    if (!is_of_0_1(layout) || !layout.nodes.empty()) return layout;
    const int width = layout.row_cells();
    require(layout.cover.size() == layout.data_cells.size() && width > 0 && layout.stride > 0 &&
                !layout.training.empty(),
            "the burst layout is inconsistent");
    double paths = 1, dimensions = 1;
    if (layout.fft_size) {
        for (int row = 0; row < layout.cells / width; ++row) layout.nodes.push_back(row);
        paths = (layout.prefix + 1.0) * width / layout.fft_size;
        dimensions = layout.basis.size();
    } else {
        for (const Training& block : layout.training)
            layout.nodes.push_back(block.first_cell + 0.5f * (block.symbols.size() - 1));
        // The samples have been through the matched filter, so this one passes them as they are.
        layout.pulse.assign(layout.stride, 0);
        layout.pulse.back() = 1;
    }
    // That version took the channel as constant over a burst.
    layout.time_modes.assign(1, std::vector(layout.nodes.size(), std::vector{1.0f}));
    layout.preamble_test =
        share_test(layout.preamble_threshold, paths / layout.training.front().symbols.size());
    layout.pilot_test =
        share_test(layout.pilot_threshold, dimensions / layout.training.back().symbols.size());
    return layout;
}

void add_channel_uses(const Layout& layout, Burst& burst) {
    const int nr = burst.cells.size() / layout.cells, paths = nr * layout.nt;
    const int uses = layout.data_cells.size(), width = layout.row_cells();
    const int size = layout.response_size();
    burst.y.resize(uses * nr);
    burst.h.resize(uses * paths);
    // Means over the channel uses, in units of the noise. Echoes are not cancelled, so they add.
    double error = 0, echoes = 0;
    for (int use = 0; use < uses; ++use) {
        const int cell = layout.data_cells[use];
        const auto [node, share] =
            burst.summary.varies ? between_nodes(layout, cell / width) : Between{0, 0};
        const auto response = [&, node = node, share = share](int path, int index) {
            const Complex* const before = &burst.responses[(node * paths + path) * size + index];
            return share ? *before + share * (before[paths * size] - *before) : *before;
        };
        error +=
            (burst.errors[node] + share * (burst.errors[node + 1] - burst.errors[node])) / uses;
        for (int r = 0; r < nr; ++r)
            burst.y[use * nr + r] = burst.cells[r * layout.cells + cell] * layout.cover[use];
        for (int path = 0; path < paths; ++path) {
            burst.h[use * paths + path] =
                response(path, layout.fft_size ? cell % width : early_taps);
            for (int tap = 0; !layout.fft_size && tap < slot_taps; ++tap)
                if (tap != early_taps) echoes += std::norm(response(path, tap)) / (uses * paths);
        }
    }
    const double power = energy(burst.h.data(), burst.h.size()) / burst.h.size() + 1e-30;
    const float scale = 1 / std::sqrt(power);
    for (Samples* values : {&burst.y, &burst.h})
        for (Complex& value : *values) value *= scale;
    burst.noise_variance = (1 + error + echoes) / power;
    burst.snr = std::max(power / (1 + echoes), 1e-3);
    burst.omega = burst.summary.omega;
    burst.start = burst.summary.start;
}

}  // namespace smnuc::burst::compat
