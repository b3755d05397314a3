#include <smnuc/blocks/bler_counter.h>
#include <smnuc/blocks/channel_blocks.h>
#include <smnuc/blocks/nr_blocks.h>
#include <smnuc/blocks/payload_source.h>
#include <smnuc/blocks/sm_blocks.h>
#include <smnuc/blocks/uncoded_blocks.h>

#include "values.h"

namespace smnuc::bindings {
namespace {

using namespace gr::smnuc;

template <class Block, class... Bases>
using Class = py::class_<Block, Bases..., gr::basic_block, std::shared_ptr<Block>>;

template <class Block>
void set_format(Block& block, py::object frame, py::object set) {
    block.set_format(frame_of(frame), labelling_of(frame, set));
}

template <class Block>
void set_signal_set(Block& block, py::object set) {
    block.set_signal_set(signal_set_of(set));
}

template <class Block>
void set_channel(Block& block, py::object channel) {
    const auto& old = block.fading();
    block.set_fading(fading_of(old.nt, channel, old.slots, old.prb, block.framing().channel_uses));
}

struct Hold {
    std::optional<one_change> held;
};

bool selects(const py::object& set) { return py::bool_(set.attr("selects_antenna")); }

py::list failures_of(const bler_counter& counter) {
    py::list rows;
    for (const auto& failure : counter.failures())
        rows.append(py::make_tuple(failure.block, failure.bit_errors, failure.undetected));
    return rows;
}

void bind_uncoded(py::module_& module) {
    Class<bit_source, gr::sync_block, gr::block>(
        module, "bit_source",
        "Random bits, one per byte, for frames of `channel_uses`. Ends after `frames` of them, or "
        "never if that is 0.")
        .def(py::init([](py::object set, int uses, uint64_t seed, uint64_t frames, uint64_t first) {
                 return bit_source::make(signal_set_of(set), uses, seed, frames, first);
             }),
             "signal_set"_a, "channel_uses"_a = 256, "seed"_a = 1, "frames"_a = 0,
             "first_frame"_a = 0)
        .def("set_signal_set", set_signal_set<bit_source>, "signal_set"_a);

    Class<ber_counter, gr::block>(module, "ber_counter",
                                  "Compares the bits sent with the signs of LLRs, frame by frame, "
                                  "and can end the run; a limit of 0 is none.")
        .def(py::init([](py::object set, int uses, uint64_t max_errors, uint64_t max_frames,
                         size_t window, size_t keep_failures) {
                 return ber_counter::make(signal_set_of(set), uses, max_errors, max_frames, window,
                                          keep_failures);
             }),
             "signal_set"_a, "channel_uses"_a = 256, "max_errors"_a = 0, "max_frames"_a = 0,
             "window"_a = 0, "keep_failures"_a = 1000)
        .def("frames", [](const ber_counter& self) { return self.counts().blocks; })
        .def("frame_errors", [](const ber_counter& self) { return self.counts().errors; })
        .def("bits", [](const ber_counter& self) { return self.counts().bits; })
        .def("bit_errors", [](const ber_counter& self) { return self.counts().bit_errors; })
        .def("ber", [](const ber_counter& self) { return self.counts().ber; })
        .def("symbols", [](const ber_counter& self) { return self.symbol_counts().symbols; })
        .def("symbol_errors", [](const ber_counter& self) { return self.symbol_counts().errors; })
        .def(
            "ser",
            [](const ber_counter& self) {
                const auto [symbols, errors] = self.symbol_counts();
                return symbols ? double(errors) / double(symbols) : 0.0;
            },
            "The share of codewords with a wrong bit.")
        .def("_symbol_errors_of_failures", &ber_counter::symbol_errors_of_failures)
        .def("reset", [](ber_counter& self) { self.reset(); })
        .def(
            "failures", [](const ber_counter& self) { return failures_of(self); },
            "The first frames with errors, as (index, bit errors, False).")
        .def("set_signal_set", set_signal_set<ber_counter>, "signal_set"_a);
}

void bind_coding(py::module_& module) {
    Class<payload_source, gr::sync_block, gr::block>(
        module, "payload_source",
        "Random payloads as packed bytes. Ends after `frames` of them, or never if that is 0.")
        .def(py::init([](py::object frame, py::object set, uint64_t seed, uint64_t frames,
                         uint64_t first_frame) {
                 return payload_source::make(frame_of(frame), labelling_of(frame, set), seed,
                                             frames, first_frame);
             }),
             "frame"_a, "signal_set"_a = py::none(), "seed"_a = 1, "frames"_a = 0,
             "first_frame"_a = 0)
        .def("set_format", set_format<payload_source>, "frame"_a, "signal_set"_a = py::none());

    Class<nr_encoder, gr::block>(
        module, "nr_encoder",
        "Packed payload bytes to coded bits, one per byte. `signal_set` is a SignalSet, a number "
        "of bits per channel use, or None for plain NR.")
        .def(py::init([](py::object frame, py::object set, bool scramble) {
                 return nr_encoder::make(frame_of(frame), labelling_of(frame, set), scramble);
             }),
             "frame"_a, "signal_set"_a = py::none(), "scramble"_a = true)
        .def("set_format", set_format<nr_encoder>, "frame"_a, "signal_set"_a = py::none())
        .def("set_length_tag_key", set_length_tag_key<nr_encoder>, "key"_a);

    Class<nr_decoder, gr::block>(
        module, "nr_decoder",
        "LLRs, positive for 1, to packed payload bytes tagged with crc_ok, iterations and rounds.")
        .def(py::init([](py::object frame, py::object set, py::object receiver, bool scramble) {
                 const auto settings = decoder_of(receiver);
                 return nr_decoder::make(frame_of(frame), labelling_of(frame, set),
                                         settings.decoder, settings.iterations, scramble);
             }),
             "frame"_a, "signal_set"_a = py::none(), "receiver"_a = py::none(), "scramble"_a = true)
        .def("set_format", set_format<nr_decoder>, "frame"_a, "signal_set"_a = py::none())
        .def(
            "set_receiver",
            [](nr_decoder& self, py::object receiver) {
                const auto settings = decoder_of(receiver);
                self.set_decoder(settings.decoder, settings.iterations);
            },
            "receiver"_a)
        .def("set_length_tag_key", set_length_tag_key<nr_decoder>, "key"_a);

    const auto count = [](auto field) {
        return [field](const bler_counter& self) { return self.counts().*field; };
    };
    using Counts = bler_counter::Counts;
    Class<bler_counter, gr::block>(module, "bler_counter",
                                   "Compares the payloads sent with those received, and can end "
                                   "the run; a limit of 0 is none.")
        .def(py::init([](py::object frame, py::object set, uint64_t max_errors, uint64_t max_blocks,
                         size_t window, size_t keep_failures) {
                 return bler_counter::make(frame_of(frame), labelling_of(frame, set), max_errors,
                                           max_blocks, window, keep_failures);
             }),
             "frame"_a, "signal_set"_a = py::none(), "max_errors"_a = 0, "max_blocks"_a = 0,
             "window"_a = 0, "keep_failures"_a = 1000)
        .def("blocks", count(&Counts::blocks))
        .def("errors", count(&Counts::errors))
        .def("bit_errors", count(&Counts::bit_errors))
        .def("undetected_errors", count(&Counts::undetected_errors))
        .def("bler", count(&Counts::bler))
        .def("ber", count(&Counts::ber))
        .def("reset", &bler_counter::reset)
        .def("failures", failures_of,
             "The first failed blocks, as (index, bit errors, whether the CRC missed it).")
        .def("set_format", set_format<bler_counter>, "frame"_a, "signal_set"_a = py::none());
}

void bind_modulation(py::module_& module) {
    Class<sm_mapper, gr::block>(module, "sm_mapper", "Bits, one per byte, to a stream per antenna.")
        .def(py::init([](py::object set) { return sm_mapper::make(signal_set_of(set)); }),
             "signal_set"_a)
        .def("set_signal_set", set_signal_set<sm_mapper>, "signal_set"_a)
        .def("set_length_tag_key", set_length_tag_key<sm_mapper>, "key"_a);

    module.def("amplified_mapper", [](py::object set, py::object sent) {
        return sm_mapper::make_amplified(signal_set_of(set), signal_set_of(sent));
    });

    Class<sm_demapper, gr::block>(module, "sm_demapper",
                                  "y, h and optional a-priori LLRs to LLRs, positive for 1. "
                                  "`detector` and `passes` are as for `demap`.")
        .def(py::init([](py::object set, double snr_db, const std::string& method, int nr,
                         float estimation_error, bool follow_tags, bool error_port,
                         const std::string& detector, int passes) {
                 return sm_demapper::make_detecting(signal_set_of(set), snr_db,
                                                    detection_of(method, detector, passes), nr,
                                                    estimation_error, follow_tags, error_port);
             }),
             "signal_set"_a, "snr_db"_a, "method"_a = "max-log", "nr"_a = 1,
             "estimation_error"_a = 0, "follow_tags"_a = true, "error_port"_a = false,
             "detector"_a = "exact", "passes"_a = 0)
        .def("set_snr_db", &sm_demapper::set_snr_db, "snr_db"_a)
        .def("set_signal_set", set_signal_set<sm_demapper>, "signal_set"_a)
        .def(
            "set_method",
            [](sm_demapper& self, const std::string& name) { self.set_method(method_of(name)); },
            "method"_a)
        .def("set_estimation_error", &sm_demapper::set_estimation_error, "variance"_a)
        .def("set_length_tag_key", set_length_tag_key<sm_demapper>, "key"_a);

    Class<sm_receiver, gr::block>(module, "sm_receiver",
                                  "y and h to payloads: demapper and decoder, plain or iterative.")
        .def(py::init([](py::object frame, py::object set, double snr_db, py::object receiver,
                         int nr, float estimation_error, bool follow_tags) {
                 return sm_receiver::make(frame_of(frame), signal_set_of(set), snr_db,
                                          receiver_of(receiver), nr, estimation_error, follow_tags);
             }),
             "frame"_a, "signal_set"_a, "snr_db"_a, "receiver"_a = py::none(), "nr"_a = 1,
             "estimation_error"_a = 0, "follow_tags"_a = true)
        .def("set_snr_db", &sm_receiver::set_snr_db, "snr_db"_a)
        .def("_effort", effort_of<sm_receiver>)
        .def(
            "set_format",
            [](sm_receiver& self, py::object frame, py::object set) {
                self.set_format(frame_of(frame), signal_set_of(set));
            },
            "frame"_a, "signal_set"_a)
        .def(
            "set_receiver",
            [](sm_receiver& self, py::object receiver) {
                self.set_receiver(receiver_of(receiver));
            },
            "receiver"_a)
        .def("set_estimation_error", &sm_receiver::set_estimation_error, "variance"_a)
        .def("set_length_tag_key", set_length_tag_key<sm_receiver>, "key"_a);

    module.def("own_receiver", [](py::object frame, py::object set, double snr_db,
                                  py::object receiver, int nr, py::object detector) {
        return sm_receiver::make(frame_of(frame), signal_set_of(set), snr_db, receiver_of(receiver),
                                 nr, 0, true, own_detector_of(detector));
    });
}

void bind_channel(py::module_& module) {
    const size_t frame_uses = channel::Framing().channel_uses;
    Class<fading_source, gr::sync_block, gr::block>(
        module, "fading_source", "h and, on an optional second output, the receiver's estimate.")
        .def(py::init([](int nt, py::object channel, uint64_t seed, size_t uses, uint64_t first,
                         int slots, int prb) {
                 return fading_source::make(fading_of(nt, channel, slots, prb, uses),
                                            {seed, uses, first});
             }),
             "nt"_a, "channel"_a = py::none(), "seed"_a = 1, "channel_uses"_a = frame_uses,
             "first_frame"_a = 0, "slots"_a = 1, "prb"_a = 25)
        .def("set_channel", set_channel<fading_source>, "channel"_a);

    Class<miso_channel, gr::sync_block, gr::block>(module, "miso_channel",
                                                   "Nt streams and h to y = h x + z.")
        .def(
            py::init([](int nt, double snr_db, int nr, uint64_t seed, size_t uses, uint64_t first) {
                return miso_channel::make(nt, snr_db, nr, {seed, uses, first});
            }),
            "nt"_a, "snr_db"_a, "nr"_a = 1, "seed"_a = 1, "channel_uses"_a = frame_uses,
            "first_frame"_a = 0)
        .def("set_snr_db", &miso_channel::set_snr_db, "snr_db"_a);

    Class<rayleigh_miso_channel, gr::hier_block2>(
        module, "rayleigh_miso_channel", "Nt streams to y and the receiver's estimate of h.")
        .def(py::init([](int nt, double snr_db, py::object channel, uint64_t seed, size_t uses,
                         uint64_t first, int slots, int prb) {
                 return rayleigh_miso_channel::make(fading_of(nt, channel, slots, prb, uses),
                                                    snr_db, {seed, uses, first});
             }),
             "nt"_a, "snr_db"_a, "channel"_a = py::none(), "seed"_a = 1,
             "channel_uses"_a = frame_uses, "first_frame"_a = 0, "slots"_a = 1, "prb"_a = 25)
        .def("set_snr_db", &rayleigh_miso_channel::set_snr_db, "snr_db"_a)
        .def("set_channel", set_channel<rayleigh_miso_channel>, "channel"_a);

    Class<csi_prescaler, gr::sync_block, gr::block>(
        module, "csi_prescaler",
        "Removes the phase of h from each stream and from h, or applies the best of the signal "
        "set's prescalings, or selects its antenna.")
        .def(py::init([](int nt, int nr, py::object signal_set) {
                 if (signal_set.is_none()) return csi_prescaler::make(nt, nr);
                 const auto set = signal_set_of(signal_set);
                 require(set.nt() == nt, "nt must be that of the signal set");
                 return csi_prescaler::make_for(set, selects(signal_set), nr);
             }),
             "nt"_a, "nr"_a = 1, "signal_set"_a = py::none())
        .def(
            "set_signal_set",
            [](csi_prescaler& self, py::object set) {
                self.set_signal_set(signal_set_of(set), selects(set));
            },
            "signal_set"_a);
}

}  // namespace

void bind_blocks(py::module_& module) {
    py::class_<Hold>(
        module, "one_change",
        "In a `with` statement, no block begins a change. Those made inside begin together.")
        .def(py::init<>())
        .def("__enter__", [](Hold& self) { self.held.emplace(); })
        .def("__exit__", [](Hold& self, py::args) { self.held.reset(); });
    bind_coding(module);
    bind_uncoded(module);
    bind_modulation(module);
    bind_channel(module);
}

}  // namespace smnuc::bindings
