#pragma once

#include <smnuc/buffer.h>

namespace smnuc::burst {

using ::smnuc::Complex;
using Samples = std::vector<Complex>;

// Known symbols of magnitude 1, sent from one antenna in consecutive cells.
struct Training {
    int first_cell;
    int antenna;
    Samples symbols;
};

// One such symbol on its own.
struct Pilot {
    int cell;
    int antenna;
    Complex symbol;
};

// Shares of the received energy that some training explains.
struct ShareTest {
    double chance = 0;  // on average, where there is only noise
    double one = 0;     // a find, on any one antenna
    double all = 0;     // a find, as the mean over all antennas

    // Above 1 is a find. An antenna that hears only noise cannot lower it.
    double score(double best, double mean) const {
        return std::max((best - chance) / (one - chance), (mean - chance) / (all - chance));
    }
};

// The single carrier's channel has a tap for each of these slots; the main one is `early_taps`.
inline constexpr int early_taps = 2, slot_taps = 7;
inline constexpr int max_receive_antennas = max_burst_receive_antennas;

// A burst as the receiver knows it; smnuc.burst.knowledge makes it. A cell is one subcarrier of one
// OFDM symbol, or one slot of the single carrier. A row is an OFDM symbol or a slot.
struct Layout {
    int nt = 0;
    int cells = 0;
    std::vector<Training> training;  // in order of time: the preamble's blocks, then the pilots'
    std::vector<Pilot> pilots;       // those inside the payload, by cell
    std::vector<Pilot> header;       // each symbol is the factor on the header's own
    std::vector<int> data_cells;     // the cell of each channel use
    double amplitude = 1;            // of a cell of 1, as it is sent

    // OFDM only: fft_size is 0 for the single carrier.
    int fft_size = 0;
    int prefix = 0;
    std::vector<int> subcarriers;  // signed
    std::vector<Samples> basis;    // orthonormal responses that span the prefix, in order of delay
    // The single carrier only: one slot.
    std::vector<float> pulse;

    // The channel is estimated at these rows, which rise. For OFDM they are all rows.
    std::vector<float> nodes;
    // Ever faster ways for it to vary, as [speed][node][mode]. The first is constant. Each mode
    // has a weight of variance 1.
    std::vector<std::vector<std::vector<float>>> time_modes;

    // The preamble's blocks as they arrive, each with energy 1, `period` samples apart.
    std::vector<Samples> references;
    int period = 0;
    int stride = 1;  // samples from one slot to the next, 1 for OFDM
    int span = 0;    // samples from the burst's start to the end of its last pilot
    int margin = 0;  // samples before and after those that the receiver may read
    int delay = 0;   // how long after its first sample a burst through a flat channel is read

    ShareTest preamble_test, pilot_test;
    double cut_off_threshold = 1;  // the preamble's share, where no pilots can confirm a find

    // A layout of version 0.1 has these, and no `nodes`. Its single carrier reaches the demodulator
    // through the caller's matched filter. `cover` is the sign that each channel use is sent with,
    // and the thresholds are the shares of the energy that the preamble and pilots must explain.
    std::vector<float> cover = {};
    double preamble_threshold = 0;
    double pilot_threshold = 0;

    int row_cells() const { return fft_size ? subcarriers.size() : 1; }
    int row_samples() const { return fft_size ? period : stride; }
    // The values of one path's response: one for each subcarrier, or each tap.
    int response_size() const { return fft_size ? subcarriers.size() : slot_taps; }
    // The numbers that describe it.
    int dimensions() const { return fft_size ? basis.size() : slot_taps; }
    int extent() const { return span + 2 * margin; }
    // In cycles per sample: the band's edge, or half the slot rate.
    double band_edge() const {
        return fft_size ? (row_cells() / 2 + 0.5) / fft_size : 0.5 / stride;
    }
    // The power that the matched filter passes at this frequency, with 1 at DC.
    double pulse_gain(double cycles) const;

    // Throws std::invalid_argument if a receiver would read outside its buffers.
    const Layout& validated() const;
};

}  // namespace smnuc::burst
