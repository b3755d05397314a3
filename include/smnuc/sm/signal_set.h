#pragma once

#include <smnuc/nr/transport.h>

namespace smnuc::sm {

// A map from labels to antennas and points. The first bit on air is the most significant.
struct SignalSet {
    std::vector<Complex> points;
    std::vector<int> antennas;
    std::vector<float> llr_scales;    // per label position, for plain Max-Log-MAP; empty for 1
    std::vector<int> bit_assignment;  // see nr::Labelling

    // Throws unless the set is whole and within the limits.
    const SignalSet& validated() const;
    int nt() const;
    int bits_per_use() const;
    nr::Labelling labelling() const { return {bits_per_use(), bit_assignment}; }
};

inline constexpr int max_bits_per_use = 12;

}  // namespace smnuc::sm
