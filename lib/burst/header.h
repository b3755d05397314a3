// The header: 24 bits as NR's smallest transport block, with its CRC of 16 bits and its LDPC code,
// on 144 QPSK symbols.
#pragma once

#include <smnuc/burst/layout.h>
#include <smnuc/nr/decoder.h>

#include <optional>

namespace smnuc::burst {

inline constexpr int header_symbols = 144;

Samples encode_header(uint32_t word);

class HeaderDecoder {
public:
    HeaderDecoder();

    // `matches` has conj(h) y / N0 for each symbol. Returns nothing if the CRC fails.
    std::optional<uint32_t> decode(const Samples& matches);

private:
    nr::Decoder decoder_;
    Buffer<float> llrs_;
};

}  // namespace smnuc::burst
