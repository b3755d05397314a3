// The framer of version 0.1. New programs use Modulator, which also makes the samples.
#pragma once

#include <smnuc/burst/modulator.h>

namespace smnuc::burst {

// Puts the mapper's channel uses between the training symbols. Of the plan it reads `nt`, and the
// `values` and `antennas` of each place: a slot, or a bin of an OFDM symbol's FFT. A value is the
// training symbol or 0; or, where the antenna is Plan::data, the factor on a channel use.
class Framer {
public:
    explicit Framer(Plan plan);

    // False in the middle of a burst's training or silence. A burst begins only once it has data.
    bool needs_input() const { return place_ == 0 || plan_.antennas[place_] == Plan::data; }

    struct Progress {
        size_t consumed, produced;
    };
    // Writes one stream per antenna; or, with `select`, one stream and the antenna of each place.
    Progress run(const Complex* const* uses, size_t available, Complex* const* streams,
                 uint8_t* select, size_t room);

private:
    const Plan plan_;
    size_t place_ = 0;
    uint8_t antenna_ = 0;
};

}  // namespace smnuc::burst
