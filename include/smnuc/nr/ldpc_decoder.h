#pragma once

#include <smnuc/nr/ldpc_graph.h>

#include <array>

namespace smnuc::nr {

enum class CheckRule { sum_product, min_sum };

// Layered belief propagation on 8-bit LLRs, which here are positive for bit 0.
//
// The caller owns the loop, so that it can stop on a CRC or bring new channel LLRs between
// iterations.
class LdpcDecoder {
public:
    // The finest scale at which ln(1 + exp(-x)) still fits a 16-entry byte shuffle.
    static constexpr int steps_per_nat = 6;
    // A sent bit is never so sure that two checks cannot overturn it. Fillers are.
    static constexpr int max_channel_llr = 84;
    static constexpr int max_message = 54;
    static constexpr int8_t known_zero = 127;

    LdpcDecoder(const LdpcGraph& graph, CheckRule rule, RowMask rows = all_rows);

    // The codeword up to the last column in use. Every array below has this length, and the slack
    // of a Buffer after it.
    size_t length() const { return length_; }

    // Starts a code block.
    void reset(const int8_t* channel);
    // Replaces the channel LLRs and keeps the check messages.
    void update(const int8_t* channel);
    // Runs every row in use once.
    void iterate();
    // Whether the hard decisions satisfy the four core rows, which involve every message bit.
    bool core_checks_hold() const;
    // The LLRs of the message bits.
    const int8_t* message_llrs();
    // What the checks say of each bit: its LLR less its channel LLR.
    void extrinsic(int8_t* llrs);

    // The plan of an iteration, which the vector code walks. Columns are cut into strips of
    // vector_bytes lanes. A row writes each column in its own rotation, so that stores are
    // aligned, into the spare one of the column's two copies. Lanes past the lifting size repeat
    // the first ones.
    struct Layer {
        int degree;     // without the extension
        int extension;  // index among the extensions in use, or -1
        int column;     // of the extension
        size_t first_message;
    };
    struct Move {
        uint16_t from;
        uint16_t to;
    };

private:
    void plan(const LdpcGraph& graph, RowMask rows);
    void load(const int8_t* channel);
    void unload(int columns);
    size_t place(int column, int copy) const {
        return (2 * column + copy) * (padded_ + vector_bytes);
    }
    size_t resting_place(int column) const { return place(column, odd_ & flips_[column]); }

    CheckRule rule_;
    size_t lifting_size_;
    size_t padded_;
    int message_columns_;
    int core_columns_;
    size_t length_ = 0;
    std::vector<Layer> layers_;
    std::array<std::vector<Move>, 2> moves_;  // for even and odd iterations
    std::vector<int> rotations_;              // of each core column between iterations
    std::vector<int> flips_;                  // 1 if an iteration leaves it in its other copy
    std::array<std::vector<LdpcGraph::Edge>, LdpcGraph::core_rows> checks_;
    int odd_ = 0;
    Buffer<int8_t> posteriors_, extensions_, messages_;
    Buffer<int8_t> linear_, channel_;  // the core columns in natural order, and their channel share
};

}  // namespace smnuc::nr
