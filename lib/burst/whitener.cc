#include "burst/whitener.h"

#include <numeric>

#include "burst/dsp.h"

namespace smnuc::burst {

Whitener::Whitener(const Layout& layout, int size, double max_omega)
    : size_(size), forward_(size), powers_(size), levels_(size / group) {
    // Short ramps cost the preamble little, and keep a strong tone from covering the band.
    for (int n = 0; n < size; ++n) {
        taper_.push_back(ramp((std::min(n, size - 1 - n) + 0.5) * 16 / size));
        taper_sum_ += taper_.back();
    }
    const int groups = levels_.size();
    const double reach = layout.band_edge() + max_omega / (2 * pi) + 0.5 / groups;
    for (int g = 0; g < groups; ++g) {
        const double cycles = group_frequency(g, groups);
        shape_.push_back(layout.fft_size ? std::abs(cycles) < reach
                                         : std::max(layout.pulse_gain(cycles), 0.01));
        if (std::abs(cycles) < layout.band_edge()) in_band_.push_back(g);
    }
    sorted_.resize(in_band_.size());
}

const Complex* Whitener::spectrum(const Complex* samples) {
    const Complex mean(weighted_sum(samples, taper_.data(), size_) / taper_sum_);
    Complex *const in = forward_.get_inbuf(), *const bins = forward_.get_outbuf();
    for (int n = 0; n < size_; ++n) in[n] = (samples[n] - mean) * taper_[n];
    forward_.execute();

    volk_32fc_magnitude_squared_32f(powers_.data(), bins, size_);
    for (size_t g = 0; g < levels_.size(); ++g)
        levels_[g] = std::accumulate(&powers_[g * group], &powers_[g * group] + group, 0.0f);
    for (size_t i = 0; i < in_band_.size(); ++i) sorted_[i] = levels_[in_band_[i]];
    // A group of a flat spectrum passes three times the median about once in 10,000.
    const float most = 3 * quantile(sorted_.data(), sorted_.size(), 0.5);
    for (size_t g = 0; g < levels_.size(); ++g) {
        const float allowed = most * shape_[g];
        if (levels_[g] <= allowed) continue;
        const float weight = allowed / levels_[g];
        for (int i = 0; i < group; ++i) bins[g * group + i] *= weight;
    }
    return bins;
}

}  // namespace smnuc::burst
