#include "burst/detector.h"

#include <algorithm>
#include <cmath>

#include "burst/dsp.h"

namespace smnuc::burst {

static int transform_size(int length) {
    int size = 1;
    while (size < 4 * length) size *= 2;
    return size;
}

Detector::Detector(const Layout& layout, int nr, double max_omega)
    : layout_(layout),
      nr_(nr),
      length_(layout.references[0].size()),
      size_(transform_size(length_)),
      hop_(size_ - length_),
      window_(layout.prefix + 1),
      hold_(length_ / 2),
      forward_(size_),
      backward_(size_),
      energy_(hop_ + (layout.references.size() - 1) * layout.period + window_ - 1),
      scratch_(size_),
      metric_(hop_),
      choice_(hop_),
      running_(size_ + layout.stride),
      power_sums_(hop_),
      energy_sums_(hop_) {
    // Half a turn over the reference from one offset to the next: at most 0.9 dB is lost between.
    const double spacing = pi / length_;
    const int each_side = std::ceil(max_omega / spacing - 0.5);
    for (int index = -each_side; index <= each_side; ++index) {
        omegas_.push_back(index * spacing);
        for (const Samples& reference : layout.references) {
            Complex* shifted = forward_.get_inbuf();
            std::fill_n(shifted, size_, 0);
            fill_phasors(shifted, length_, 0, omegas_.back());
            for (int n = 0; n < length_; ++n) shifted[n] *= reference[n] / float(size_);
            forward_.execute();
            spectra_.emplace_back(forward_.get_outbuf(), forward_.get_outbuf() + size_);
        }
    }
    power_.assign(omegas_.size(), energy_);
}

void Detector::accumulate(const Complex* samples) {
    const int blocks = layout_.references.size(), stride = layout_.stride, hop = hop_;
    float* values = scratch_.data();
    // Block b of the preamble is seen b periods after the lag that it counts for.
    const auto add = [&](std::vector<float>& sums, int block) {
        float* first = sums.data() + lag_count() - hop - block * layout_.period;
        volk_32f_x2_add_32f(first, first, values, hop);
    };

    volk_32fc_magnitude_squared_32f(values, samples, size_);
    for (int n = 0; n < size_; ++n) running_[n + stride] = running_[n] + values[n];
    // The floor keeps the transform's rounding errors in a silence from counting as a match.
    const double floor = 1e-9 * running_.back() + 1e-30;
    for (int n = 0; n < hop; ++n) values[n] = running_[n + length_] - running_[n] + floor;
    for (int block = 0; block < blocks; ++block) add(energy_, block);

    std::copy_n(samples, size_, forward_.get_inbuf());
    forward_.execute();
    for (size_t index = 0; index < spectra_.size(); ++index) {
        volk_32fc_x2_multiply_conjugate_32fc(backward_.get_inbuf(), forward_.get_outbuf(),
                                             spectra_[index].data(), size_);
        backward_.execute();
        volk_32fc_magnitude_squared_32f(values, backward_.get_outbuf(), hop);
        add(power_[index / blocks], index % blocks);
    }
}

void Detector::add_up(const std::vector<float>& values, std::vector<double>& sums) const {
    double sum = 0;
    for (int n = 0; n < window_; ++n) sum += values[n];
    sums[0] = sum;
    for (int n = 1; n < hop_; ++n) sums[n] = sum += double(values[n + window_ - 1]) - values[n - 1];
}

void Detector::scan(const Complex* const* samples, std::vector<Candidate>& found) {
    for (int r = 0; r < nr_; ++r) accumulate(samples[r]);

    const auto advance = [&](std::vector<float>& values) {
        std::fill(std::copy(values.begin() + hop_, values.end(), values.begin()), values.end(), 0);
    };
    add_up(energy_, energy_sums_);
    advance(energy_);
    // Neighbouring lags see the same path when only part of the band is in use.
    const double paths =
        layout_.fft_size ? double(window_) * layout_.subcarriers.size() / layout_.fft_size : 1;
    std::fill(metric_.begin(), metric_.end(), 0);
    for (size_t offset = 0; offset < power_.size(); ++offset) {
        add_up(power_[offset], power_sums_);
        advance(power_[offset]);
        for (int n = 0; n < hop_; ++n) {
            const double explained = paths * power_sums_[n];
            if (explained <= layout_.preamble_threshold * energy_sums_[n]) continue;
            const float metric = explained / energy_sums_[n];
            if (metric <= metric_[n]) continue;
            metric_[n] = metric;
            choice_[n] = offset;
        }
    }

    const int64_t first_lag = position_ - (lag_count() - hop_);
    for (int n = 0; n < hop_; ++n) {
        if (metric_[n] > best_metric_) {
            best_metric_ = metric_[n];
            best_ = {first_lag + n, omegas_[choice_[n]], metric_[n]};
        } else if (best_metric_ > 0 && first_lag + n >= best_.start + hold_) {
            found.push_back(best_);
            best_metric_ = 0;
        }
    }
    position_ += hop_;
}

}  // namespace smnuc::burst
