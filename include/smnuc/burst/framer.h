#pragma once

#include <smnuc/burst/layout.h>

#include <cstdint>

namespace smnuc::burst {

// What a transmitter sends at each place of a burst: a slot, or a bin of an OFDM symbol's FFT.
struct Plan {
    int nt = 0;
    Samples values;  // the training symbol, 0, or for data the factor to send it with
    std::vector<uint8_t> antennas;  // the antenna of a training symbol or silence, or `data`
    static constexpr uint8_t data = 255;
};

// Puts the mapper's channel uses between the training symbols.
class Framer {
public:
    explicit Framer(Plan plan);

    // False in the middle of a burst's training or silence. A burst begins only once it has data.
    bool needs_input() const { return place_ == 0 || plan_.antennas[place_] == Plan::data; }

    struct Progress {
        size_t consumed, produced;
    };
    // Writes one stream per antenna; or, with `select`, one stream and the antenna of each place,
    // for which the caller must see to it that no channel use has two active antennas.
    Progress run(const Complex* const* uses, size_t available, Complex* const* streams,
                 uint8_t* select, size_t room);

    // Gives up the burst under way: the next place is the first of a burst.
    void restart() { place_ = 0; }

private:
    const Plan plan_;
    size_t place_ = 0;
    uint8_t antenna_ = 0;
};

}  // namespace smnuc::burst
