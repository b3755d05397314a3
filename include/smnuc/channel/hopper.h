// Hopping: docs/channels.md states the sequence.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::channel {

class Hopper {
public:
    Hopper(int nt, int slots, size_t frame_uses);

    size_t frame_uses() const { return frame_uses_; }

    // The set's streams, from use `position` on, to those that the antennas send.
    void send(uint64_t position, size_t uses, const Complex* const* x, Complex* const* sent) const;
    // The channel that the set's streams then see. The two arrays must not overlap.
    void effective(uint64_t position, size_t uses, int nr, const Complex* h, Complex* seen) const;

private:
    size_t nt_, frame_uses_;
    std::vector<uint8_t> shifts_;  // of each use
    std::vector<Complex> turns_;   // [use][antenna of the set]
};

}  // namespace smnuc::channel
