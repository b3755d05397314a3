// What the sources and the counters at the two ends of a link are set to.
#pragma once

#include "blocks/group_block.h"

namespace gr::smnuc {

// A frame of packed payload bytes, or of uncoded bits.
struct FrameSize {
    static FrameSize of(int items, bool bits) {
        return {[=] { return Format::of({{key(bits), items}}); }, bits};
    }
    static FrameSize of(const nr::Frame& frame, const nr::Labelling& labelling) {
        return {[=] { return Format::of_payload(frame, labelling); }, false};
    }
    static FrameSize of(const ::smnuc::sm::SignalSet& set, int channel_uses) {
        return {[=] { return Format::of_bits(set, channel_uses); }, true, set.bits_per_codeword()};
    }
    static const char* key(bool bits) { return bits ? "frame_bits" : "payload_bytes"; }

    struct Items {
        int now, most;
    };
    Items kernel() const {
        const Format facts = format();
        const int items = facts.fact(key(bits));
        require(items >= 1 && items <= 1 << 20, "a frame has 1 to 1048576 bytes or bits");
        return {items, std::max(items, most_bits(facts) / (bits ? 1 : 8))};
    }
    int channel_uses() const { return format().fact("channel_uses"); }

    std::function<Format()> format;
    bool bits;
    int codeword_bits = 1;
};

}  // namespace gr::smnuc
