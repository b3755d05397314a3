#include <smnuc/burst/pdu.h>

namespace smnuc::burst {

PduSplitter::PduSplitter(size_t block_bytes) : block_bytes_(checked_block_bytes(block_bytes)) {}

size_t PduSplitter::write(const uint8_t* pdu, size_t size, size_t offset, uint8_t* block) {
    return write(pdu, size, offset, block, checked_block_bytes(block_bytes_));
}

PduJoiner::PduJoiner(size_t block_bytes) : PduJoiner() {
    block_bytes_ = checked_block_bytes(block_bytes);
}

bool PduJoiner::read(const uint8_t* block) {
    return read(block, checked_block_bytes(block_bytes_));
}

}  // namespace smnuc::burst
