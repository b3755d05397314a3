#include <smnuc/blocks/channel_blocks.h>
#include <smnuc/channel/selector.h>
#include <smnuc/sm/randomiser.h>

#include <variant>

#include "blocks/antenna_rows.h"
#include "blocks/live.h"

namespace gr::smnuc {
namespace {

std::vector<int> streams_and_matrix(int nt, int nr) {
    auto sizes = antenna_streams(nt);
    sizes.push_back(matrix_size(nt, nr));
    return sizes;
}

// The first channel use of a frame, at or after `position`.
uint64_t next_frame(uint64_t position, size_t frame_uses) {
    return (position + frame_uses - 1) / frame_uses * frame_uses;
}

struct Fades {
    channel::FadingSettings settings;
    channel::Framing framing;

    channel::Fading kernel() const { return {settings, framing}; }
    Format format() const { return Format::of({{"nt", settings.nt}, {"nr", settings.nr}}); }
};

class fading_source_impl : public fading_source {
public:
    explicit fading_source_impl(const Fades& values)
        : sync_block(
              "fading_source", ports({}),
              ports(std::vector<int>(2, matrix_size(values.settings.nt, values.settings.nr)), 1)),
          live_(*this, d_logger, {{}, 0, 0}, values),
          frame_uses_(values.framing.channel_uses) {
        for (const int port : {0, 1})
            make_room_for_matrices(*this, port, values.settings.nt, values.settings.nr);
    }

    void set_fading(const channel::FadingSettings& settings) override {
        live_.change([&](Fades& values) { values.settings = settings; });
    }
    const channel::FadingSettings& fading() const override { return live_.wanted().settings; }
    const channel::Framing& framing() const override { return live_.wanted().framing; }

    bool start() override {
        position_ = next_frame(position_, frame_uses_);
        live_.start();
        return true;
    }

    bool stop() override {
        live_.stop();
        return true;
    }

    int work(int room, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        const int uses = std::min<uint64_t>(room, live_.follow(0, frame_uses_).items);
        live_->generate(position_, uses, static_cast<Complex*>(out[0]),
                        out.size() > 1 ? static_cast<Complex*>(out[1]) : nullptr);
        position_ += uses;
        return uses;
    }

private:
    Live<Fades> live_;
    const size_t frame_uses_;
    uint64_t position_ = 0;
};

class miso_channel_impl : public miso_channel {
public:
    miso_channel_impl(int nt, double snr_db, int nr, const channel::Framing& framing)
        : sync_block("miso_channel", ports(streams_and_matrix(nt, nr)),
                     ports({matrix_size(1, nr)})),
          miso_(nt, nr, framing),
          reads_vectors_(share_a_port(nt)),
          frame_uses_(framing.channel_uses),
          wanted_(channel::noise_variance(snr_db)) {
        // The mapper puts each tag on every antenna, and y should carry it once.
        set_tag_propagation_policy(TPP_DONT);
    }

    void set_snr_db(double snr_db) override { wanted_ = channel::noise_variance(snr_db); }

    bool start() override {
        position_ = next_frame(position_, frame_uses_);
        variance_ = 0;  // the last tag may never have been read, so it is sent again
        return true;
    }

    int work(int uses, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        if (const float wanted = wanted_; wanted != variance_) {
            if (const size_t offset = position_ % frame_uses_) {
                uses = int(std::min<size_t>(uses, frame_uses_ - offset));
            } else {
                variance_ = wanted;
                add_item_tag(0, nitems_written(0), keys_.noise_variance,
                             pmt::from_double(variance_));
            }
        }
        const auto* const h = static_cast<const Complex*>(in.back());
        auto* const y = static_cast<Complex*>(out[0]);
        if (reads_vectors_)
            miso_.apply_to_vectors(position_, uses, static_cast<const Complex*>(in[0]), h,
                                   variance_, y);
        else
            miso_.apply(position_, uses, reinterpret_cast<const Complex* const*>(in.data()), h,
                        variance_, y);
        get_tags_in_window(passing_, 0, 0, uses);
        for (const tag_t& tag : passing_) add_item_tag(0, tag);
        position_ += uses;
        return uses;
    }

private:
    channel::Miso miso_;
    const bool reads_vectors_;
    const size_t frame_uses_;
    std::atomic<float> wanted_;
    float variance_ = 0;
    uint64_t position_ = 0;
    const TagKeys keys_;
    std::vector<tag_t> passing_;
};

class rayleigh_miso_channel_impl : public rayleigh_miso_channel {
public:
    rayleigh_miso_channel_impl(fading_source::sptr fading, miso_channel::sptr miso,
                               const channel::FadingSettings& settings)
        : hier_block2("rayleigh_miso_channel", ports(antenna_streams(settings.nt)),
                      ports({matrix_size(1, settings.nr), matrix_size(settings.nt, settings.nr)})),
          fading_(fading),
          miso_(std::move(miso)) {
        const int inputs = antenna_ports(settings.nt);
        for (int port = 0; port < inputs; ++port) connect(self(), port, miso_, port);
        connect(fading, 0, miso_, inputs);
        connect(miso_, 0, self(), 0);
        connect(fading, 1, self(), 1);
    }

