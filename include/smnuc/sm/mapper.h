#pragma once

#include <smnuc/sm/signal_set.h>

namespace smnuc::sm {

class Mapper {
public:
    explicit Mapper(const SignalSet& set);

    // Takes bits_per_use bits per use, each in the lowest place of a byte. Writes one stream per
    // antenna, which is 0 where another antenna is active.
    void map(const uint8_t* bits, size_t uses, Complex* const* streams);

private:
    int nt_;
    int bits_;
    std::vector<Complex> points_;
    std::vector<uint8_t> antennas_;
    Buffer<uint8_t> planes_;
    Buffer<uint16_t> labels_;
};

}  // namespace smnuc::sm
