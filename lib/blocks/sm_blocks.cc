#include <smnuc/blocks/sm_blocks.h>
#include <smnuc/sm/mapper.h>

#include <mutex>

#include "blocks/antenna_rows.h"
#include "blocks/group_block.h"
#include "sm/stream_detector.h"

namespace gr::smnuc {
namespace {

namespace sm = ::smnuc::sm;

const char* unit_of(const sm::SignalSet& set) { return set.slots > 1 ? "codeword" : "channel use"; }

struct Mapping {
    sm::SignalSet set;
    std::optional<sm::SignalSet> before_amplifiers = {};

    sm::Mapper kernel() const { return sm::Mapper(set); }
    Format format() const {
        return before_amplifiers ? Format::of_amplified(*before_amplifiers, set)
                                 : Format::of_set(set);
    }
    Group group() const { return {{set.bits_per_codeword()}, set.slots, unit_of(set), set.slots}; }
    Group largest() const { return group(); }
};

std::vector<TagCarrier::Route> to_each(int outputs) {
    std::vector<TagCarrier::Route> routes;
    for (int port = 0; port < outputs; ++port) routes.push_back({0, port});
    return routes;
}

class sm_mapper_impl : public sm_mapper, public group_block<Mapping> {
public:
    explicit sm_mapper_impl(const sm::SignalSet& set,
                            std::optional<sm::SignalSet> before_amplifiers = {})
        : block("sm_mapper", ports({1}), ports(antenna_streams(set.nt()))),
          group_block(
              {set, before_amplifiers},
              {{"bits_per_use", "bits_per_codeword"}, 1, antenna_ports(set.nt()), Role::sends},
              to_each(antenna_ports(set.nt()))),
          rows_(set.nt()),
          writes_vectors_(share_a_port(set.nt())) {}

    void set_signal_set(const sm::SignalSet& set) override {
        live_.change([&](Mapping& values) { values = {set}; });
    }

private:
    void process(size_t codewords, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const auto* const bits = static_cast<const uint8_t*>(in[0]);
        const sm::SignalSet& set = live_.values().set;
        const size_t uses = codewords * set.slots;
        if (writes_vectors_ && live_->map_to_vectors(bits, uses, static_cast<Complex*>(out[0])))
            return;
        const auto map = [&](size_t first, size_t count) {
            rows_.write(out, first, count, [&](Complex* const* streams) {
                live_->map(bits + first / set.slots * set.bits_per_codeword(), count, streams);
            });
        };
        rows_.in_pieces(uses, map, set.slots);
    }

    AntennaRows rows_;
    const bool writes_vectors_;
};

// y, h, and some ports of floats, the last of which may stay unconnected.
io_signature::sptr observed_ports(int nt, int nr, int floats) {
    std::vector<int> sizes{matrix_size(1, nr), matrix_size(nt, nr)};
    sizes.resize(2 + floats, sizeof(float));
    return ports(sizes, 1);
}

// A block that reads y and h, and knows the noise variance from its setter or from tags on y.
template <class Interface, class Values>
class observing_block : public Interface, public group_block<Values> {
public:
    void set_snr_db(double snr_db) override { variance_ = channel::noise_variance(snr_db); }

    void set_estimation_error(float variance) override {
        this->live_.change([&](Values& values) { values.estimation_error = variance; });
    }

protected:
    using gr::block::nitems_read;

    observing_block(const Values& values, Role role, std::vector<TagCarrier::Route> routes,
                    double snr_db, bool follow_tags)
        : group_block<Values>(values, std::move(role), std::move(routes)),
          nt_(values.set.nt()),
          nr_(values.nr),
          follow_tags_(follow_tags),
          variance_(channel::noise_variance(snr_db)) {}

    void read_tags(size_t uses) {
        next_tag_ = 0;
        if (!follow_tags_) return;
        this->get_tags_in_window(tags_, 0, 0, uses, keys_.noise_variance);
    }

    // Obeys the tags up to use `first`, and returns the use of the next one.
    size_t obey_tags(size_t first) {
        for (; next_tag_ < tags_.size(); ++next_tag_) {
            const tag_t& tag = tags_[next_tag_];
            if (tag.offset - nitems_read(0) > first) return tag.offset - nitems_read(0);
            if (!pmt::is_real(tag.value) && !pmt::is_integer(tag.value)) continue;
            const double value = pmt::to_double(tag.value);
            if (value >= 0) variance_ = float(std::clamp(value, 1e-20, 1e20));
        }
        return SIZE_MAX;
    }

    sm::Observation observe(const gr_vector_const_void_star& in, size_t first, size_t uses,
                            bool with_errors) const {
        return {static_cast<const Complex*>(in[0]) + first * nr_,
                static_cast<const Complex*>(in[1]) + first * nr_ * nt_, uses, variance_,
                with_errors ? static_cast<const float*>(in[2]) + first : nullptr};
    }

    const TagKeys keys_;

private:
    const int nt_, nr_;
    const bool follow_tags_;
    std::atomic<float> variance_;
    std::vector<tag_t> tags_;
    size_t next_tag_ = 0;
};

struct Demapping {
    sm::SignalSet set;
    sm::ReceiverSettings settings;
    int nr;
    float estimation_error;
    bool error_port;

