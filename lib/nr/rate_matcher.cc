#include <smnuc/nr/rate_matcher.h>
#include <smnuc/nr/scrambler.h>

#include <numeric>

#include "simd/planes.h"

namespace smnuc::nr {
namespace {

// For each segment of the selected bits in turn, its place: slice * bits_per_use + position.
std::vector<int> segment_places(const Labelling& labelling) {
    const auto& assignment = labelling.bit_assignment;
    std::vector<int> places(assignment.empty() ? labelling.bits_per_use : assignment.size());
    require(places.size() % labelling.bits_per_use == 0, "bit_assignment has an incomplete row");
    std::iota(places.begin(), places.end(), 0);
    if (assignment.empty()) return places;
    require(std::is_permutation(places.begin(), places.end(), assignment.begin()),
            "bit_assignment must name each segment once");
    for (size_t place = 0; place < assignment.size(); ++place)
        places[assignment[place]] = int(place);
    return places;
}

std::vector<Run> make_runs(const TransportLayout& layout, const LdpcGraph& graph, int rv,
                           const std::vector<int>& places, int uses) {
    // Table 5.4.2.1-2.
    constexpr int start_columns[2][4] = {{0, 17, 33, 56}, {0, 13, 25, 43}};
    const int z = layout.lifting_size, first = LdpcGraph::punctured_columns * z;
    const int fillers = layout.block_bits, parity = graph.message_bits();
    const int bits = layout.bits_per_use, slices = int(places.size()) / bits;
    int at = first + start_columns[layout.base_graph - 1][rv] * z;
    std::vector<Run> runs;
    for (int place : places) {
        const int slice = place / bits, row = place % bits * uses;
        const int end = row + (slice + 1) * uses / slices;
        for (int plane = row + slice * uses / slices; plane < end;) {
            if (at == graph.codeword_bits()) at = first;
            if (at >= fillers && at < parity) at = parity;
            const int stop = at < fillers ? fillers : graph.codeword_bits();
            const int length = std::min(end - plane, stop - at);
            runs.push_back({at, plane, length});
            at += length;
            plane += length;
        }
    }
    return runs;
}

}  // namespace

RateMatcher::RateMatcher(const Frame& frame, const Labelling& labelling, bool scramble)
    : layout(frame, labelling.bits_per_use),
      graph(layout.base_graph, layout.lifting_size),
      scrambling_(layout.coded_bits()) {
    const auto places = segment_places(labelling);
    runs_[0] = make_runs(layout, graph, frame.rv, places, layout.uses(0));
    runs_[1] = make_runs(layout, graph, frame.rv, places, layout.max_uses());
    if (!scramble) return;
    const auto sequence = scrambling_sequence(frame.n_rnti, frame.n_id, layout.coded_bits());
    for (int block = 0; block < layout.code_blocks; ++block) {
        const int first = layout.first_use(block) * layout.bits_per_use, uses = layout.uses(block);
        split(&sequence[first], layout.bits_per_use, uses, &scrambling_[first], uses);
    }
}

RowMask RateMatcher::rows_sent() const {
    RowMask rows = 0;
    const int z = layout.lifting_size, m = graph.message_columns;
    for (const Run& run : runs_[1])
        for (int column = std::max(m, run.codeword / z); column * z < run.codeword + run.length;
             ++column)
            rows |= RowMask{1} << (column - m);
    return rows;
}

}  // namespace smnuc::nr
