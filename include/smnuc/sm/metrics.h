// The log-likelihood of each label, which every demapper starts from.
#pragma once

#include <smnuc/sm/codeword_terms.h>

#include <optional>

namespace smnuc::sm {

struct Observation {
    const Complex* y;      // [use][receive antenna]
    const Complex* h;      // [use][receive antenna][transmit antenna]
    size_t uses;           // whole codewords' slots
    float noise_variance;  // N0, over both dimensions
    // The variance of the error in each use's h, which adds to N0 there; or null.
    const float* errors = nullptr;
};

// With n = N0 + estimation_error |x|^2, the log-likelihood -|y - h x|^2 / n - Nr ln n is linear in
// |h|^2, conj(h) y and |y|^2, each summed over the receive antennas. So a label costs three or
// four multiplications whatever Nr is. That is for one active antenna; any other set has
// CodewordTerms.
struct Metrics {
    static constexpr size_t tile = 128;  // codewords transposed at a time
    struct Label {
        float gain, re, im;
        uint32_t index;
        float energy, offset;
    };

    Metrics(const SignalSet& set, int nr, float estimation_error);
    // For a user that reads `h` itself, which a large array would else leave empty.
    void keep_h();
    void set_noise_variance(float noise_variance);
    // Transposes the tile that starts at codeword `first`, and returns its length.
    size_t load(const Observation& observation, size_t first);

    void weigh(const float* errors, size_t count);

    int nt, nr, slots, bits;
    float estimation_error;
    float noise_variance = 0;
    std::vector<Complex> points;
    std::vector<Label> labels;  // by antenna
    std::optional<CodewordTerms> terms;
    Buffer<float> y, h;            // planes of `tile` real or imaginary parts
    Buffer<float> values;          // one vector per label
    std::vector<uint32_t> shares;  // the labels of each antenna
    bool swaps_parts = false;      // of conj(h) y, and so of each Label
    // With shaping, ln P of each label less that of the likeliest, which adds to its value.
    std::vector<float> log_priors;
    // A large array has these planes in place of h: |h|^2 of each antenna, then the real parts of
    // conj(h) y, and then the imaginary ones.
    Buffer<float> matches, unsplit_matches;
};

std::vector<float> log_priors_of(const SignalSet& set);

}  // namespace smnuc::sm
