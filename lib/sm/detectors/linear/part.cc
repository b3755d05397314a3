#include "sm/detectors/linear/part.h"

namespace smnuc::sm {

// Bit 0 is the symbol's first.
static Part part_of(const Layers& layers, int layer, int first_axis, int axes,
                    const std::vector<int>& bits) {
    Part part{layer, first_axis, axes, {}, {}};
    const int symbol_bits = layers.symbol_bits(), count = bits.size();
    for (const int bit : bits) part.positions.push_back(layer * symbol_bits + bit);
    for (int pattern = 0; pattern < 1 << count; ++pattern) {
        size_t symbol = 0;
        for (int k = 0; k < count; ++k)
            symbol |= size_t(pattern >> (count - 1 - k) & 1) << (symbol_bits - 1 - bits[k]);
        const Complex point = layers.points[layer * layers.order() + symbol];
        for (int axis = 0; axis < axes; ++axis)
            part.values[axis].push_back(first_axis + axis ? point.imag() : point.real());
    }
    return part;
}

std::vector<Part> Part::all_of(const Layers& layers) {
    std::vector<int> of_axis[2], every;
    bool apart = true;
    for (int bit = 0; bit < layers.symbol_bits(); ++bit) {
        bool moves[2] = {};
        for (size_t i = 0; i < layers.points.size(); ++i) {
            const Complex step = layers.points[i] - layers.points[i ^ layers.order() >> (bit + 1)];
            moves[0] |= step.real() != 0, moves[1] |= step.imag() != 0;
        }
        apart &= !(moves[0] && moves[1]);
        of_axis[moves[1]].push_back(bit), every.push_back(bit);
    }
    std::vector<Part> parts;
    for (int layer = 0; layer < layers.count; ++layer) {
        if (!apart) parts.push_back(part_of(layers, layer, 0, 2, every));
        for (int axis = 0; apart && axis < 2; ++axis)
            parts.push_back(part_of(layers, layer, axis, 1, of_axis[axis]));
    }
    return parts;
}

}  // namespace smnuc::sm
