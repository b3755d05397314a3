// The sizes of a transport block: TS 38.214 5.1.3 and TS 38.212 5.2.2, 7.2.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::nr {

inline constexpr int max_label_bits = 48;

struct Frame {
    int mcs = 0;
    int mcs_table = 1;
    int prb = 25;
    int re_per_prb = 156;
    int rv = 0;
    int n_rnti = 1;
    int n_id = 0;
    int layers = 1;  // multiplies the payload

    // Transmission `index` of HARQ, from 0. The later ones have redundancy versions 2, 3, 1, 0, ...
    Frame retransmission(int index) const {
        constexpr int versions[] = {0, 2, 3, 1};
        Frame frame = *this;
        if (index) frame.rv = versions[index % 4];
        return frame;
    }
};

// Probabilistic amplitude shaping of NR's QAM. A matcher turns `bits` payload bits into the first
// `shaped_bits` amplitude bits of so many `amplitudes`, of which a channel use has two.
struct Shaping {
    std::string matcher = {};  // "ccdm" or "ess"
    int shaped_bits = 0;       // 0 without shaping
    int amplitudes = 0;
    int bits = 0;

    long hash() const;  // 0 without shaping
};

inline constexpr int max_shaped_bits = 5;

// Where the coded bits go in the labels of a signal set.
struct Labelling {
    int bits_per_use = 2;
    // Rows of bits_per_use segment numbers, one row per slice of a code block's channel uses.
    // Empty for NR's interleaver.
    std::vector<int> bit_assignment;
    // Which signal set that is, if it is known. Blocks that change together go by this.
    struct Table {
        int nt = 0, slots = 0;
        long hash = 0;
        std::string name = {};
    } table = {};
    Shaping shaping = {};
    // With more than 1, it is so many channel uses together that have bits_per_use bits. The code
    // then counts each such span as one use.
    int span = 1;
};

// All that follows from a frame and the bits per channel use, which take the place of Qm.
struct TransportLayout {
    TransportLayout(const Frame& frame, int bits_per_use, int span = 1);
    // Shaping changes the code blocks, but neither the payload nor the coded bits.
    TransportLayout(const Frame& frame, const Labelling& labelling);

    int bits_per_use;
    int channel_uses;
    int tbs;                   // A
    int crc_bits;              // L of the transport block
    int base_graph;            // 1 or 2
    int code_blocks;           // C
    int block_bits;            // K': a code block with its CRC, without fillers
    int lifting_size;          // Zc
    int shaped_positions = 0;  // of a label
    int matched_bits = 0;      // those of the payload that the matcher takes
    int span = 1;              // see Labelling; only channel_uses does not count in spans

    int spans() const { return channel_uses / span; }
    int coded_bits() const { return spans() * bits_per_use; }
    int payload_bytes() const { return tbs / 8; }
    // The share of the payload and its CRC that each code block carries, without shaping.
    int piece_bytes() const { return (tbs + crc_bits) / code_blocks / 8; }
    // The shorter code blocks come first (5.4.2.1). Block code_blocks starts at the frame's end.
    int first_use(int block) const {
        const int short_blocks = code_blocks - spans() % code_blocks;
        return block * (spans() / code_blocks) + std::max(0, block - short_blocks);
    }
    int uses(int block) const { return first_use(block + 1) - first_use(block); }
    // In a code block, the shaped bits follow the two punctured columns.
    int first_shaped_bit() const { return 2 * lifting_size; }
    int max_uses() const { return uses(code_blocks - 1); }
};

}  // namespace smnuc::nr
