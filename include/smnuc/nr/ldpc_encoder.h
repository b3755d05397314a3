#pragma once

#include <smnuc/nr/ldpc_graph.h>

namespace smnuc::nr {

// Encodes one code block, with one bit per byte.
class LdpcEncoder {
public:
    explicit LdpcEncoder(const LdpcGraph& graph, RowMask rows = all_rows);

    // Takes message_bits() bits, fillers as 0. Returns the whole codeword, punctured columns
    // included, which stays valid until the next call. Extensions of skipped rows are undefined.
    const uint8_t* encode(const uint8_t* message);

    // One column of the result: the XOR of `terms` rotated columns.
    struct Sum {
        int column;
        int first_term;
        int terms;
    };

private:
    int lifting_size_;
    int message_columns_;
    size_t stride_;
    std::vector<Sum> sums_;
    std::vector<uint32_t> terms_;  // offsets into doubled_
    Buffer<uint8_t> doubled_;      // each core column twice over, so that a rotation is an offset
    Buffer<uint8_t> codeword_;
};

}  // namespace smnuc::nr