    sm::StreamDetector kernel() const { return {set, settings, nr, estimation_error}; }
    Format format() const { return Format::of_set(set); }
    Group group() const {
        std::vector<int> inputs(2 + error_port, set.slots);
        inputs.push_back(set.bits_per_codeword());
        return {inputs, inputs.back(), unit_of(set), set.slots};
    }
    Group largest() const { return group(); }
};

class sm_demapper_impl : public observing_block<sm_demapper, Demapping> {
public:
    sm_demapper_impl(const Demapping& values, double snr_db, bool follow_tags)
        : block("sm_demapper", observed_ports(values.set.nt(), values.nr, 1 + values.error_port),
                ports({sizeof(float)})),
          observing_block(values, {{"table"}}, {{0, 0}}, snr_db, follow_tags) {}

    void set_signal_set(const sm::SignalSet& set) override {
        live_.change([&](Demapping& values) { values.set = set; });
    }

    void set_method(sm::Method method) override {
        live_.change([&](Demapping& values) { values.settings.demapper = method; });
    }

private:
    void process(size_t codewords, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const Demapping& values = live_.values();
        const size_t slots = values.set.slots, bits = values.set.bits_per_codeword();
        const size_t uses = codewords * slots;
        const bool with_priors = in.size() > 2u + values.error_port;
        read_tags(uses);
        for (size_t first = 0, end; first < uses; first = end) {
            // A tag inside a codeword takes effect at the next.
            end = ::smnuc::round_up(std::min(uses, obey_tags(first)), slots);
            const size_t bit = first / slots * bits;
            live_->demap(observe(in, first, end - first, values.error_port),
                         with_priors ? static_cast<const float*>(in.back()) + bit : nullptr,
                         static_cast<float*>(out[0]) + bit);
        }
        obey_tags(uses);
    }
};

struct Receiving {
    nr::Frame frame;
    sm::SignalSet set;
    sm::ReceiverSettings settings;
    int nr;
    float estimation_error;
    sm::MakeDetector own_detector;

    Coding coding() const { return {frame, set.validated().labelling()}; }
    sm::Receiver kernel() const {
        return {frame, set, settings, nr, estimation_error, 1, own_detector};
    }
    Format format() const { return coding().format(); }
    Group group() const {
        const auto layout = coding().layout();
        return {std::vector<int>(3, layout.channel_uses), layout.payload_bytes()};
    }
    Group largest() const { return {group().in, coding().most_bits() / 8}; }
};

Keys with_table(Keys keys) { return keys.push_back("table"), keys; }

class sm_receiver_impl : public observing_block<sm_receiver, Receiving> {
public:
    sm_receiver_impl(const Receiving& values, double snr_db, bool follow_tags)
        : block("sm_receiver", observed_ports(values.set.nt(), values.nr, 1), ports({1})),
          observing_block(values, {with_table(code_facts), 1, 1, Role::decodes},
                          {{0, 0}, {1, 0}, {2, 0}}, snr_db, follow_tags) {}

    void set_format(const nr::Frame& frame, const sm::SignalSet& set) override {
        live_.change([&](Receiving& values) { values.frame = frame, values.set = set; });
    }

    void set_receiver(const sm::ReceiverSettings& settings) override {
        live_.change([&](Receiving& values) { values.settings = settings; });
    }

    sm::Effort effort() const override {
        const std::lock_guard lock(mutex_);
        return effort_;
    }

private:
    void process(size_t frames, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const size_t uses = live_->layout().channel_uses;
        read_tags(frames * uses);
        for (size_t i = 0; i < frames; ++i) {
            obey_tags(i * uses);
            const auto seen = observe(in, i * uses, uses, in.size() > 2);
            const size_t first = i * live_->layout().payload_bytes();
            const auto result = live_->receive(&seen, 1, static_cast<uint8_t*>(out[0]) + first);
            tag_result(keys_, result, [&](const auto& key, const auto& value) {
                add_item_tag(0, nitems_written(0) + first, key, value);
            });
        }
        obey_tags(frames * uses);
        const std::lock_guard lock(mutex_);
        effort_ = live_->effort();
    }

    sm::Effort effort_;
    mutable std::mutex mutex_;
};

}  // namespace

sm_mapper::sptr sm_mapper::make(const sm::SignalSet& set) {
    return gnuradio::make_block_sptr<sm_mapper_impl>(set.validated());
}

sm_mapper::sptr sm_mapper::make_amplified(const sm::SignalSet& set, const sm::SignalSet& sent) {
    return gnuradio::make_block_sptr<sm_mapper_impl>(sent.validated(), set);
}

sm_demapper::sptr sm_demapper::make(const sm::SignalSet& set, double snr_db, sm::Method method,
                                    int nr, float estimation_error, bool follow_tags,
                                    bool error_port) {
    return make_detecting(set, snr_db, {method}, nr, estimation_error, follow_tags, error_port);
}

sm_demapper::sptr sm_demapper::make_detecting(const sm::SignalSet& set, double snr_db,
                                              const sm::ReceiverSettings& settings, int nr,
                                              float estimation_error, bool follow_tags,
                                              bool error_port) {
    return gnuradio::make_block_sptr<sm_demapper_impl>(
        Demapping{set.validated(), settings, nr, estimation_error, error_port}, snr_db,
        follow_tags);
}

sm_receiver::sptr sm_receiver::make(const nr::Frame& frame, const sm::SignalSet& set, double snr_db,
                                    const sm::ReceiverSettings& settings, int nr,
                                    float estimation_error, bool follow_tags,
                                    sm::MakeDetector own_detector) {
    return gnuradio::make_block_sptr<sm_receiver_impl>(
        Receiving{frame, set.validated(), settings, nr, estimation_error, std::move(own_detector)},
        snr_db, follow_tags);
}

}  // namespace gr::smnuc
