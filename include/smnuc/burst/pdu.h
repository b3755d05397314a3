// PDUs of any length in transport blocks. A block starts with two big-endian 16-bit
// words: first-part flag, last-part flag and a 14-bit sequence number; then its payload's length.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace smnuc::burst {

constexpr size_t header_bytes = 4;
constexpr size_t max_pdu_bytes = size_t(1) << 24;

// Throws unless a block of this size has room for its header and a payload.
size_t checked_block_bytes(size_t block_bytes);

class PduSplitter {
public:
    // Fills a block from `offset` of the PDU on, and returns the next offset.
    size_t write(const uint8_t* pdu, size_t size, size_t offset, uint8_t* block,
                 size_t block_bytes);

    PduSplitter() = default;
    // As in version 0.1, for blocks of one size.
    explicit PduSplitter(size_t block_bytes);
    size_t write(const uint8_t* pdu, size_t size, size_t offset, uint8_t* block);

private:
    size_t block_bytes_ = 0;
    unsigned sequence_ = 0;
};

class PduJoiner {
public:
    PduJoiner() { pdu_.reserve(1 << 16); }

    // Takes a block whose CRC passed, and returns true if it completes pdu(). A PDU with a part
    // missing is dropped.
    bool read(const uint8_t* block, size_t block_bytes);
    const std::vector<uint8_t>& pdu() const { return pdu_; }
    unsigned sequence() const { return sequence_; }
    // True from a PDU's first part until its last.
    bool awaits_part() const { return open_; }

    // As in version 0.1, for blocks of one size.
    explicit PduJoiner(size_t block_bytes);
    bool read(const uint8_t* block);

private:
    size_t block_bytes_ = 0;
    unsigned sequence_ = 0;
    bool open_ = false;
    std::vector<uint8_t> pdu_;
};

}  // namespace smnuc::burst
