#pragma once

#include <gnuradio/fft/fft.h>
#include <smnuc/burst/layout.h>

#include <cstdint>

namespace smnuc::burst {

struct Candidate {
    int64_t start;  // the first of the prefix + 1 lags that hold the most of the preamble
    double omega;   // carrier offset in radians per sample
    float metric;
};

// Correlates with the preamble by overlap-save, at a comb of carrier offsets. Its metric is the
// share of the received energy that the preamble explains, so the level does not matter, and it
// adds up over paths and antennas, so one that fades does not either.
class Detector {
public:
    Detector(const Layout& layout, int nr, double max_omega);

    // scan() reads this many samples from position() on, and advances by less.
    int block_size() const { return size_; }
    int64_t position() const { return position_; }
    // No candidate that is yet to come starts before this.
    int64_t horizon() const { return position_ - lag_count() + hop_ - hold_ - 1; }

    void scan(const Complex* const* samples, std::vector<Candidate>& found);

private:
    int lag_count() const { return energy_.size(); }
    void accumulate(const Complex* samples);
    void add_up(const std::vector<float>& values, std::vector<double>& sums) const;

    const Layout& layout_;
    const int nr_, length_, size_, hop_, window_, hold_;
    gr::fft::fft_complex_fwd forward_;
    gr::fft::fft_complex_rev backward_;
    std::vector<double> omegas_;
    std::vector<Samples> spectra_;  // by offset, then by reference

    // By lag, from that of the oldest unfinished window: correlation power by offset, and energy.
    std::vector<std::vector<float>> power_;
    std::vector<float> energy_;
    std::vector<float> scratch_, metric_;
    std::vector<int> choice_;
    std::vector<double> running_, power_sums_, energy_sums_;

    int64_t position_ = 0;
    Candidate best_{};
    float best_metric_ = 0;
};

}  // namespace smnuc::burst
