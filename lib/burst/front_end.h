#pragma once

#include <smnuc/burst/layout.h>

#include <memory>

namespace smnuc::burst {

// What differs between the waveforms: timing, and the way from samples to cells.
class FrontEnd {
public:
    virtual ~FrontEnd() = default;

    // Settles the timing of a candidate, which starts at sample 0 of each receive antenna, and
    // returns its correction in samples. `omega` is improved from the halves of the preamble.
    virtual int acquire(const Complex* const* samples, double& omega) = 0;

    // Reads cells with the carrier offset `omega` removed. For OFDM, whole symbols. With
    // `mirrored`, they are those of the samples' complex conjugates.
    virtual void read(int receiver, int first_cell, int count, double omega, Complex* cells,
                      bool mirrored) = 0;

    // The time of a training block's middle, in samples.
    virtual double time(const Training& block) const = 0;

    // Follows the clock offset, and takes it out of `responses`. For each receive antenna these
    // hold what each training block shows, with noise of variance 1 in a cell.
    virtual void track_clock(std::vector<Samples>& /*responses*/) {}

    // How much longer the burst is in the input than it was sent, as a share.
    virtual double stretch() const = 0;
};

// Estimates of the clock offset are shrunk towards 0, as if it had this standard deviation.
constexpr double typical_clock_offset = 30e-6;
constexpr double largest_clock_offset = 200e-6;

std::unique_ptr<FrontEnd> make_ofdm_front_end(const Layout& layout, int nr);
// Its input has been through the pulse's matched filter.
std::unique_ptr<FrontEnd> make_single_carrier_front_end(const Layout& layout, int nr);

}  // namespace smnuc::burst
