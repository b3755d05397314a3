#pragma once

#include <gnuradio/fft/fft.h>
#include <smnuc/burst/layout.h>

namespace smnuc::burst {

// Prepares a block of samples for the search: without DC, filtered to the band, and with whatever
// stands far above the rest of the spectrum pushed down to its level.
class Whitener {
public:
    Whitener(const Layout& layout, int size, double max_omega);

    // Returns the block's spectrum, valid until the next call.
    const Complex* spectrum(const Complex* samples);

private:
    static constexpr int group = 8;  // bins that share a weight

    const int size_;
    gr::fft::fft_complex_fwd forward_;
    std::vector<float> taper_;
    double taper_sum_ = 0;
    std::vector<float> shape_;  // by group: the level expected there, or 0 outside the band
    std::vector<int> in_band_;
    std::vector<float> powers_, levels_, sorted_;
};

}  // namespace smnuc::burst
