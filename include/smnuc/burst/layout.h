#pragma once

#include <complex>
#include <vector>

namespace smnuc::burst {

using Complex = std::complex<float>;
using Samples = std::vector<Complex>;

// Known symbols of magnitude 1, sent from one antenna in consecutive cells.
struct Training {
    int first_cell;
    int antenna;
    Samples symbols;
};

// A burst as the receiver knows it; smnuc.burst.layout makes it. A cell is one subcarrier of one
// OFDM symbol, or one slot of the single carrier.
struct Layout {
    int nt = 0;
    int cells = 0;
    std::vector<Training> training;  // in order of time: the preamble's blocks, then the pilots'
    std::vector<int> data_cells;     // the cell of each channel use
    std::vector<float> cover;        // and the sign that it is sent with

    // OFDM only: fft_size is 0 for the single carrier.
    int fft_size = 0;
    int prefix = 0;
    std::vector<int> subcarriers;  // signed
    std::vector<Samples> basis;    // orthonormal responses that span the delays of the prefix

    // The preamble's blocks as they arrive, each with energy 1, `period` samples apart.
    std::vector<Samples> references;
    int period = 0;
    int stride = 1;  // samples from one slot to the next, 1 for OFDM
    int span = 0;    // samples from the burst's start to the end of its last pilot
    int margin = 0;  // samples before and after those that the receiver may read

    // Shares of the received energy that the preamble, and then the pilots, must explain.
    double preamble_threshold = 0;
    double pilot_threshold = 0;
    double cut_off_threshold = 1;  // as preamble_threshold, where no pilots can confirm a find

    // Throws std::invalid_argument if a receiver would read outside its buffers.
    const Layout& validated() const;
};

}  // namespace smnuc::burst
