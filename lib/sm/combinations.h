// The ways to choose some of many antennas, numbered in lexicographic order without listing them.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::sm {

class Combinations {
public:
    // Counts stop at 2^62, so there must be fewer combinations than that.
    Combinations(int antennas, int chosen)
        : antennas_(antennas), chosen_(chosen), counts_((antennas + 1) * (chosen + 1)) {
        for (int n = 0; n <= antennas; ++n) {
            counts_[n * (chosen + 1)] = 1;
            for (int k = 1; n && k <= chosen; ++k)
                counts_[n * (chosen + 1) + k] =
                    std::min(choose(n - 1, k - 1) + choose(n - 1, k), uint64_t{1} << 62);
        }
    }

    uint64_t size() const { return choose(antennas_, chosen_); }
    // Of the largest power of 2 that is no more than the size.
    int bits() const { return 63 - __builtin_clzll(size()); }

    // A combination's number is size() - 1, less this for the antenna at each place.
    uint64_t later(int antenna, int place) const {
        return choose(antennas_ - 1 - antenna, chosen_ - place);
    }

    // Writes the antennas of a combination, in rising order.
    void find(uint64_t number, int* antennas) const {
        uint64_t rest = size() - 1 - number;
        for (int place = 0, antenna = 0; place < chosen_; ++place, ++antenna) {
            while (later(antenna, place) > rest) ++antenna;
            antennas[place] = antenna;
            rest -= later(antenna, place);
        }
    }

private:
    uint64_t choose(int n, int k) const { return counts_[n * (chosen_ + 1) + k]; }

    int antennas_, chosen_;
    std::vector<uint64_t> counts_;
};

}  // namespace smnuc::sm
