// The log-likelihood of each label, which every demapper starts from.
#pragma once

#include <smnuc/sm/signal_set.h>

namespace smnuc::sm {

struct Observation {
    const Complex* y;  // [use][receive antenna]
    const Complex* h;  // [use][receive antenna][transmit antenna]
    size_t uses;
    float noise_variance;  // N0, over both dimensions
};

// With n = N0 + estimation_error |x|^2, the log-likelihood -|y - h x|^2 / n - Nr ln n is linear in
// |h|^2, conj(h) y and |y|^2, each summed over the receive antennas. So a label costs three or
// four multiplications whatever Nr is.
struct Metrics {
    static constexpr size_t tile = 128;  // channel uses transposed at a time
    struct Label {
        float gain, re, im;
        uint32_t index;
        float energy, offset;
    };

    Metrics(const SignalSet& set, int nr, float estimation_error);
    void set_noise_variance(float noise_variance);
    // Transposes the tile that starts at use `first`, and returns its length.
    size_t load(const Observation& observation, size_t first);

    int nt, nr, bits;
    float estimation_error;
    float noise_variance = 0;
    std::vector<Complex> points;
    std::vector<Label> labels;  // by antenna
    Buffer<float> y, h;         // planes of `tile` real or imaginary parts
    Buffer<float> values;       // one vector per label
};

}  // namespace smnuc::sm
