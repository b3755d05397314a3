#pragma once

#include <smnuc/nr/decoder.h>
#include <smnuc/sm/byte_demapper.h>
#include <smnuc/sm/cached_demapper.h>
#include <smnuc/sm/demapper.h>

#include <optional>

namespace smnuc::sm {

struct ReceiverSettings {
    Method demapper = Method::max_log;
    nr::CheckRule decoder = nr::CheckRule::sum_product;
    int iterations = 20;  // per round
    int turbo = 0;        // the most rounds; 0 is the plain receiver, which has one
    // Demap on bytes, spend the same iterations in shorter rounds, and give up on a code block
    // that makes no progress.
    bool fast = false;
};

// A demapper and a decoder that exchange extrinsic LLRs until the CRC passes. Code blocks share no
// channel use, so each one iterates, and stops, on its own. A codeword of several slots may lie in
// two of them, and then each demaps it with no priors on the other's bits.
class Receiver {
public:
    Receiver(const nr::Frame& frame, const SignalSet& set, const ReceiverSettings& settings,
             int nr = 1, float estimation_error = 0, int transmissions = 1);

    const nr::TransportLayout& layout() const { return decoder_.layout(); }

    // Takes one frame of y and h, laid out as in Observation.
    nr::DecodeResult receive(const Complex* y, const Complex* h, float noise_variance,
                             uint8_t* payload);
    // Combines the first `count` transmissions of a payload, a whole frame each. Call it with
    // 1, 2, ... in turn: the code blocks that have passed are not decoded again.
    nr::DecodeResult receive(const Observation* transmissions, int count, uint8_t* payload);

private:
    template <class T>
    struct Planes {
        Buffer<T> priors, llrs;                    // of each transmission in turn
        Buffer<T> codeword_priors, codeword_llrs;  // of one, in planes of codewords
    };

    Observation part_of(const Observation& frame, int block) const;
    Observation slice(const Observation& whole, size_t first, size_t uses) const;
    void demap_in_pieces(const Observation& part, const int8_t* priors, int8_t* llrs);
    void iterate(const Observation* transmissions, int count, int block);
    void iterate_fast(const Observation* transmissions, int count, int block);
    template <class T, class Demap>
    void demap(Planes<T>& planes, size_t t, int block, size_t codewords, bool first_round,
               const Demap& demap_planes);

    int nt_, nr_, slots_, rounds_;
    nr::Decoder decoder_;
    Demapper demapper_;
    std::vector<CachedDemapper> cached_;  // for as many transmissions as fit, or none
    std::vector<ByteDemapper> fast_;      // likewise
    Planes<float> floats_;
    Planes<int8_t> bytes_;
    Buffer<int8_t> piece_priors_, piece_llrs_;  // empty unless one of fast_ would be too large
};

}  // namespace smnuc::sm
