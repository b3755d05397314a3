// The errors of an uncoded frame.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::sm {

struct WrongBits {
    uint32_t bits = 0, codewords = 0;
};

// Compares the lowest bit of each byte with the sign of its LLR. `count` is a whole number of
// codewords, which have from 1 to 64 bits.
WrongBits wrong_bits(const uint8_t* bits, const float* llrs, size_t count, size_t per_codeword);

}  // namespace smnuc::sm
