// A block that turns whole groups of input items into whole groups of output items.
#pragma once

#include <smnuc/blocks/changes.h>

#include "blocks/live.h"
#include "blocks/support.h"
#include "blocks/tag_carrier.h"

namespace gr::smnuc {

struct Group {
    std::vector<int> in;
    int out = 1;
    const char* unit = "transport block";
    int uses = 0;  // if a group is less than a frame
};

// The most bits that a change can give a frame.
inline int most_bits(const Format& format) {
    namespace sm = ::smnuc::sm;
    return format.fact("channel_uses") *
           (format.fact("wide_labels") ? sm::max_layered_bits : sm::max_bits_per_use);
}

// Beside what `Live` needs, `Values` has group(), and largest() for the most that a change can make
// of that.
template <class Values>
class group_block : virtual public gr::block, virtual public length_keeper {
public:
    void set_length_tag_key(const std::string& key) override { carrier_.set_length_key(key); }

    // The scheduler sizes the buffers on both sides between this and start().
    bool check_topology(int, int) override {
        declare(live_.values().largest());
        return true;
    }

    bool start() override {
        waits_for_input_ = false;
        live_.start();
        declare(group_);
        return true;
    }

    void forecast(int, gr_vector_int& required) override {
        waits_for_input_ = true;
        const bool looks = live_.must_look();
        for (size_t port = 0; port < required.size(); ++port)
            required[port] = looks ? 1 : group_.in[port];
    }

    int general_work(int outputs, gr_vector_int& available, gr_vector_const_void_star& in,
                     gr_vector_void_star& out) override {
        waits_for_input_ = false;
        const uint64_t per_frame = group_.uses ? live_.frame_uses() / group_.uses : 0;
        const auto step =
            live_.follow(available[0], std::max<uint64_t>(per_frame * group_.in[0], 1));
        if (step.changed) {
            declare(group_ = live_.values().group());
            return 0;
        }
        int groups = std::min<uint64_t>(outputs / group_.out, (step.items - 1) / group_.in[0] + 1);
        for (size_t port = 0; port < in.size(); ++port)
            groups = std::min(groups, available[port] / group_.in[port]);
        if (!(groups = std::min(groups, most_groups_))) return 0;
        process(groups, in, out);
        carrier_.carry(groups, group_.in[0], group_.out, group_.unit);
        for (size_t port = 0; port < in.size(); ++port) consume(port, groups * group_.in[port]);
        return groups * group_.out;
    }

    // The scheduler ends a block for want of input right after a forecast, at the first port that
    // falls short. What other ports hold is surplus, as is all input if the output was closed.
    bool stop() override {
        live_.stop();
        if (!has_ended(*this) || !waits_for_input_) return true;
        for (int port = 0; port < detail()->ninputs(); ++port) {
            const int rest = unread_items(*this, port);
            if (rest >= group_.in[port]) continue;
            if (rest) warn_of_rest(*d_logger, group_.unit, port, rest, group_.in[port]);
            break;
        }
        return true;
    }

protected:
    group_block(Values values, Role role, std::vector<TagCarrier::Route> routes = {{0, 0}},
                const char* dropped = "link_format")
        : live_(*this, d_logger, std::move(role), std::move(values)),
          carrier_(*this, d_logger, std::move(routes), dropped) {
        declare(group_ = live_.values().group());
    }

    virtual void process(size_t groups, const gr_vector_const_void_star& in,
                         const gr_vector_void_star& out) = 0;

    Live<Values> live_;
    int most_groups_ = INT_MAX;  // in one call

private:
    void declare(const Group& group) {
        set_output_multiple(group.out);
        set_relative_rate(group.out, group.in[0]);
    }

    TagCarrier carrier_;
    Group group_;
    bool waits_for_input_ = false;
};

// What a block of the code is set to.
struct Coding {
    nr::Frame frame;
    nr::Labelling labelling;
    bool scramble = true;

    nr::TransportLayout layout() const { return {frame, labelling}; }
    Format format() const { return Format::of_code(frame, labelling, scramble); }
    int most_bits() const { return smnuc::most_bits(format()); }
};

}  // namespace gr::smnuc
