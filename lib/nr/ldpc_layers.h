// The vector code of LdpcDecoder.
#pragma once

#include <smnuc/nr/ldpc_decoder.h>

namespace smnuc::nr {

struct LayerMemory {
    size_t lifting_size;
    int8_t* posteriors;
    const int8_t* extensions;
    int8_t* messages;  // [layer][strip][edge][lane]
};

void run_layers(CheckRule rule, const std::vector<LdpcDecoder::Layer>& layers,
                const LdpcDecoder::Move* moves, const LayerMemory& memory);

// Whether the signs of `degree` columns, each read from its own rotation, have even parity.
bool parity_holds(const int8_t* const* columns, const size_t* rotations, size_t degree,
                  size_t lifting_size);

// Swaps the channel's share of each posterior for a new one, as far as it fits.
void swap_channel(const int8_t* fresh, size_t count, int8_t* shares, int8_t* posteriors);

void subtract_channel(const int8_t* posteriors, const int8_t* shares, size_t count, int8_t* out);

}  // namespace smnuc::nr
