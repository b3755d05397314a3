// What spatial modulation needs of a large H, found without transposing it.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::sm {

// A vector holds neighbouring antennas, so there must be as many as the widest has lanes.
inline constexpr int least_matched_antennas = vector_bytes / sizeof(float);

// For each use, as [use][3][transmit antenna]: |h|^2, and the two parts of conj(h) y, each summed
// over the receive antennas.
void match(const Complex* y, const Complex* h, size_t nt, size_t nr, size_t uses, float* matches);

}  // namespace smnuc::sm
