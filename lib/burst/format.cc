#include <smnuc/burst/format.h>

#include <set>

namespace smnuc::burst {

const std::vector<Format>& validated(const std::vector<Format>& formats, int nt, size_t uses,
                                     bool header) {
    std::set<uint32_t> words;
    for (const Format& format : formats) {
        const sm::SignalSet& set = format.set.validated();
        require(set.nt() == nt && format.cover.size() == uses && uses % set.slots == 0 &&
                    size_t(format.frame.prb * format.frame.re_per_prb) == uses,
                "a format does not fit the burst layout");
        require(set.is_listed() && format.frame.layers == 1,
                "a burst has a payload of one layer, and labels of up to 12 bits");
        words.insert(format.word);
    }
    require(!formats.empty() && words.size() == formats.size() && (header || formats.size() == 1),
            "a burst link has one format, or several that its header tells apart");
    return formats;
}

static std::optional<channel::Hopper> hopper_of(const Format& format) {
    if (!format.hops) return std::nullopt;
    return channel::Hopper(format.set.nt(), format.set.slots, format.cover.size());
}

PayloadMapper::PayloadMapper(const Format& format)
    : hopper(hopper_of(format)),
      encoder_(format.frame, format.set.labelling()),
      mapper_(format.set),
      bits_(encoder_.layout().coded_bits()) {}

void PayloadMapper::map(const uint8_t* block, Complex* const* streams) {
    encoder_.encode(block, bits_.data());
    mapper_.map(bits_.data(), encoder_.layout().channel_uses, streams);
}

}  // namespace smnuc::burst
