#include <smnuc/nr/crc.h>

namespace smnuc::nr {
namespace {

// The register sits at the top of 32 bits. after[k][b] is the effect of byte b followed by k zero
// bytes, so that eight bytes go through in one step.
struct Table {
    constexpr Table(uint32_t generator, int length) : bits(length), after() {
        for (uint32_t byte = 0; byte < 256; ++byte) {
            uint32_t state = byte << 24;
            for (auto& row : after) {
                for (int bit = 0; bit < 8; ++bit)
                    state = state << 1 ^ (state >> 31 ? generator << (32 - length) : 0);
                row[byte] = state;
            }
        }
    }
    int bits;
    uint32_t after[8][256];
};

constexpr Table tables[] = {{0x1021, 16}, {0x864CFB, 24}, {0x800063, 24}};

}  // namespace

uint32_t crc(Crc kind, const uint8_t* bytes, size_t count) {
    const Table& table = tables[int(kind)];
    uint32_t state = 0;
    for (; count >= 8; count -= 8, bytes += 8) {
        uint32_t next = 0;
        for (int i = 4; i < 8; ++i) next ^= table.after[7 - i][bytes[i]];
        for (int i = 0; i < 4; ++i)
            next ^= table.after[7 - i][bytes[i] ^ uint8_t(state >> (24 - 8 * i))];
        state = next;
    }
    for (; count; --count) state = state << 8 ^ table.after[0][state >> 24 ^ *bytes++];
    return state >> (32 - table.bits);
}

void append_crc(Crc kind, uint8_t* bytes, size_t count) {
    const uint32_t parity = crc(kind, bytes, count);
    for (int shift = tables[int(kind)].bits - 8; shift >= 0; shift -= 8)
        bytes[count++] = uint8_t(parity >> shift);
}

}  // namespace smnuc::nr
