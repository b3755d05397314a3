// Vector loops on bits and on fixed-point LLRs. Unless a comment says "exactly", a loop may run on
// to the end of a vector, so its arrays must be Buffers.
#pragma once

#include <smnuc/nr/ldpc_decoder.h>

namespace smnuc::nr {

// Repeated bits are summed on a finer scale than the decoder's, so that the small LLRs of a low
// SNR do not round to zero one by one.
inline constexpr int fine_shift = 5;

// Writes exactly 8 * count bits, the most significant of each byte first.
void unpack_bits(const uint8_t* bytes, size_t count, uint8_t* bits);

// Packs 1 for each negative LLR. Returns false if any is 0, which decides nothing.
bool pack_signs(const int8_t* llrs, size_t count, uint8_t* bytes);

// Writes exactly `count` bytes.
void xor_bits(const uint8_t* a, const uint8_t* b, size_t count, uint8_t* out);

// Reads exactly `count` LLRs, and writes them on the fine scale.
void quantise(const float* llrs, size_t count, int16_t* fine);

// Descrambles LLRs into the decoder's sign, and adds them to exactly `count` sums.
void accumulate(const int16_t* fine, const uint8_t* scrambling, size_t count, int16_t* sums);

// Rounds sums to the decoder's scale.
void narrow(const int16_t* sums, size_t count, int8_t* llrs);

// The reverse of accumulate: the checks' LLR plus that of every other copy of a bit, scrambled
// again. Writes exactly `count` LLRs.
void spread(const int8_t* checks, const int16_t* sums, const int16_t* own,
            const uint8_t* scrambling, size_t count, float* llrs);

// The same three on the decoder's own scale.
void accumulate(const int8_t* llrs, const uint8_t* scrambling, size_t count, int8_t* sums);
void narrow(const int8_t* sums, size_t count, int8_t* llrs);
void spread(const int8_t* checks, const int8_t* sums, const int8_t* own, const uint8_t* scrambling,
            size_t count, int8_t* llrs);

// The mean of the sizes of LLRs, each counted up to `limit`.
float mean_size(const int8_t* llrs, size_t count, uint8_t limit);

}  // namespace smnuc::nr
