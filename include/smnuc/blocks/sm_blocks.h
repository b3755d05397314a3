// Spatial modulation as stream blocks. An item of y holds Nr values, and an item of h holds Nr x
// Nt, the transmit antenna counting fastest.
#pragma once

#include <gnuradio/block.h>
#include <smnuc/blocks/changes.h>
#include <smnuc/sm/receiver.h>

namespace gr::smnuc {

// Bits in, one stream per antenna out.
class sm_mapper : virtual public gr::block, virtual public length_keeper {
public:
    using sptr = std::shared_ptr<sm_mapper>;
    static sptr make(const ::smnuc::sm::SignalSet& set);
    // In place of a mapper of `set` and of amplifiers that make `sent` of it.
    static sptr make_amplified(const ::smnuc::sm::SignalSet& set,
                               const ::smnuc::sm::SignalSet& sent);
    virtual void set_signal_set(const ::smnuc::sm::SignalSet& set) = 0;
};

// y, h and, if connected, a-priori LLRs in; LLRs out. With `follow_tags`, a `noise_variance` tag on
// y replaces the SNR from its item on. With `error_port`, the variance of the error in h comes
// before the priors.
class sm_demapper : virtual public gr::block, virtual public length_keeper {
public:
    using sptr = std::shared_ptr<sm_demapper>;
    static sptr make(const ::smnuc::sm::SignalSet& set, double snr_db,
                     ::smnuc::sm::Method method = ::smnuc::sm::Method::max_log, int nr = 1,
                     float estimation_error = 0, bool follow_tags = true, bool error_port = false);
    // With the demapper, the detector and the passes of `settings`.
    static sptr make_detecting(const ::smnuc::sm::SignalSet& set, double snr_db,
                               const ::smnuc::sm::ReceiverSettings& settings, int nr = 1,
                               float estimation_error = 0, bool follow_tags = true,
                               bool error_port = false);
    virtual void set_signal_set(const ::smnuc::sm::SignalSet& set) = 0;
    virtual void set_method(::smnuc::sm::Method method) = 0;
    virtual void set_estimation_error(float variance) = 0;
    virtual void set_snr_db(double snr_db) = 0;
};

// y, h and, if connected, the variance of the error in h in; payloads out, tagged as by nr_decoder.
// A frame is demapped with the noise variance that holds at its first item.
class sm_receiver : virtual public gr::block, virtual public length_keeper {
public:
    using sptr = std::shared_ptr<sm_receiver>;
    static sptr make(const ::smnuc::nr::Frame& frame, const ::smnuc::sm::SignalSet& set,
                     double snr_db, const ::smnuc::sm::ReceiverSettings& settings = {}, int nr = 1,
                     float estimation_error = 0, bool follow_tags = true,
                     ::smnuc::sm::MakeDetector own_detector = {});
    virtual void set_format(const ::smnuc::nr::Frame& frame, const ::smnuc::sm::SignalSet& set) = 0;
    virtual void set_receiver(const ::smnuc::sm::ReceiverSettings& settings) = 0;
    virtual void set_estimation_error(float variance) = 0;
    virtual void set_snr_db(double snr_db) = 0;
    virtual ::smnuc::sm::Effort effort() const { return {}; }
};

}  // namespace gr::smnuc
