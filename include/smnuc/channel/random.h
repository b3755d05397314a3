// Random numbers that are a function of (seed, stream, frame, index) and of nothing else.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::channel {

// These numbers are part of every stored result: never renumber them.
enum Stream : uint32_t {
    payload = 0,
    fading = 1,
    noise = 2,
    estimate = 3,
    first_sample = 4,
    direction = 5
};

struct RandomKey {
    uint64_t seed;
    uint32_t stream;
    uint64_t frame;
};

// Philox4x32-10 (Salmon et al., SC 2011) with the seed as key and the counters (i, stream, frame),
// i = 0, 1, ..., as little-endian bytes.
void random_bytes(const RandomKey& key, size_t count, uint8_t* out);

// Values `first` to `first + count - 1` of a CN(0, amplitude^2) sequence. The tail is exact down to
// a probability of 1e-12.
void gaussian(const RandomKey& key, size_t first, size_t count, float amplitude, Complex* out);

// Cuts a stream of channel uses into frames.
struct Framing {
    uint64_t seed = 1;
    size_t channel_uses = 3900;
    uint64_t first_frame = 0;
    uint32_t transmission = 0;  // of HARQ, from 0

    RandomKey key(Stream stream, uint64_t frame) const {
        return {seed, stream + (transmission << 8), frame};
    }
    const Framing& validated() const;

    // Calls visit(frame, offset in frame, uses done so far, count) on pieces of at most `most` uses
    // that each lie within one frame.
    template <class Visit>
    void for_each_piece(uint64_t position, size_t uses, size_t most, Visit visit) const {
        for (size_t done = 0; done < uses;) {
            const size_t offset = (position + done) % channel_uses;
            const size_t count = std::min({most, uses - done, channel_uses - offset});
            visit(first_frame + (position + done) / channel_uses, offset, done, count);
            done += count;
        }
    }
};

}  // namespace smnuc::channel
