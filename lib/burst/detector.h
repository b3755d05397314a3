#pragma once

#include <array>
#include <cstdint>

#include "burst/whitener.h"

namespace smnuc::burst {

struct Candidate {
    int64_t start;  // the first of the prefix + 1 lags that hold the most of the preamble
    double omega;   // carrier offset in radians per sample
    std::array<float, max_burst_receive_antennas> shares;
};

// Correlates with the preamble by overlap-save, at a comb of carrier offsets. Its metric is the
// share of each antenna's energy that the preamble explains, so the level does not matter, and it
// adds up over paths and antennas, so one that fades does not either.
class Detector {
public:
    Detector(const Layout& layout, int nr, double max_omega);

    // scan() reads this many samples from position() on, and advances by less.
    int block_size() const { return size_; }
    int64_t position() const { return position_; }
    // No candidate that is yet to come starts before this.
    int64_t horizon() const { return position_ - lags_ + hop_ - hold_ - 1; }

    void scan(const Complex* const* samples, std::vector<Candidate>& found);
    // Forgets the search so far, and begins again at that lag.
    void skip_to(int64_t lag);

private:
    using Series = std::vector<float>;
    struct Antenna {
        // By lag, from that of the oldest unfinished window.
        Series energy;
        std::vector<Series> power;  // of the correlation, at each offset
        // By the lags that this scan finishes.
        std::vector<Series> shares;
    };

    void accumulate(const Complex* samples, Antenna& antenna);
    void finish_windows(Series& values, float* sums) const;
    void find_shares(Antenna& antenna);
    void score();

    const Layout& layout_;
    const int length_, size_, hop_, window_, hold_, lags_;
    Whitener whitener_;
    gr::fft::fft_complex_rev backward_;
    std::vector<double> omegas_;
    std::vector<Samples> spectra_;  // by offset, then by reference
    std::vector<Antenna> antennas_;
    Series scratch_, most_, total_, scores_;
    std::vector<int> choice_;
    std::vector<double> running_;

    int64_t position_ = 0, first_lag_ = INT64_MIN;
    Candidate best_{};
    float best_score_ = 0;
};

}  // namespace smnuc::burst
