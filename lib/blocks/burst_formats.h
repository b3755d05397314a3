// The formats that a burst block knows: those it was made with, and the latest that setters gave.
#pragma once

#include <smnuc/burst/format.h>
#include <smnuc/burst/pdu.h>

#include <algorithm>

namespace gr::smnuc {

class KnownFormats {
public:
    using Format = ::smnuc::burst::Format;
    // Twice what one list may hold, so that a list never pushes out the one before it.
    static constexpr size_t most_learnt = 512;

    explicit KnownFormats(const std::vector<Format>& first)
        : formats_(first), given_at_(first.size()), permanent_(first.size()) {
        for (const Format& format : first) check_size(format);
    }

    static void check_size(const Format& format) {
        const ::smnuc::nr::TransportLayout sizes(format.frame, format.set.labelling());
        ::smnuc::burst::checked_block_bytes(sizes.payload_bytes());
    }

    const std::vector<Format>& all() const { return formats_; }

    // Returns the format's index. If it is new, `kernel` is given it too.
    template <class Kernel>
    size_t learn(const Format& format, Kernel& kernel) {
        const auto same = [&](const Format& known) { return known.word == format.word; };
        size_t index = std::find_if(formats_.begin(), formats_.end(), same) - formats_.begin();
        if (index == formats_.size()) {
            if (index == permanent_ + most_learnt)
                index = std::min_element(given_at_.begin() + permanent_, given_at_.end()) -
                        given_at_.begin();
            check_size(format);
            kernel.set_format(index, format);
            formats_.resize(std::max(formats_.size(), index + 1));
            given_at_.resize(formats_.size());
            formats_[index] = format;
        }
        given_at_[index] = ++turn_;
        return index;
    }

private:
    std::vector<Format> formats_;
    std::vector<uint64_t> given_at_;
    const size_t permanent_;
    uint64_t turn_ = 0;
};

}  // namespace gr::smnuc