    void set_snr_db(double snr_db) override { miso_->set_snr_db(snr_db); }
    void set_fading(const channel::FadingSettings& given) override { fading_->set_fading(given); }
    const channel::FadingSettings& fading() const override { return fading_->fading(); }
    const channel::Framing& framing() const override { return fading_->framing(); }

private:
    const fading_source::sptr fading_;
    const miso_channel::sptr miso_;
};

struct Feedback {
    int nt, nr;
    bool selects = false;
    std::optional<::smnuc::sm::SignalSet> set = {};

    struct Kernel {
        std::variant<channel::Prescaler, channel::Selector, ::smnuc::sm::Randomiser> one;
    };
    Kernel kernel() const {
        if (selects) return {channel::Selector(nt, nr)};
        if (!set || set->prescalings.empty()) return {channel::Prescaler(nt, nr)};
        return {::smnuc::sm::Randomiser(*set, nr)};
    }
    Format format() const {
        return set ? Format::of_set(*set).only({"nt", "table"}) : Format::of({{"nt", nt}});
    }
};

class csi_prescaler_impl : public csi_prescaler {
public:
    explicit csi_prescaler_impl(const Feedback& values)
        : sync_block("csi_prescaler", ports(streams_and_matrix(values.nt, values.nr)),
                     ports(streams_and_matrix(values.nt, values.nr))),
          live_(*this, d_logger, {{}, 1, 0}, values),
          pass_(values.nt),
          width_(values.nt * values.nr) {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
        make_room_for_matrices(*this, antenna_ports(values.nt), values.nt, values.nr);
    }

    void set_signal_set(const ::smnuc::sm::SignalSet& set, bool selects) override {
        live_.change([&](Feedback& values) { values = {set.nt(), values.nr, selects, set}; });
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
        const auto apply = [&](auto& kernel) {
            pass_(in, out, uses, [&](size_t first, size_t count, auto x, auto scaled) {
                kernel.apply(count, x, static_cast<const Complex*>(in.back()) + first * width_,
                             scaled, static_cast<Complex*>(out.back()) + first * width_);
            });
        };
        std::visit(apply, live_->one);
        return uses;
    }

private:
    Live<Feedback> live_;
    AntennaPassage pass_;
    const size_t width_;
};

}  // namespace

fading_source::sptr fading_source::make(const channel::FadingSettings& settings,
                                        const channel::Framing& framing) {
    return gnuradio::make_block_sptr<fading_source_impl>(Fades{settings, framing});
}

miso_channel::sptr miso_channel::make(int nt, double snr_db, int nr,
                                      const channel::Framing& framing) {
    return gnuradio::make_block_sptr<miso_channel_impl>(nt, snr_db, nr, framing);
}

rayleigh_miso_channel::sptr rayleigh_miso_channel::make(const channel::FadingSettings& settings,
                                                        double snr_db,
                                                        const channel::Framing& framing) {
    // A hierarchical block must not throw once it is half built, so its parts come first.
    return gnuradio::make_block_sptr<rayleigh_miso_channel_impl>(
        fading_source::make(settings, framing),
        miso_channel::make(settings.nt, snr_db, settings.nr, framing), settings);
}

csi_prescaler::sptr csi_prescaler::make(int nt, int nr) {
    return gnuradio::make_block_sptr<csi_prescaler_impl>(Feedback{nt, nr});
}

csi_prescaler::sptr csi_prescaler::make(const ::smnuc::sm::SignalSet& set, int nr) {
    return make_for(set, false, nr);
}

csi_prescaler::sptr csi_prescaler::make_selector(int nt, int nr) {
    return gnuradio::make_block_sptr<csi_prescaler_impl>(Feedback{nt, nr, true});
}

csi_prescaler::sptr csi_prescaler::make_for(const ::smnuc::sm::SignalSet& set, bool selects,
                                            int nr) {
    return gnuradio::make_block_sptr<csi_prescaler_impl>(Feedback{set.nt(), nr, selects, set});
}

}  // namespace gr::smnuc
