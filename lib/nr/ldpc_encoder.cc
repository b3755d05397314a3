#include <smnuc/nr/ldpc_encoder.h>

#include <cstring>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "nr/ldpc_encoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace smnuc::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Columns are written in rising order, so whatever a whole vector spills over is written again.
void encode_columns(const std::vector<nr::LdpcEncoder::Sum>& sums, const uint32_t* terms, size_t z,
                    int message_columns, size_t stride, uint8_t* doubled, uint8_t* codeword) {
    const hn::ScalableTag<uint8_t> d;
    const size_t lanes = hn::Lanes(d);
    const auto keep = [&](int column) HWY_ATTR {
        for (size_t copy : {size_t{0}, z})
            for (size_t i = 0; i < z; i += lanes)
                hn::StoreU(hn::LoadU(d, codeword + column * z + i), d,
                           doubled + column * stride + copy + i);
    };
    for (int column = 0; column < message_columns; ++column) keep(column);
    for (const auto& sum : sums) {
        const uint32_t* const first = terms + sum.first_term;
        uint8_t* const out = codeword + sum.column * z;
        for (size_t i = 0; i < z; i += 2 * lanes) {
            auto low = hn::Zero(d), high = low;
            for (const uint32_t* term = first; term != first + sum.terms; ++term) {
                low = hn::Xor(low, hn::LoadU(d, doubled + *term + i));
                high = hn::Xor(high, hn::LoadU(d, doubled + *term + i + lanes));
            }
            hn::StoreU(low, d, out + i);
            hn::StoreU(high, d, out + i + lanes);
        }
        if (sum.column < message_columns + nr::LdpcGraph::core_rows) keep(sum.column);
    }
}

}  // namespace smnuc::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace smnuc {

HWY_EXPORT(encode_columns);

nr::LdpcEncoder::LdpcEncoder(const LdpcGraph& graph, RowMask rows)
    : lifting_size_(graph.lifting_size),
      message_columns_(graph.message_columns),
      stride_(round_up(2 * lifting_size_, vector_bytes) + 2 * vector_bytes),
      doubled_(graph.core_columns() * stride_),
      codeword_(graph.codeword_bits() + vector_bytes) {
    const int m = message_columns_, z = lifting_size_;
    const auto start_sum = [&](int column) { sums_.push_back({column, int(terms_.size()), 0}); };
    const auto add_known_terms = [&](int row, int unturn) {
        for (const auto& edge : graph.rows[row]) {
            if (edge.column >= sums_.back().column) continue;
            terms_.push_back(uint32_t(edge.column * stride_ + (edge.shift + z - unturn) % z));
            ++sums_.back().terms;
        }
    };
    // In the sum of the core rows all parity terms cancel but one rotation of column m.
    int lone_shift = 0;
    for (const auto& edge : graph.rows[graph.base_graph])
        if (edge.column == m) lone_shift = edge.shift;
    start_sum(m);
    for (int row = 0; row < LdpcGraph::core_rows; ++row) add_known_terms(row, lone_shift);
    // Every other parity column enters its row unrotated, after columns that are known by then.
    for (int row = 0; row < int(graph.rows.size()); ++row) {
        const bool core = row < LdpcGraph::core_rows;
        if (core ? row == LdpcGraph::core_rows - 1 : !(rows >> row & 1)) continue;
        start_sum(m + row + core);
        add_known_terms(row, 0);
    }
}

const uint8_t* nr::LdpcEncoder::encode(const uint8_t* message) {
    std::memcpy(codeword_.data(), message, message_columns_ * lifting_size_);
    HWY_DYNAMIC_DISPATCH(encode_columns)
    (sums_, terms_.data(), lifting_size_, message_columns_, stride_, doubled_.data(),
     codeword_.data());
    return codeword_.data();
}

}  // namespace smnuc
#endif
