#include <smnuc/nr/scrambler.h>

namespace smnuc::nr {

Buffer<uint8_t> scrambling_sequence(int n_rnti, int n_id, size_t length) {
    // Bit i of a register is x(n + i). The taps reach 3 ahead, so 16 new bits come at once.
    constexpr size_t step = 16, warm_up = 1600;
    uint32_t x1 = 1, x2 = uint32_t(n_rnti) << 15 | uint32_t(n_id);
    Buffer<uint8_t> sequence(round_up(length, step));
    for (size_t n = 0; n < warm_up + length; n += step) {
        if (n >= warm_up)
            for (size_t i = 0; i < step; ++i) sequence[n - warm_up + i] = (x1 ^ x2) >> i & 1;
        x1 = x1 >> step | ((x1 ^ x1 >> 3) & 0xffff) << (31 - step);
        x2 = x2 >> step | ((x2 ^ x2 >> 1 ^ x2 >> 2 ^ x2 >> 3) & 0xffff) << (31 - step);
    }
    sequence.resize(length);
    return sequence;
}

}  // namespace smnuc::nr
