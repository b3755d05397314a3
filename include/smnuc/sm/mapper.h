#pragma once

#include <smnuc/sm/signal_set.h>

#include <memory>

namespace smnuc::sm {

class Combinations;

class Mapper {
public:
    explicit Mapper(const SignalSet& set);

    // Takes the bits of `uses` slots, each in the lowest place of a byte. Writes one stream per
    // antenna, which is 0 where the antenna is silent.
    void map(const uint8_t* bits, size_t uses, Complex* const* streams);
    // The same as [use][antenna], if each label has at most one active antenna and one slot. For
    // any other set it writes nothing, and returns false.
    bool map_to_vectors(const uint8_t* bits, size_t uses, Complex* vectors);

private:
    void map_layers(size_t first, size_t count, Complex* const* streams);

    int nt_;
    int slots_;
    int bits_;
    std::vector<Complex> codewords_;  // only of a set that has no symbols
    std::vector<Complex> points_;
    std::vector<uint8_t> antennas_;
    Buffer<uint8_t> planes_;
    Buffer<uint16_t> labels_;
    Layers layers_;  // only of a set that is not listed
    std::shared_ptr<const Combinations> combinations_;
};

}  // namespace smnuc::sm
