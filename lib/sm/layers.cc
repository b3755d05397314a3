#include <smnuc/sm/layers.h>

#include <cmath>
#include <functional>

#include "sm/combinations.h"

namespace smnuc::sm {

static int bits_for(size_t size) { return size > 1 ? 64 - __builtin_clzll(size - 1) : 0; }

int Layers::symbol_bits() const { return bits_for(order()); }

int Layers::index_bits() const {
    if (quadrature) return 2 * bits_for(antennas.size());
    return Combinations(antennas.size(), count).bits();
}

void Layers::validate(int nt) const {
    const int used = antennas.size();
    require(used >= 1 && antennas.front() >= 0 && antennas.back() < nt &&
                std::is_sorted(antennas.begin(), antennas.end(), std::less_equal<>()),
            "the antennas of layers must rise, from 0 to Nt - 1");
    require_range("the number of layers", count, 1, std::min(used, max_layered_bits));
    require(!quadrature || (count == 1 && used == 1 << bits_for(used)),
            "a quadrature index needs one layer, and a power of 2 of antennas");
    require(symbol_bits() <= max_bits_per_use && points.size() == size_t(count) << symbol_bits(),
            "each layer has 1, 2, 4, ... 4096 points");
    require_range("the bits of a label", bits(), 1, max_layered_bits);
    double power = 0;
    for (const Complex point : points) power += std::norm(point) / order();
    require(std::abs(power - 1) < 1e-4, "the points must be finite, with mean power 1");
}

}  // namespace smnuc::sm
