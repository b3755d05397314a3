#include <smnuc/nr/ldpc_graph.h>

namespace smnuc::nr {
namespace {

// Rows of row, column and the eight shifts.
constexpr short graph_1[][10] = {
#include "bg1.inc"
};
constexpr short graph_2[][10] = {
#include "bg2.inc"
};
// Rows of Z and its set, by rising Z.
constexpr short lifting_sizes[][2] = {
#include "lifting_sizes.inc"
};

}  // namespace

int lifting_size_from(int minimum) {
    for (const auto& row : lifting_sizes)
        if (row[0] >= minimum) return row[0];
    return 0;
}

LdpcGraph::LdpcGraph(int graph, int z)
    : base_graph(graph),
      lifting_size(z),
      message_columns(graph == 1 ? 22 : 10),
      rows(graph == 1 ? 46 : 42) {
    require(graph == 1 || graph == 2, "the base graph must be 1 or 2");
    int set = -1;
    for (const auto& row : lifting_sizes)
        if (row[0] == z) set = row[1];
    require(set >= 0, std::to_string(z) + " is not an NR lifting size");
    const auto lift = [&](const auto& entries) {
        for (const auto& entry : entries) rows[entry[0]].push_back({entry[1], entry[2 + set] % z});
    };
    graph == 1 ? lift(graph_1) : lift(graph_2);
}

}  // namespace smnuc::nr
