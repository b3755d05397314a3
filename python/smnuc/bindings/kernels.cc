// The kernels on flat arrays. smnuc/kernels.py gives them shapes and documents them; sizes are
// checked here too, since a wrong one would reach memory.
#include <smnuc/channel/miso.h>
#include <smnuc/channel/selector.h>
#include <smnuc/nr/encoder.h>
#include <smnuc/sm/mapper.h>
#include <smnuc/sm/randomiser.h>

#include "sm/stream_detector.h"
#include "values.h"

namespace smnuc::bindings {
namespace {

// How many groups of `size` items the array holds.
size_t groups(const py::array& array, size_t size) {
    require(array.size() % size == 0, "an array is not a multiple of " + std::to_string(size));
    return array.size() / size;
}

void require_size(const py::array& array, size_t size) {
    require(size_t(array.size()) == size, "an array must have " + std::to_string(size) + " values");
}

template <class T>
std::vector<T*> rows_of(T* data, size_t rows, size_t length) {
    std::vector<T*> pointers;
    for (size_t row = 0; row < rows; ++row) pointers.push_back(data + row * length);
    return pointers;
}

// Calls decode(frame, payload) for each frame; returns payloads, crc_ok, iterations and rounds.
template <class Decode>
py::tuple decode_frames(size_t frames, size_t bytes, Decode decode) {
    Array<uint8_t> payloads(frames * bytes);
    Array<bool> passed(frames);
    Array<int> iterations(frames), rounds(frames);
    for (size_t i = 0; i < frames; ++i) {
        const nr::DecodeResult result = decode(i, payloads.mutable_data() + i * bytes);
        passed.mutable_data()[i] = result.crc_ok;
        iterations.mutable_data()[i] = result.iterations;
        rounds.mutable_data()[i] = result.rounds;
    }
    return py::make_tuple(payloads, passed, iterations, rounds);
}

template <class Llr>
void demap_in_nats(sm::Detector<Llr>& detector, const float* priors, size_t size, float* llrs) {
    constexpr bool in_steps = std::is_integral_v<Llr>;
    constexpr float scale = in_steps ? nr::LdpcDecoder::steps_per_nat : 1;
    Buffer<Llr> taken(size), given(size);
    for (size_t i = 0; priors && i < size; ++i)
        taken[i] = in_steps ? Llr(std::clamp(std::lround(priors[i] * scale), -127L, 127L))
                            : Llr(priors[i]);
    detector.demap_planes(priors ? taken.data() : nullptr, given.data());
    for (size_t i = 0; i < size; ++i) llrs[i] = float(given[i]) / scale;
}

nr::RowMask first_rows(const nr::LdpcGraph& graph, int rows) {
    require(rows >= nr::LdpcGraph::core_rows && rows <= int(graph.rows.size()),
            "rows must be from 4 to " + std::to_string(graph.rows.size()));
    return (nr::RowMask{1} << rows) - 1;
}

void bind_transport(py::module_& module) {
    using Layout = nr::TransportLayout;
    py::class_<Layout>(module, "TransportLayout", "The sizes of a transport block.")
        .def(py::init([](py::object frame, py::object set) {
                 return Layout(frame_of(frame), labelling_of(frame, set));
             }),
             "frame"_a, "signal_set"_a = py::none())
        .def_readonly("tbs", &Layout::tbs)
        .def_readonly("base_graph", &Layout::base_graph)
        .def_readonly("code_blocks", &Layout::code_blocks)
        .def_readonly("block_bits", &Layout::block_bits)
        .def_readonly("lifting_size", &Layout::lifting_size)
        .def_property_readonly("coded_bits", &Layout::coded_bits);

    py::class_<nr::Encoder>(module, "Encoder")
        .def(py::init([](py::object frame, py::object set, bool scramble) {
            return nr::Encoder(frame_of(frame), labelling_of(frame, set), scramble);
        }))
        .def("encode", [](nr::Encoder& self, Array<uint8_t> payloads) {
            const size_t bytes = self.layout().payload_bytes(), size = self.layout().coded_bits();
            const size_t frames = groups(payloads, bytes);
            Array<uint8_t> bits(frames * size);
            for (size_t i = 0; i < frames; ++i)
                self.encode(payloads.data() + i * bytes, bits.mutable_data() + i * size);
            return bits;
        });

    py::class_<nr::Decoder>(module, "Decoder")
        .def(py::init([](py::object frame, py::object set, py::object receiver, bool scramble) {
            const auto settings = decoder_of(receiver);
            return nr::Decoder(frame_of(frame), labelling_of(frame, set), settings.decoder,
                               settings.iterations, scramble);
        }))
        .def("decode", [](nr::Decoder& self, Array<float> llrs) {
            const size_t size = self.layout().coded_bits();
            return decode_frames(
                groups(llrs, size), self.layout().payload_bytes(),
                [&](size_t i, uint8_t* out) { return self.decode(llrs.data() + i * size, out); });
        });
}

void bind_ldpc(py::module_& module) {
    module.attr("LDPC_STEPS_PER_NAT") = nr::LdpcDecoder::steps_per_nat;
    module.attr("LDPC_MAX_CHANNEL_LLR") = nr::LdpcDecoder::max_channel_llr;

    module.def("ldpc_encode", [](Array<uint8_t> messages, int base_graph, int z, int rows) {
        const nr::LdpcGraph graph(base_graph, z);
        nr::LdpcEncoder encoder(graph, first_rows(graph, rows));
        const size_t k = graph.message_bits(), n = k + rows * z, words = groups(messages, k);
        Array<uint8_t> codewords(words * n);
        for (size_t i = 0; i < words; ++i)
            std::copy_n(encoder.encode(messages.data() + i * k), n,
                        codewords.mutable_data() + i * n);
        return codewords;
    });

    module.def("ldpc_decode", [](Array<int8_t> llrs, int base_graph, int z, int rows,
                                 const std::string& rule, int iterations, bool early_stop) {
        const nr::LdpcGraph graph(base_graph, z);
        nr::LdpcDecoder decoder(graph, rule_of(rule), first_rows(graph, rows));
        const size_t k = graph.message_bits(), n = decoder.length(), words = groups(llrs, n);
        Array<int8_t> posteriors(words * k);
        for (size_t i = 0; i < words; ++i) {
            decoder.reset(llrs.data() + i * n);
            for (int done = 0; done < iterations; ++done) {
                decoder.iterate();
                if (early_stop && decoder.core_checks_hold()) break;
            }
            std::copy_n(decoder.message_llrs(), k, posteriors.mutable_data() + i * k);
        }
        return posteriors;
    });
}

void bind_modulation(py::module_& module) {
    module.def("map_bits", [](py::object signal_set, Array<uint8_t> bits) {
        const auto set = signal_set_of(signal_set);
        sm::Mapper mapper(set);
        const size_t uses = groups(bits, set.bits_per_codeword()) * set.slots;
        Array<Complex> x(set.nt() * uses);
        mapper.map(bits.data(), uses, rows_of(x.mutable_data(), set.nt(), uses).data());
        return x;
    });

    module.def("demap",
               [](py::object signal_set, Array<Complex> y, Array<Complex> h, int nr, double snr_db,
                  const std::string& method, std::optional<Array<float>> priors,
                  float estimation_error, const std::string& detector, int passes) {
                   const auto set = signal_set_of(signal_set);
                   sm::StreamDetector demapper(set, detection_of(method, detector, passes), nr,
                                               estimation_error);
                   const size_t uses = groups(y, nr);
                   require_size(h, y.size() * set.nt());
                   Array<float> llrs(groups(y, nr * set.slots) * set.bits_per_codeword());
                   if (priors) require_size(*priors, llrs.size());
                   demapper.demap({y.data(), h.data(), uses, channel::noise_variance(snr_db)},
                                  priors ? priors->data() : nullptr, llrs.mutable_data());
                   return llrs;
               });

    // The detector of an iterative receiver. It takes the planes of priors of each round but the
    // first, and returns the planes of LLRs of every round, all in nats.
    module.def("detect", [](py::object signal_set, Array<Complex> y, Array<Complex> h, int nr,
                            double snr_db, py::object receiver, Array<float> priors,
                            float estimation_error) {
        const auto set = signal_set_of(signal_set);
        const auto settings = receiver_of(receiver);
        const size_t uses = groups(y, nr);
        const size_t size = groups(y, nr * set.slots) * set.bits_per_codeword();
        require(size > 0, "there is nothing to detect");
        require_size(h, y.size() * set.nt());
        const size_t rounds = 1 + groups(priors, size);
        Array<float> llrs(rounds * size);
        const auto run = [&](auto detector) {
            detector->observe({y.data(), h.data(), uses, channel::noise_variance(snr_db)});
            for (size_t round = 0; round < rounds; ++round)
                demap_in_nats(*detector, round ? priors.data() + (round - 1) * size : nullptr, size,
                              llrs.mutable_data() + round * size);
        };
        std::visit(run, sm::NamedDetector::called(settings.detector)
                            .make(settings.task(set, uses, nr, estimation_error)));
        return llrs;
    });

    module.def("receive", [](py::object frame, py::object signal_set, Array<Complex> y,
                             Array<Complex> h, int nr, double snr_db, py::object settings,
                             float estimation_error) {
        const auto set = signal_set_of(signal_set);
        sm::Receiver receiver(frame_of(frame), set, receiver_of(settings), nr, estimation_error);
        const size_t size = receiver.layout().channel_uses * nr, nt = set.nt();
        const float variance = channel::noise_variance(snr_db);
        require_size(h, y.size() * nt);
        return decode_frames(groups(y, size), receiver.layout().payload_bytes(),
                             [&](size_t i, uint8_t* out) {
                                 return receiver.receive(y.data() + i * size,
                                                         h.data() + i * size * nt, variance, out);
                             });
    });
}

void bind_channel(py::module_& module) {
    module.def("random_bytes", [](size_t count, uint64_t seed, uint32_t stream, uint64_t frame) {
        Array<uint8_t> bytes(count);
        channel::random_bytes({seed, stream, frame}, count, bytes.mutable_data());
        return bytes;
    });

    module.def("gaussian",
               [](size_t count, uint64_t seed, uint32_t stream, uint64_t frame, size_t first) {
                   Array<Complex> values(count);
                   channel::gaussian({seed, stream, frame}, first, count, 1, values.mutable_data());
                   return values;
               });

    module.def("fading", [](int nt, uint32_t uses, py::object channel, uint64_t seed,
                            size_t channel_uses, uint64_t first_frame, int slots, int prb) {
        const auto settings = fading_of(nt, channel, slots, prb, channel_uses);
        channel::Fading fading(settings, {seed, channel_uses, first_frame});
        Array<Complex> h(size_t{uses} * nt * settings.nr);
        const bool perfect = settings.estimation_error == 0;
        Array<Complex> estimate = perfect ? h : Array<Complex>(h.size());
        fading.generate(0, uses, h.mutable_data(), perfect ? nullptr : estimate.mutable_data());
        return py::make_tuple(h, estimate);
    });

    module.def("miso", [](Array<Complex> x, Array<Complex> h, int nt, int nr, double snr_db,
                          uint64_t seed, size_t channel_uses, uint64_t first_frame) {
        channel::Miso miso(nt, nr, {seed, channel_uses, first_frame});
        const size_t uses = groups(x, nt);
        require_size(h, x.size() * nr);
        Array<Complex> y(uses * nr);
        miso.apply(0, uses, rows_of(x.data(), nt, uses).data(), h.data(),
                   channel::noise_variance(snr_db), y.mutable_data());
        return y;
    });

    module.def("prescale", [](Array<Complex> x, Array<Complex> h, int nt, int nr, py::object set) {
        channel::require_antennas(nt, nr);
        const size_t uses = groups(x, nt);
        require_size(h, x.size() * nr);
        Array<Complex> turned(x.size()), effective(h.size());
        const auto apply = [&](auto kernel) {
            kernel.apply(uses, rows_of(x.data(), nt, uses).data(), h.data(),
                         rows_of(turned.mutable_data(), nt, uses).data(), effective.mutable_data());
        };
        const auto given = set.is_none() ? sm::SignalSet{} : signal_set_of(set);
        require(set.is_none() || given.nt() == nt,
                "x must have a row for each of the set's antennas");
        if (!set.is_none() && py::bool_(set.attr("selects_antenna")))
            apply(channel::Selector(nt, nr));
        else if (given.prescalings.empty())
            apply(channel::Prescaler(nt, nr));
        else
            apply(sm::Randomiser(given, nr));
        return py::make_tuple(turned, effective);
    });
}

}  // namespace

void bind_kernels(py::module_& module) {
    bind_transport(module);
    bind_ldpc(module);
    bind_modulation(module);
    bind_channel(module);
}

}  // namespace smnuc::bindings
