#include <smnuc/blocks/nr_blocks.h>
#include <smnuc/nr/encoder.h>

#include "blocks/support.h"

namespace gr::smnuc {
namespace {

class nr_encoder_impl : public nr_encoder, public group_block {
public:
    explicit nr_encoder_impl(nr::Encoder encoder)
        : block("nr_encoder", ports({1}), ports({1})), encoder_(std::move(encoder)) {
        set_group({encoder_.layout().payload_bytes()}, encoder_.layout().coded_bits());
    }

private:
    void process(size_t frames, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const auto& layout = encoder_.layout();
        for (size_t i = 0; i < frames; ++i)
            encoder_.encode(static_cast<const uint8_t*>(in[0]) + i * layout.payload_bytes(),
                            static_cast<uint8_t*>(out[0]) + i * layout.coded_bits());
    }

    nr::Encoder encoder_;
};

class nr_decoder_impl : public nr_decoder, public group_block {
public:
    explicit nr_decoder_impl(nr::Decoder decoder)
        : block("nr_decoder", ports({sizeof(float)}), ports({1})), decoder_(std::move(decoder)) {
        set_group({decoder_.layout().coded_bits()}, decoder_.layout().payload_bytes());
    }

private:
    void process(size_t frames, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const auto& layout = decoder_.layout();
        for (size_t i = 0; i < frames; ++i) {
            const size_t first = i * layout.payload_bytes();
            const auto result =
                decoder_.decode(static_cast<const float*>(in[0]) + i * layout.coded_bits(),
                                static_cast<uint8_t*>(out[0]) + first);
            tag_result(keys_, result, [&](const auto& key, const auto& value) {
                add_item_tag(0, nitems_written(0) + first, key, value);
            });
        }
    }

    nr::Decoder decoder_;
    const TagKeys keys_;
};

}  // namespace

nr_encoder::sptr nr_encoder::make(const nr::Frame& frame, const nr::Labelling& labelling,
                                  bool scramble) {
    return gnuradio::make_block_sptr<nr_encoder_impl>(nr::Encoder(frame, labelling, scramble));
}

nr_decoder::sptr nr_decoder::make(const nr::Frame& frame, const nr::Labelling& labelling,
                                  nr::CheckRule rule, int iterations, bool scramble) {
    return gnuradio::make_block_sptr<nr_decoder_impl>(
        nr::Decoder(frame, labelling, rule, iterations, scramble));
}

}  // namespace gr::smnuc
