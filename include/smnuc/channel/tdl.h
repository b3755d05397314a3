// A tapped delay line with Jakes' Doppler spectrum, as seen on an OFDM grid.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::channel {

struct TdlSettings {
    size_t subcarriers = 300;
    std::vector<int> symbols;    // the OFDM symbols, from 0, that a frame fills in turn
    std::vector<double> delays;  // of the Rayleigh taps, in turns of phase per subcarrier
    std::vector<double> powers;
    double doppler = 0;  // the largest shift, in turns per OFDM symbol
    double los_power = 0;
    double los_doppler = 0;
};

// Turns independent taps into the frequency response of each symbol. `width` links run side by
// side.
class Tdl {
public:
    Tdl(const TdlSettings& settings, size_t width);

    size_t channel_uses() const { return subcarriers_ * symbols_; }
    // A frame takes this many sets of `width` values, each CN(0, 1).
    size_t draws() const { return modes_ * taps_; }

    // Starts a frame. `los` has each link's line of sight, of power 1.
    void start(const Complex* draws, const Complex* los);
    // One symbol of that frame, as [subcarrier][link]. It is valid until the next call.
    const Complex* response(size_t symbol);

private:
    size_t subcarriers_, symbols_, width_, taps_, modes_ = 0, current_ = SIZE_MAX;
    std::vector<float> in_time_;  // [symbol][mode]
    std::vector<Complex> los_;    // of each symbol
    Buffer<float> in_frequency_;  // the taps, and then the line of sight, as a real matrix
    Buffer<Complex> by_link_, gains_, planes_, response_;
};

}  // namespace smnuc::channel
