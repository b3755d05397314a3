// A lifted base graph of TS 38.212 5.3.2.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::nr {

// The first four rows and their parity columns form the core. Each later row ends in a parity
// column of its own, its extension, which no other row reads.
struct LdpcGraph {
    static constexpr int core_rows = 4;
    static constexpr int punctured_columns = 2;
    static constexpr int max_degree = 19;
    struct Edge {
        int column;
        int shift;
    };

    LdpcGraph(int base_graph, int lifting_size);

    int core_columns() const { return message_columns + core_rows; }
    int columns() const { return message_columns + int(rows.size()); }
    int message_bits() const { return message_columns * lifting_size; }
    int codeword_bits() const { return columns() * lifting_size; }

    int base_graph;
    int lifting_size;
    int message_columns;
    std::vector<std::vector<Edge>> rows;  // each in column order
};

// Bit i selects row i. A row whose extension was never sent carries no information.
using RowMask = uint64_t;
inline constexpr RowMask all_rows = ~RowMask{0};

// The smallest lifting size that is at least `minimum`, or 0 if there is none.
int lifting_size_from(int minimum);

}  // namespace smnuc::nr
