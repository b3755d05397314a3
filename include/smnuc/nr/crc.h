// The CRCs of TS 38.212 5.1, on bytes whose most significant bit goes first.
#pragma once

#include <cstddef>
#include <cstdint>

namespace smnuc::nr {

enum class Crc { crc16, crc24a, crc24b };

// The remainder, which is 0 for a message followed by its own CRC.
uint32_t crc(Crc kind, const uint8_t* bytes, size_t count);

// Writes the CRC of the first `count` bytes after them.
void append_crc(Crc kind, uint8_t* bytes, size_t count);

}  // namespace smnuc::nr
