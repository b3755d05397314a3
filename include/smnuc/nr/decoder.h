#pragma once

#include <smnuc/nr/ldpc_decoder.h>
#include <smnuc/nr/rate_matcher.h>

namespace smnuc::nr {

struct DecodeResult {
    bool crc_ok = false;
    int iterations = 0;  // of the code block that took the most
    int rounds = 0;      // of demapping, likewise
};

// The shared-channel chain from LLRs back to the payload. A positive LLR means bit 1; a NaN is an
// erasure.
class Decoder {
public:
    Decoder(const Frame& frame, const Labelling& labelling, CheckRule rule, int iterations,
            bool scramble = true);

    const TransportLayout& layout() const { return matcher_.layout; }

    // Takes coded_bits() LLRs in the order sent, and writes payload_bytes() packed bytes.
    DecodeResult decode(const float* llrs, uint8_t* payload);

    // The same in steps, for a receiver that works on planes (see Run), block 0 first.
    // Round 0 starts the code block and later rounds continue it. Returns whether its CRC passes.
    bool decode_round(int block, int round, const float* planes, bool last_round);
    // What is known of each sent bit apart from its own LLR in the last round.
    void extrinsic(int block, float* planes);
    DecodeResult finish(uint8_t* payload);

private:
    bool run(int block, int round, bool last_round);
    bool decide(int block);

    RateMatcher matcher_;
    LdpcDecoder ldpc_;
    int max_iterations_;
    int iterations_ = 0;
    int blocks_passed_ = 0;
    DecodeResult result_;
    Buffer<int16_t> stream_, planes_, sums_;
    Buffer<int8_t> narrow_;
    Buffer<uint8_t> transport_block_, code_block_;
};

}  // namespace smnuc::nr
