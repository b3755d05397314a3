#include <smnuc/nr/ldpc_decoder.h>

#include <cstring>

#include "nr/ldpc_layers.h"

namespace smnuc::nr {
namespace {

// Fills `to` up to `length` with the cycle `from`, starting at its element `start`.
void copy_cycle(const int8_t* from, size_t period, size_t start, int8_t* to, size_t length) {
    for (size_t done = 0; done < length; start = 0) {
        const size_t count = std::min(period - start, length - done);
        std::memcpy(to + done, from + start, count);
        done += count;
    }
}

// Rows with few edges go first: they wake the punctured columns soonest, which saves about one
// iteration in ten.
std::vector<int> row_order(const LdpcGraph& graph, RowMask rows) {
    std::vector<int> order;
    for (int row = 0; row < int(graph.rows.size()); ++row)
        if (row < LdpcGraph::core_rows || rows >> row & 1) order.push_back(row);
    const auto rank = [&](int row) {
        int punctured = 0;
        for (const auto& edge : graph.rows[row])
            punctured += edge.column < LdpcGraph::punctured_columns;
        return std::pair(graph.rows[row].size(), punctured);
    };
    std::stable_sort(order.begin(), order.end(), [&](int a, int b) { return rank(a) < rank(b); });
    return order;
}

}  // namespace

LdpcDecoder::LdpcDecoder(const LdpcGraph& graph, CheckRule rule, RowMask rows)
    : rule_(rule),
      lifting_size_(graph.lifting_size),
      padded_(round_up(lifting_size_, vector_bytes)),
      message_columns_(graph.message_columns),
      core_columns_(graph.core_columns()),
      rotations_(core_columns_),
      flips_(core_columns_),
      posteriors_(place(core_columns_, 0)),
      linear_(core_columns_ * lifting_size_),
      channel_(linear_.size()) {
    plan(graph, rows);
}

void LdpcDecoder::plan(const LdpcGraph& graph, RowMask rows) {
    const std::vector<int> order = row_order(graph, rows);
    const size_t z = lifting_size_;
    size_t messages = 0;
    int extensions = 0;
    for (int row : order) {
        const auto& edges = graph.rows[row];
        const bool extended = row >= LdpcGraph::core_rows;
        const int degree = int(edges.size()) - extended;
        layers_.push_back({degree, extended ? extensions++ : -1, edges.back().column, messages});
        messages += edges.size() * padded_;
        length_ = std::max(length_, (edges.back().column + 1) * z);
        for (int e = 0; e < degree; ++e) {
            rotations_[edges[e].column] = edges[e].shift;
            flips_[edges[e].column] ^= 1;
        }
    }
    messages_.resize(messages);
    extensions_.resize(std::max(1, extensions) * padded_);

    std::vector<int> rotations = rotations_, copies(core_columns_);
    for (auto& moves : moves_)
        for (size_t layer = 0; layer < order.size(); ++layer) {
            const auto* const edges = graph.rows[order[layer]].data();
            const auto* const end = edges + layers_[layer].degree;
            for (size_t strip = 0; strip < z; strip += vector_bytes)
                for (const auto* edge = edges; edge != end; ++edge) {
                    const int column = edge->column;
                    const size_t lane = (edge->shift + z - rotations[column] + strip) % z;
                    moves.push_back({uint16_t(place(column, copies[column]) + lane),
                                     uint16_t(place(column, !copies[column]) + strip)});
                }
            for (const auto* edge = edges; edge != end; ++edge) {
                rotations[edge->column] = edge->shift;
                copies[edge->column] ^= 1;
            }
        }
    for (int row = 0; row < LdpcGraph::core_rows; ++row)
        for (const auto& edge : graph.rows[row])
            checks_[row].push_back(
                {edge.column, int((edge.shift + z - rotations_[edge.column]) % z)});
}

// Takes the core columns from linear_, and the extensions from the channel.
void LdpcDecoder::load(const int8_t* channel) {
    const size_t z = lifting_size_;
    for (int column = 0; column < core_columns_; ++column)
        copy_cycle(&linear_[column * z], z, rotations_[column], &posteriors_[resting_place(column)],
                   z + vector_bytes);
    for (const Layer& layer : layers_)
        if (layer.extension >= 0)
            copy_cycle(channel + layer.column * z, z, 0, &extensions_[layer.extension * padded_],
                       padded_);
}

void LdpcDecoder::unload(int columns) {
    const size_t z = lifting_size_;
    for (int column = 0; column < columns; ++column)
        copy_cycle(&posteriors_[resting_place(column)], z, (z - rotations_[column]) % z,
                   &linear_[column * z], z);
}

void LdpcDecoder::reset(const int8_t* channel) {
    odd_ = 0;
    std::fill(messages_.begin(), messages_.end(), 0);
    std::copy_n(channel, linear_.size(), linear_.begin());
    std::copy_n(channel, linear_.size(), channel_.begin());
    load(channel);
}

void LdpcDecoder::update(const int8_t* channel) {
    unload(core_columns_);
    swap_channel(channel, linear_.size(), channel_.data(), linear_.data());
    load(channel);
}

void LdpcDecoder::iterate() {
    run_layers(rule_, layers_, moves_[odd_].data(),
               {lifting_size_, posteriors_.data(), extensions_.data(), messages_.data()});
    odd_ ^= 1;
}

bool LdpcDecoder::core_checks_hold() const {
    for (const auto& edges : checks_) {
        const int8_t* columns[LdpcGraph::max_degree];
        size_t rotations[LdpcGraph::max_degree];
        for (size_t e = 0; e < edges.size(); ++e) {
            columns[e] = &posteriors_[resting_place(edges[e].column)];
            rotations[e] = edges[e].shift;
        }
        if (!parity_holds(columns, rotations, edges.size(), lifting_size_)) return false;
    }
    return true;
}

const int8_t* LdpcDecoder::message_llrs() {
    unload(message_columns_);
    return linear_.data();
}

void LdpcDecoder::extrinsic(int8_t* llrs) {
    const size_t z = lifting_size_;
    unload(core_columns_);
    subtract_channel(linear_.data(), channel_.data(), linear_.size(), llrs);
    for (const Layer& layer : layers_) {
        if (layer.extension < 0) continue;
        const int8_t* last_edge = &messages_[layer.first_message + layer.degree * vector_bytes];
        for (size_t strip = 0; strip < z; strip += vector_bytes)
            std::memcpy(llrs + layer.column * z + strip, last_edge + strip * (layer.degree + 1),
                        std::min(vector_bytes, z - strip));
    }
}

}  // namespace smnuc::nr
