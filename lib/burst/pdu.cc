#include <smnuc/burst/pdu.h>

#include <algorithm>
#include <stdexcept>

namespace smnuc::burst {

static constexpr unsigned first_part = 0x8000, last_part = 0x4000, sequence_mask = 0x3fff;

size_t checked_block_bytes(size_t block_bytes) {
    if (block_bytes <= header_bytes || block_bytes > header_bytes + 0xffff)
        throw std::invalid_argument("a burst's block must have 5 to 65539 bytes");
    return block_bytes;
}

size_t PduSplitter::write(const uint8_t* pdu, size_t size, size_t offset, uint8_t* block,
                          size_t block_bytes) {
    const size_t capacity = block_bytes - header_bytes;
    const size_t length = std::min(capacity, size - offset);
    const unsigned word = (offset == 0 ? first_part : 0) |
                          (offset + length == size ? last_part : 0) | (sequence_++ & sequence_mask);
    for (const size_t value : {size_t(word), length}) {
        *block++ = value >> 8;
        *block++ = value & 0xff;
    }
    std::fill(std::copy_n(pdu + offset, length, block), block + capacity, 0);
    return offset + length;
}

bool PduJoiner::read(const uint8_t* block, size_t block_bytes) {
    const size_t capacity = block_bytes - header_bytes;
    const unsigned word = block[0] << 8 | block[1];
    const size_t length = block[2] << 8 | block[3];
    const bool follows = open_ && (word & sequence_mask) == ((sequence_ + 1) & sequence_mask);
    sequence_ = word & sequence_mask;
    if (word & first_part) pdu_.clear();
    open_ = (word & first_part || follows) && length > 0 && length <= capacity &&
            pdu_.size() + length <= max_pdu_bytes;
    if (!open_) return false;
    pdu_.insert(pdu_.end(), block + header_bytes, block + header_bytes + length);
    open_ = !(word & last_part);
    return !open_;
}

}  // namespace smnuc::burst
