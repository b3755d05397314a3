#include <smnuc/blocks/link_blocks.h>

#include <mutex>

#include "blocks/antenna_rows.h"
#include "blocks/group_block.h"

namespace gr::smnuc {
namespace {

struct Amplifying {
    channel::AmplifierSettings settings;
    std::optional<power_amplifier::Sets> sets;

    channel::Amplifier kernel() const { return channel::Amplifier(settings); }
    Format format() const {
        if (!sets) return Format::of({{"nt", settings.nt}});
        return Format::of_amplified(sets->given, sets->sent);
    }
};

class power_amplifier_impl : public power_amplifier {
public:
    explicit power_amplifier_impl(const Amplifying& values)
        : sync_block("power_amplifier", ports(antenna_streams(values.settings.nt)),
                     ports(antenna_streams(values.settings.nt))),
          live_(*this, d_logger,
                {{"table"}, 1, values.sets ? antenna_ports(values.settings.nt) : 0}, values),
          carrier_(*this, d_logger, TagCarrier::one_to_one(antenna_ports(values.settings.nt))),
          pass_(values.settings.nt) {
        if (!values.sets) set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    void set_amplifier(const channel::AmplifierSettings& settings,
                       const std::optional<Sets>& sets) override {
        live_.change([&](Amplifying& values) { values = {settings, sets}; });
    }

    bool start() override {
        live_.start();
        return true;
    }

    bool stop() override {
        live_.stop();
        return true;
    }

    int work(int available, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        const int uses = live_.steady_uses(available);
        pass_(in, out, uses, [&](size_t, size_t count, auto x, auto amplified) {
            live_->apply(count, x, amplified);
        });
        if (tag_propagation_policy() == TPP_DONT) carrier_.carry(uses, 1, 1, "channel use");
        return uses;
    }

private:
    Live<Amplifying> live_;
    TagCarrier carrier_;
    AntennaPassage pass_;
};

template <class Interface>
class hopping_block : public Interface {
public:
    bool start() override {
        position_ = 0;
        return true;
    }

protected:
    explicit hopping_block(channel::Hopper hopper) : hopper_(std::move(hopper)) {
        this->set_tag_propagation_policy(gr::block::TPP_ONE_TO_ONE);
    }

    const channel::Hopper hopper_;
    uint64_t position_ = 0;
};

class antenna_hopper_impl : public hopping_block<antenna_hopper> {
public:
    antenna_hopper_impl(int nt, channel::Hopper hopper)
        : sync_block("antenna_hopper", ports(antenna_streams(nt)), ports(antenna_streams(nt))),
          hopping_block(std::move(hopper)),
          pass_(nt) {}

    int work(int uses, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        pass_(in, out, uses, [&](size_t first, size_t count, auto x, auto sent) {
            hopper_.send(position_ + first, count, x, sent);
        });
        position_ += uses;
        return uses;
    }

private:
    AntennaPassage pass_;
};

class hopped_channel_impl : public hopping_block<hopped_channel> {
public:
    hopped_channel_impl(int nt, int nr, channel::Hopper hopper)
        : sync_block("hopped_channel", ports({matrix_size(nt, nr)}), ports({matrix_size(nt, nr)})),
          hopping_block(std::move(hopper)),
          nr_(nr) {
        make_room_for_matrices(*this, 0, nt, nr);
    }

    int work(int uses, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        hopper_.effective(position_, uses, nr_, static_cast<const Complex*>(in[0]),
                          static_cast<Complex*>(out[0]));
        position_ += uses;
        return uses;
    }

private:
    const int nr_;
};

struct Inserting {
    channel::PilotGrid grid;
    int nt;

    channel::PilotInserter kernel() const { return {grid, nt}; }
    Format format() const { return Format::of({{"channel_uses", grid.data_uses}}); }
    Group group() const {
        return {std::vector<int>(antenna_ports(nt), int(grid.data_uses)), int(grid.size())};
    }
    Group largest() const { return group(); }
};

class pilot_inserter_impl : public pilot_inserter, public group_block<Inserting> {
public:
    pilot_inserter_impl(const channel::PilotGrid& grid, int nt)
        : block("pilot_inserter", ports(antenna_streams(nt)), ports(antenna_streams(nt))),
          group_block({grid, nt}, {{"channel_uses"}, 1, antenna_ports(nt)},
                      TagCarrier::one_to_one(antenna_ports(nt))),
          uses_(grid.data_uses),
          grid_uses_(grid.size()),
          x_(nt, uses_),
          grids_(nt, grid_uses_) {}

private:
    void process(size_t frames, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        for (size_t i = 0; i < frames; ++i)
            grids_.write(out, i * grid_uses_, grid_uses_, [&](Complex* const* grids) {
                live_->insert(x_.read(in, i * uses_, uses_), grids);
            });
    }

    const size_t uses_, grid_uses_;
    AntennaRows x_, grids_;
};

struct Estimating {
    channel::PilotPlan plan;
    int nr;

    channel::Estimator kernel() const { return {plan, nr}; }
    Format format() const {
        return Format::of({{"nt", plan.combs.size()},
                           {"nr", nr},
                           {"prb", plan.grid.subcarriers / 12},
                           {"channel_uses", plan.grid.data_uses}});
    }
    Group group() const { return {{int(plan.grid.size())}, int(plan.grid.data_uses), "grid"}; }
    Group largest() const { return group(); }
};

class channel_estimator_impl : public channel_estimator, public group_block<Estimating> {
public:
    channel_estimator_impl(const channel::PilotPlan& plan, int nt, int nr)
        : block("channel_estimator", ports({matrix_size(1, nr)}),
                ports({matrix_size(1, nr), matrix_size(nt, nr), sizeof(float)})),
          // The channel's own noise_variance tag is what a real receiver would not have.
          group_block({plan, nr}, {{"nt", "channel_uses"}}, {{0, 0}}, "noise_variance"),
          nt_(nt),
          nr_(nr),
          uses_(plan.grid.data_uses),
          grid_uses_(plan.grid.size()) {}

