// The scrambling sequence of TS 38.211 5.2.1 and 7.3.1.1.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::nr {

// One bit per byte, for a single codeword.
Buffer<uint8_t> scrambling_sequence(int n_rnti, int n_id, size_t length);

}  // namespace smnuc::nr
