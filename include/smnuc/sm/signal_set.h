#pragma once

#include <smnuc/nr/transport.h>

namespace smnuc::sm {

// A map from labels to what is sent. The first bit on air is the most significant.
struct SignalSet {
    // Plain spatial modulation: one point on one antenna. Both are empty if there are codewords.
    std::vector<Complex> points;
    std::vector<int> antennas;
    std::vector<float> llr_scales;    // per label position, for plain Max-Log-MAP; empty for 1
    std::vector<int> bit_assignment;  // see nr::Labelling
    // Any other set, as [label][slot][antenna].
    std::vector<Complex> codewords = {};
    int slots = 1;
    int codeword_antennas = 0;
    // Rows of nt() gains, of which both ends choose one for each channel. Plain sets only.
    std::vector<Complex> prescalings = {};

    // Throws unless the set is whole and within the limits.
    const SignalSet& validated() const;
    bool is_plain() const { return codewords.empty(); }
    size_t size() const;
    int nt() const;
    int bits_per_codeword() const;
    // Throws unless it is a whole number.
    int bits_per_use() const;
    nr::Labelling labelling() const { return {bits_per_use(), bit_assignment}; }
};

inline constexpr int max_bits_per_use = 12;  // and per codeword
inline constexpr int max_slots = 8;

}  // namespace smnuc::sm
