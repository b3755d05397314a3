#pragma once

#include <smnuc/channel/random.h>

namespace smnuc::channel {

// N0 for an SNR of Es/N0 = 1/N0 in dB, from -100 to 100.
float noise_variance(double snr_db);

// y[r] = sum over k of h[r][k] x[k] + z[r], with z of variance N0 over both dimensions.
class Miso {
public:
    Miso(int nt, int nr, const Framing& framing);

    // `x` holds one stream per antenna, and `position` counts the channel uses before these.
    void apply(uint64_t position, size_t uses, const Complex* const* x, const Complex* h,
               float noise_variance, Complex* y);
    // The same with x as [use][antenna].
    void apply_to_vectors(uint64_t position, size_t uses, const Complex* x, const Complex* h,
                          float noise_variance, Complex* y);
    // Makes `frame` the first of the stream.
    void start_at(uint64_t frame) { framing_.first_frame = frame; }

private:
    int nt_, nr_;
    Framing framing_;
    Buffer<Complex> h_, y_;
};

// Turns each antenna's stream back by the phase of its channel to the first receive antenna.
class Prescaler {
public:
    Prescaler(int nt, int nr);

    // `effective` is the channel that the unturned streams then see.
    void apply(size_t uses, const Complex* const* x, const Complex* h, Complex* const* turned,
               Complex* effective);

private:
    int nt_, nr_;
    Buffer<Complex> h_, turn_;
};

}  // namespace smnuc::channel
