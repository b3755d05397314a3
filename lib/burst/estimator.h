#pragma once

#include <smnuc/burst/demodulator.h>

#include "burst/dsp.h"
#include "burst/front_end.h"

namespace smnuc::burst {

// Estimates carrier offset, channel and noise from the training of one burst, over which the
// channel is taken to be constant.
class Estimator {
public:
    Estimator(const Layout& layout, int nr);

    // `samples` points to the candidate's start on each receive antenna, and `burst` brings the
    // candidate's start and offset. Returns false if the pilots are not there.
    bool estimate(const Complex* const* samples, Burst& burst);

private:
    // A pair of training blocks from one antenna shows the phase turned in the time between them.
    struct Pair {
        int early, late, interval;
    };

    Complex* coefficients(int r, int block);
    void project(int r, int block);
    double pilot_share();
    double remaining_offset();
    double fit_channel();
    void emit(double residual, Burst& burst);

    const Layout& layout_;
    const int nr_, blocks_, width_, dimensions_;
    std::unique_ptr<FrontEnd> front_end_;
    std::vector<Pair> pairs_;
    std::vector<double> intervals_;  // rising
    std::vector<Complex64> turns_;   // by interval
    std::vector<int> repeats_;       // by antenna: how often each subcarrier is sounded
    std::vector<Samples> cells_;     // by receive antenna
    Samples coefficients_;           // by receive antenna, block and dimension
    std::vector<double> energies_;   // by receive antenna and block
    Samples responses_;              // by receive antenna, transmit antenna and subcarrier
    Samples scratch_;
};

}  // namespace smnuc::burst
