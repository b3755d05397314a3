#pragma once

#include <smnuc/burst/layout.h>

#include <array>
#include <cstdint>
#include <memory>

namespace smnuc::burst {

// One burst's cells and their channel, scaled so that the noise in each cell has variance 1.
struct Burst {
    Burst() = default;
    Burst(const Layout& layout, int nr);

    struct Summary {
        int64_t start = 0;    // in samples since the first one fed
        double omega = 0;     // carrier offset in radians per sample
        double stretch = 0;   // how much longer it is than it was sent, as a share
        bool varies = false;  // if not, only node 0 of `responses` and `errors` is filled in
        // By receive antenna: Es/N0, linear; and the noise in a cell, in the input's units.
        std::array<double, max_burst_receive_antennas> snr{}, noise{};
    } summary;
    Samples cells;              // by receive antenna and cell
    Samples responses;          // by node, receive antenna, transmit antenna, and subcarrier or tap
    std::vector<float> errors;  // by node: the variance that the responses' error adds
    // The gain from the transmitter's output to the input, in the middle of the burst and with the
    // delay of `start` taken out: by subcarrier, receive antenna and transmit antenna.
    Samples channel;

    // Only for a layout of version 0.1: the channel uses, scaled so that h has mean power 1.
    Samples y;                  // by channel use, then receive antenna
    Samples h;                  // by channel use, then receive antenna, then transmit antenna
    double noise_variance = 0;  // what the demapper should assume: includes the error in h
    double snr = 0;             // Es/N0, linear
    double omega = 0;           // as in the summary
    int64_t start = 0;          // likewise

    // For the way from one block to the next.
    size_t bytes() const;
    void store(char* bytes) const;
    void load(const char* bytes);
};

// Finds bursts in a stream of samples. All that it knows of the channel comes from their training.
class Demodulator {
public:
    // Carrier offsets up to `max_omega` radians per sample are searched.
    // With `threads`, so many bursts can have their channels estimated while the search goes on.
    Demodulator(const Layout& layout, int nr, double max_omega, int threads = 0);
    ~Demodulator();

    // Takes up to `count` samples of each receive antenna and returns how many: at least one if
    // next() has just returned null. NaN and infinite samples count as 0.
    size_t feed(const Complex* const* samples, size_t count);

    // The next whole burst, valid until the next call; null if that needs more samples.
    const Burst* next();
    // With threads, null may also mean that a burst is not ready. Then this is true, and wait()
    // returns once it is, or after a fraction of a millisecond.
    bool is_busy() const;
    void wait() const;

    // At the end of a stream, once next() has returned null: true if a burst has begun whose rest
    // is missing. That burst is forgotten, and more samples may follow.
    bool drop_unfinished();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace smnuc::burst
