#pragma once

#include <smnuc/sm/layers.h>

namespace smnuc::sm {

// The labels whose codewords are active in the same places.
struct Pattern {
    std::vector<bool> active;  // [slot][antenna]
    std::vector<uint32_t> labels;
};

// What a label of spatial modulation sends.
struct Symbol {
    int antenna;
    Complex point;
};

// A map from labels to what is sent. The first bit on air is the most significant. The set may be
// given as points or as codewords, and kernels read either through the functions below.
struct SignalSet {
    // One point on one antenna for each label. Both are empty if there are codewords.
    std::vector<Complex> points;
    std::vector<int> antennas;
    std::vector<float> llr_scales;    // per label position, for plain Max-Log-MAP; empty for 1
    std::vector<int> bit_assignment;  // see nr::Labelling
    // Or any set, as [label][slot][antenna].
    std::vector<Complex> codewords = {};
    int slots = 1;
    int codeword_antennas = 0;  // Nt; points need it only if the last antennas are unused
    // Rows of nt() gains, of which both ends choose one for each channel. With points only.
    std::vector<Complex> prescalings = {};
    std::string name = {};  // for messages
    // With this, labels are not equally likely, and it is their weighted mean power that is 1.
    nr::Shaping shaping = {};
    // The parts that the set is made of, for the detectors that list no labels. With neither points
    // nor codewords the set is never listed, and may have more bits than max_bits_per_use.
    Layers layers = {};
    // The code takes each codeword as one channel use. So it always does where the bits per
    // channel use are no whole number.
    bool interleaves_codewords = false;

    // Throws unless the set is whole and within the limits.
    const SignalSet& validated() const;
    bool is_listed() const { return !layers.count || !points.empty() || !codewords.empty(); }
    // Throws, with the names of the detectors that it needs, unless it is.
    void require_listed() const;
    // Whether it is given as points.
    bool is_plain() const { return codewords.empty() && is_listed(); }
    // All the codewords of a listed set, as [label][slot][antenna].
    std::vector<Complex> codebook() const;
    std::vector<Pattern> patterns() const;
    // By label, if each has one slot and at most one active antenna; else empty.
    std::vector<Symbol> symbols() const;
    // How often each label is sent; empty without shaping.
    std::vector<double> probabilities() const;
    size_t size() const;
    int nt() const;
    int bits_per_codeword() const;
    // Throws unless it is a whole number.
    int bits_per_use() const;
    nr::Labelling::Table table() const;
    nr::Labelling labelling() const;
};

inline constexpr int max_slots = 8;

}  // namespace smnuc::sm
