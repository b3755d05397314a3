#include <smnuc/blocks/payload_source.h>
#include <smnuc/blocks/uncoded_blocks.h>

#include "blocks/support.h"
#include "nr/bits.h"

namespace gr::smnuc {
namespace {

// Random frames of `items` bytes, or of as many bits, one per byte.
template <class Interface, bool unpacked>
class random_source : public Interface {
public:
    random_source(const char* name, int items, uint64_t seed, uint64_t frames, uint64_t first_frame)
        : sync_block(name, ports({}), ports({1})),
          items_(items),
          seed_(seed),
          frames_(frames ? frames : UINT64_MAX),
          first_frame_(first_frame) {
        require(items >= 1 && items <= 1 << 20, "a frame has 1 to 1048576 bytes or bits");
        this->set_output_multiple(items);
        if (unpacked) bytes_.resize((items + 7) / 8), bits_.resize(8 * bytes_.size());
    }

    int work(int outputs, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        const uint64_t frames = std::min<uint64_t>(outputs / items_, frames_ - sent_);
        for (uint64_t i = 0; i < frames; ++i)
            fill({seed_, channel::payload, first_frame_ + sent_++},
                 static_cast<uint8_t*>(out[0]) + i * items_);
        return frames ? int(frames) * items_ : Interface::WORK_DONE;
    }

private:
    void fill(const channel::RandomKey& key, uint8_t* frame) {
        if (!unpacked) return channel::random_bytes(key, items_, frame);
        channel::random_bytes(key, bytes_.size(), bytes_.data());
        nr::unpack_bits(bytes_.data(), bytes_.size(), bits_.data());
        std::copy_n(bits_.begin(), items_, frame);
    }

    const int items_;
    const uint64_t seed_, frames_, first_frame_;
    uint64_t sent_ = 0;
    ::smnuc::Buffer<uint8_t> bytes_, bits_;
};

}  // namespace

payload_source::sptr payload_source::make(int payload_bytes, uint64_t seed, uint64_t frames,
                                          uint64_t first_frame) {
    return gnuradio::make_block_sptr<random_source<payload_source, false>>(
        "payload_source", payload_bytes, seed, frames, first_frame);
}

bit_source::sptr bit_source::make(int frame_bits, uint64_t seed, uint64_t frames,
                                  uint64_t first_frame) {
    return gnuradio::make_block_sptr<random_source<bit_source, true>>("bit_source", frame_bits,
                                                                      seed, frames, first_frame);
}

}  // namespace gr::smnuc
