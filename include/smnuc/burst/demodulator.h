#pragma once

#include <smnuc/burst/layout.h>

#include <cstdint>
#include <memory>

namespace smnuc::burst {

// One burst's channel uses, scaled so that h has mean power 1.
struct Burst {
    Samples y;                  // by channel use, then receive antenna
    Samples h;                  // by channel use, then receive antenna, then transmit antenna
    double noise_variance = 0;  // what the demapper should assume: includes the error in h
    double snr = 0;             // Es/N0, linear
    double omega = 0;           // carrier offset in radians per sample
    int64_t start = 0;          // in samples since the first one fed
};

// Finds bursts in a stream of samples. All that it knows of the channel comes from their training.
class Demodulator {
public:
    // Carrier offsets up to `max_omega` radians per sample are searched.
    Demodulator(const Layout& layout, int nr, double max_omega);
    ~Demodulator();

    // Takes up to `count` samples of each receive antenna and returns how many: at least one if
    // next() has just returned null. NaN and infinite samples count as 0.
    size_t feed(const Complex* const* samples, size_t count);

    // The next whole burst, valid until the next call; null if that needs more samples.
    const Burst* next();

    // At the end of a stream, once next() has returned null: true if a burst has begun whose rest
    // is missing. That burst is forgotten, and more samples may follow.
    bool drop_unfinished();

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace smnuc::burst
