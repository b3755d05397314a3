#pragma once

#include <smnuc/nr/transport.h>

namespace smnuc::sm {

inline constexpr int max_bits_per_use = 12;  // and per codeword, of a set that is listed
inline constexpr int max_layered_bits = nr::max_label_bits;

// A signal set told by its parts. A label has the bits of each layer's symbol in turn, and then an
// index. The index numbers, in lexicographic order, the `count` of the `antennas` that send the
// layers. With `quadrature`, it names the antenna of the real part and then that of the imaginary.
struct Layers {
    int count = 0;                // 0 for a set that has no such parts
    std::vector<Complex> points;  // [layer][symbol], with mean power 1 over all layers together
    std::vector<int> antennas;
    bool quadrature = false;

    // Throws unless they are whole and within the limits.
    void validate(int nt) const;
    size_t order() const { return points.size() / count; }
    int symbol_bits() const;  // of each layer
    int index_bits() const;
    int bits() const { return count * symbol_bits() + index_bits(); }
};

}  // namespace smnuc::sm