    void set_plan(const channel::PilotPlan& plan, int nr) override {
        live_.change([&](Estimating& values) { values = {plan, nr}; });
    }

private:
    void process(size_t frames, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        for (size_t i = 0; i < frames; ++i) {
            const size_t first = i * uses_;
            const float noise =
                live_->estimate(static_cast<const Complex*>(in[0]) + i * grid_uses_ * nr_,
                                static_cast<Complex*>(out[0]) + first * nr_,
                                static_cast<Complex*>(out[1]) + first * nr_ * nt_,
                                static_cast<float*>(out[2]) + first);
            add_item_tag(0, nitems_written(0) + first, keys_.noise_variance,
                         pmt::from_double(noise));
        }
    }

    const size_t nt_, nr_, uses_, grid_uses_;
    const TagKeys keys_;
};

struct Retransmitting {
    ::smnuc::link::HarqSettings settings;

    Coding coding() const { return {settings.frame, settings.set.validated().labelling()}; }
    ::smnuc::link::Harq kernel() const { return ::smnuc::link::Harq(settings); }
    Format format() const { return coding().format(); }
    Group group() const { return same(coding().layout().payload_bytes()); }
    Group largest() const { return same(coding().most_bits() / 8); }
    static Group same(int bytes) { return {{bytes}, bytes}; }
};

class harq_link_impl : public harq_link, public group_block<Retransmitting> {
public:
    harq_link_impl(const ::smnuc::link::HarqSettings& settings, double snr_db, uint64_t first_frame,
                   size_t keep_frames)
        : block("harq_link", ports({1}), ports({1})),
          group_block({settings}, {{"payload_bytes"}, 1, 1, Role::decodes}),
          variance_(channel::noise_variance(snr_db)),
          frame_(first_frame),
          keep_frames_(keep_frames) {
        require(keep_frames <= 1 << 24, "keep_frames may be at most 16777216");
        kept_.reserve(keep_frames);
        most_groups_ = 1;  // so that little runs on after the counter has had enough
    }

    void set_link(const ::smnuc::link::HarqSettings& settings) override {
        live_.change([&](Retransmitting& values) {
            const uint64_t seed = values.settings.seed;
            values.settings = settings, values.settings.seed = seed;
        });
    }

    void set_snr_db(double snr_db) override { variance_ = channel::noise_variance(snr_db); }

    std::vector<uint8_t> transmissions() const override {
        const std::lock_guard lock(mutex_);
        return kept_;
    }

    double throughput() const override {
        const std::lock_guard lock(mutex_);
        return made_ ? double(passed_) / double(made_) : 0;
    }

    ::smnuc::sm::Effort effort() const override {
        const std::lock_guard lock(mutex_);
        return effort_;
    }

private:
    void process(size_t, const gr_vector_const_void_star& in,
                 const gr_vector_void_star& out) override {
        const auto result = live_->deliver(frame_++, static_cast<const uint8_t*>(in[0]), variance_,
                                           static_cast<uint8_t*>(out[0]));
        const auto add = [&](const auto& key, const auto& value) {
            add_item_tag(0, nitems_written(0), key, value);
        };
        tag_result(keys_, result.last, add);
        add(keys_.transmissions, pmt::from_long(result.transmissions));
        const std::lock_guard lock(mutex_);
        made_ += result.transmissions, passed_ += result.last.crc_ok;
        effort_ = live_->effort();
        if (kept_.size() < keep_frames_) kept_.push_back(uint8_t(result.transmissions));
    }

    std::atomic<float> variance_;
    uint64_t frame_, made_ = 0, passed_ = 0;
    const size_t keep_frames_;
    std::vector<uint8_t> kept_;
    ::smnuc::sm::Effort effort_;
    mutable std::mutex mutex_;
    const TagKeys keys_;
};

}  // namespace

power_amplifier::sptr power_amplifier::make(const channel::AmplifierSettings& settings,
                                            const std::optional<Sets>& sets) {
    return gnuradio::make_block_sptr<power_amplifier_impl>(Amplifying{settings, sets});
}

antenna_hopper::sptr antenna_hopper::make(int nt, int slots, size_t channel_uses) {
    return gnuradio::make_block_sptr<antenna_hopper_impl>(nt,
                                                          channel::Hopper(nt, slots, channel_uses));
}

hopped_channel::sptr hopped_channel::make(int nt, int nr, int slots, size_t channel_uses) {
    return gnuradio::make_block_sptr<hopped_channel_impl>(nt, nr,
                                                          channel::Hopper(nt, slots, channel_uses));
}

pilot_inserter::sptr pilot_inserter::make(const channel::PilotGrid& grid, int nt) {
    return gnuradio::make_block_sptr<pilot_inserter_impl>(grid, nt);
}

channel_estimator::sptr channel_estimator::make(const channel::PilotPlan& plan, int nr) {
    return gnuradio::make_block_sptr<channel_estimator_impl>(plan, int(plan.combs.size()), nr);
}

harq_link::sptr harq_link::make(const ::smnuc::link::HarqSettings& settings, double snr_db,
                                uint64_t first_frame, size_t keep_frames) {
    return gnuradio::make_block_sptr<harq_link_impl>(settings, snr_db, first_frame, keep_frames);
}

}  // namespace gr::smnuc
