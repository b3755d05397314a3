#include <smnuc/burst/layout.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

namespace smnuc::burst {

const Layout& Layout::validated() const {
    const auto all = [](const auto& items, auto test) {
        return std::all_of(items.begin(), items.end(), test);
    };
    const int width = fft_size ? subcarriers.size() : 1;
    const auto fits = [&](const Training& block) {
        const int size = block.symbols.size();
        return block.antenna >= 0 && block.antenna < nt && block.first_cell >= 0 && size > 0 &&
               block.first_cell + size <= cells && (!fft_size || size == width);
    };
    const bool common =
        nt >= 1 && width > 0 && stride >= 1 && prefix >= 0 && !references.empty() &&
        training.size() > references.size() && all(training, fits) && !data_cells.empty() &&
        all(data_cells, [&](int cell) { return cell >= 0 && cell < cells; }) &&
        cover.size() == data_cells.size() && references[0].size() >= 2 &&
        all(references, [&](const Samples& r) { return r.size() == references[0].size(); }) &&
        period >= int(references[0].size()) && span >= period * int(references.size());
    const auto ofdm = [&] {
        return cells % width == 0 && period == fft_size + prefix && margin >= 2 * prefix &&
               fft_size >= 4 * prefix && span >= cells / width * period - prefix &&
               !basis.empty() && int(basis.size()) < width &&
               all(basis, [&](const Samples& row) { return int(row.size()) == width; }) &&
               all(subcarriers, [&](int f) { return std::abs(f) < fft_size / 2; });
    };
    if (!common || !(fft_size ? ofdm() : span >= cells * stride && margin >= stride + 4))
        throw std::invalid_argument("the burst layout is inconsistent");
    return *this;
}

}  // namespace smnuc::burst
