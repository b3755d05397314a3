#pragma once

#include <smnuc/sm/signal_set.h>

namespace smnuc::sm {

// Constellation randomisation (Masouros and Hanzo): for each channel use, applies the row of the
// set's prescalings that gives the largest minimum distance at the receiver; of equals, the first.
class Randomiser {
public:
    static constexpr size_t tile = 128;
    // Two points s and t on different antennas, as |s|^2, |t|^2 and conj(s) t.
    struct Pair {
        float left, right, re, im;
    };
    struct Geometry {
        int nt, nr;
        std::vector<Complex> rows;
        std::vector<float> nearest;            // the least squared distance on each antenna
        std::vector<std::vector<Pair>> pairs;  // the distinct ones, for antennas k < l in turn
    };

    Randomiser(const SignalSet& set, int nr);

    // As channel::Prescaler::apply.
    void apply(size_t uses, const Complex* const* x, const Complex* h, Complex* const* scaled,
               Complex* effective);

private:
    Geometry geometry_;
    Buffer<float> h_;
    Buffer<int32_t> choices_;
    Buffer<float> gram_;  // a vector for each part of each entry of H^H H
};

}  // namespace smnuc::sm
