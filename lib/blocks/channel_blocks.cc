#include <smnuc/blocks/channel_blocks.h>
#include <smnuc/channel/selector.h>
#include <smnuc/sm/randomiser.h>

#include "blocks/support.h"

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

class fading_source_impl : public fading_source {
public:
    fading_source_impl(const channel::FadingSettings& settings, const channel::Framing& framing)
        : sync_block("fading_source", ports({}),
                     ports(std::vector<int>(2, matrix_size(settings.nt, settings.nr)), 1)),
          fading_(settings, framing),
          frame_uses_(framing.channel_uses) {}

    bool start() override {
        position_ = next_frame(position_, frame_uses_);
        return true;
    }

    int work(int uses, gr_vector_const_void_star&, gr_vector_void_star& out) override {
        fading_.generate(position_, uses, static_cast<Complex*>(out[0]),
                         out.size() > 1 ? static_cast<Complex*>(out[1]) : nullptr);
        position_ += uses;
        return uses;
    }

private:
    channel::Fading fading_;
    const size_t frame_uses_;
    uint64_t position_ = 0;
};

class miso_channel_impl : public miso_channel {
public:
    miso_channel_impl(int nt, double snr_db, int nr, const channel::Framing& framing)
        : sync_block("miso_channel", ports(streams_and_matrix(nt, nr)),
                     ports({matrix_size(1, nr)})),
          miso_(nt, nr, framing),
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
        miso_.apply(position_, uses, reinterpret_cast<const Complex* const*>(in.data()),
                    static_cast<const Complex*>(in.back()), variance_,
                    static_cast<Complex*>(out[0]));
        get_tags_in_window(passing_, 0, 0, uses);
        for (const tag_t& tag : passing_) add_item_tag(0, tag);
        position_ += uses;
        return uses;
    }

private:
    channel::Miso miso_;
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
          miso_(std::move(miso)) {
        for (int antenna = 0; antenna < settings.nt; ++antenna)
            connect(self(), antenna, miso_, antenna);
        connect(fading, 0, miso_, settings.nt);
        connect(miso_, 0, self(), 0);
        connect(fading, settings.estimation_error > 0, self(), 1);
    }

    void set_snr_db(double snr_db) override { miso_->set_snr_db(snr_db); }

private:
    const miso_channel::sptr miso_;
};

template <class Kernel>
class csi_prescaler_impl : public csi_prescaler {
public:
    csi_prescaler_impl(int nt, int nr, Kernel kernel)
        : sync_block("csi_prescaler", ports(streams_and_matrix(nt, nr)),
                     ports(streams_and_matrix(nt, nr))),
          prescaler_(std::move(kernel)) {
        set_tag_propagation_policy(TPP_ONE_TO_ONE);
    }

    int work(int uses, gr_vector_const_void_star& in, gr_vector_void_star& out) override {
        prescaler_.apply(uses, reinterpret_cast<const Complex* const*>(in.data()),
                         static_cast<const Complex*>(in.back()),
                         reinterpret_cast<Complex* const*>(out.data()),
                         static_cast<Complex*>(out.back()));
        return uses;
    }

private:
    Kernel prescaler_;
};

}  // namespace

fading_source::sptr fading_source::make(const channel::FadingSettings& settings,
                                        const channel::Framing& framing) {
    return gnuradio::make_block_sptr<fading_source_impl>(settings, framing);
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
    using Kernel = channel::Prescaler;
    return gnuradio::make_block_sptr<csi_prescaler_impl<Kernel>>(nt, nr, Kernel(nt, nr));
}

csi_prescaler::sptr csi_prescaler::make(const ::smnuc::sm::SignalSet& set, int nr) {
    using Kernel = ::smnuc::sm::Randomiser;
    if (set.prescalings.empty()) return make(set.nt(), nr);
    return gnuradio::make_block_sptr<csi_prescaler_impl<Kernel>>(set.nt(), nr, Kernel(set, nr));
}

csi_prescaler::sptr csi_prescaler::make_selector(int nt, int nr) {
    using Kernel = channel::Selector;
    return gnuradio::make_block_sptr<csi_prescaler_impl<Kernel>>(nt, nr, Kernel(nt, nr));
}

}  // namespace gr::smnuc
