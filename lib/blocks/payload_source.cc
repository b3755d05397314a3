#include <smnuc/blocks/payload_source.h>

#include "blocks/support.h"

namespace gr::smnuc {
namespace {

class payload_source_impl : public payload_source {
public:
    payload_source_impl(int bytes, uint64_t seed, uint64_t frames, uint64_t first_frame)
        : sync_block("payload_source", ports({}), ports({1})),
          bytes_(bytes),
          seed_(seed),
          frames_(frames ? frames : UINT64_MAX),
          first_frame_(first_frame) {
        require(bytes >= 1 && bytes <= 1 << 20, "a payload has 1 to 1048576 bytes");
        set_output_multiple(bytes);
    }

    int work(int outputs, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        const uint64_t frames = std::min<uint64_t>(outputs / bytes_, frames_ - sent_);
        for (uint64_t i = 0; i < frames; ++i)
            channel::random_bytes({seed_, channel::payload, first_frame_ + sent_++}, bytes_,
                                  static_cast<uint8_t*>(out[0]) + i * bytes_);
        return frames ? int(frames) * bytes_ : WORK_DONE;
    }

private:
    const int bytes_;
    const uint64_t seed_, frames_, first_frame_;
    uint64_t sent_ = 0;
};

}  // namespace

payload_source::sptr payload_source::make(int payload_bytes, uint64_t seed, uint64_t frames,
                                          uint64_t first_frame) {
    return gnuradio::make_block_sptr<payload_source_impl>(payload_bytes, seed, frames, first_frame);
}

}  // namespace gr::smnuc
