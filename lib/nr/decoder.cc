#include <smnuc/nr/crc.h>
#include <smnuc/nr/decoder.h>

#include <utility>

#include "nr/bits.h"
#include "simd/planes.h"

namespace smnuc::nr {

Decoder::Decoder(const Frame& frame, const Labelling& labelling, CheckRule rule, int iterations,
                 bool scramble)
    : matcher_(frame, labelling, scramble),
      ldpc_(matcher_.graph, rule, matcher_.rows_sent()),
      max_iterations_(iterations),
      stream_(layout().max_uses() * layout().bits_per_use),
      planes_(stream_.size()),
      sums_(ldpc_.length()),
      narrow_(ldpc_.length()),
      transport_block_((layout().tbs + layout().crc_bits) / 8),
      code_block_(layout().block_bits / 8) {
    require(iterations >= 1 && iterations <= 1000, "iterations must be from 1 to 1000");
}

DecodeResult Decoder::decode(const float* llrs, uint8_t* payload) {
    const int bits = layout().bits_per_use;
    for (int block = 0; block < layout().code_blocks; ++block) {
        const int uses = layout().uses(block);
        quantise(llrs + layout().first_use(block) * bits, uses * bits, stream_.data());
        split(stream_.data(), bits, uses, planes_.data(), uses);
        run(block, 0, true);
    }
    return finish(payload);
}

bool Decoder::decode_round(int block, int round, const float* planes, bool last_round) {
    quantise(planes, layout().uses(block) * layout().bits_per_use, planes_.data());
    return run(block, round, last_round);
}

bool Decoder::run(int block, int round, bool last_round) {
    std::fill(sums_.begin(), sums_.end(), 0);
    for (const Run& run : matcher_.runs(block))
        accumulate(&planes_[run.plane], matcher_.scrambling(block) + run.plane, run.length,
                   &sums_[run.codeword]);
    narrow(sums_.data(), sums_.size(), narrow_.data());
    std::fill(&narrow_[layout().block_bits], &narrow_[matcher_.graph.message_bits()],
              LdpcDecoder::known_zero);
    if (round == 0) {
        iterations_ = 0;
        ldpc_.reset(narrow_.data());
    } else {
        ldpc_.update(narrow_.data());
    }
    // The CRC is asked only once the core checks hold. Asked after every iteration, a 16-bit CRC
    // would pass a wrong word about once in 10,000 blocks.
    bool passed = false;
    for (int i = 1; i <= max_iterations_ && !passed; ++i) {
        ldpc_.iterate();
        ++iterations_;
        passed =
            ((last_round && i == max_iterations_) || ldpc_.core_checks_hold()) && decide(block);
    }
    blocks_passed_ += passed;
    result_.iterations = std::max(result_.iterations, iterations_);
    result_.rounds = std::max(result_.rounds, round + 1);
    return passed;
}

bool Decoder::decide(int block) {
    const TransportLayout& sizes = layout();
    // Without the test for undecided bits, silence would decode to the all-zero word and pass.
    const bool decided = pack_signs(ldpc_.message_llrs(), sizes.block_bits, code_block_.data());
    std::copy_n(code_block_.begin(), sizes.piece_bytes(),
                &transport_block_[block * sizes.piece_bytes()]);
    const Crc kind = sizes.code_blocks > 1  ? Crc::crc24b
                     : sizes.crc_bits == 16 ? Crc::crc16
                                            : Crc::crc24a;
    return decided && crc(kind, code_block_.data(), code_block_.size()) == 0;
}

void Decoder::extrinsic(int block, float* planes) {
    ldpc_.extrinsic(narrow_.data());
    for (const Run& run : matcher_.runs(block))
        spread(&narrow_[run.codeword], &sums_[run.codeword], &planes_[run.plane],
               matcher_.scrambling(block) + run.plane, run.length, planes + run.plane);
}

DecodeResult Decoder::finish(uint8_t* payload) {
    const int blocks = layout().code_blocks;
    std::copy_n(transport_block_.begin(), layout().payload_bytes(), payload);
    result_.crc_ok =
        std::exchange(blocks_passed_, 0) == blocks &&
        (blocks == 1 || crc(Crc::crc24a, transport_block_.data(), transport_block_.size()) == 0);
    return std::exchange(result_, {});
}

}  // namespace smnuc::nr
