// Bit selection and interleaving: TS 38.212 5.4.2.
#pragma once

#include <smnuc/nr/ldpc_graph.h>
#include <smnuc/nr/transport.h>

namespace smnuc::nr {

// A code block's sent bits are held as planes: position i of its use j is at i * uses + j. In that
// order, selection and interleaving together are a few straight copies.
struct Run {
    int codeword;  // offset in the whole codeword, punctured columns included
    int plane;
    int length;
};

// What the encoder and the decoder of a transport block have in common.
class RateMatcher {
public:
    RateMatcher(const Frame& frame, const Labelling& labelling, bool scramble);

    const TransportLayout layout;
    const LdpcGraph graph;

    const std::vector<Run>& runs(int block) const {
        return runs_[layout.uses(block) != layout.uses(0)];
    }
    // The block's part of the scrambling sequence, as planes.
    const uint8_t* scrambling(int block) const {
        return scrambling_.data() + layout.first_use(block) * layout.bits_per_use;
    }
    RowMask rows_sent() const;

private:
    std::vector<Run> runs_[2];  // for the shorter and the longer code blocks
    Buffer<uint8_t> scrambling_;
};

}  // namespace smnuc::nr
