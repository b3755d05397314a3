#pragma once

#include <smnuc/channel/random.h>

namespace smnuc::channel {

// Transmit antenna selection: for each channel use, the first stream changes places with that of
// the antenna whose channel has the most power, summed over the receive antennas.
class Selector {
public:
    Selector(int nt, int nr);

    // As Prescaler::apply.
    void apply(size_t uses, const Complex* const* x, const Complex* h, Complex* const* moved,
               Complex* effective) const;

private:
    int nt_, nr_;
};

}  // namespace smnuc::channel
