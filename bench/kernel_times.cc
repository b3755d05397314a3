// Times the link's kernels in a plain loop, one frame at a time and so all in the cache. This is
// the least that a flowgraph of them could cost.
#include <smnuc/channel/miso.h>
#include <smnuc/nr/encoder.h>
#include <smnuc/sm/mapper.h>

#include <ctime>
#include <map>

#include "values.h"

namespace smnuc::bindings {

static double cpu_seconds() {
    timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return double(now.tv_sec) + 1e-9 * double(now.tv_nsec);
}

// Returns the seconds spent in each kernel, and the block errors.
py::tuple time_link(py::object link, double snr_db, uint64_t frames, bool separate) {
    const auto frame = frame_of(link.attr("frame"));
    const auto set = signal_set_of(link.attr("signal_set"));
    const auto settings = receiver_of(link.attr("receiver"));
    const int nt = set.nt();
    nr::Encoder encoder(frame, set.labelling());
    const size_t uses = encoder.layout().channel_uses;
    sm::Mapper mapper(set);
    channel::Fading fading(fading_of(nt, py::none()), {1, uses, 0});
    channel::Miso miso(nt, 1, {1, uses, 0});
    sm::Receiver receiver(frame, set, settings);
    sm::Demapper demapper(set, settings.demapper);
    nr::Decoder decoder(frame, set.labelling(), settings.decoder, settings.iterations);

    Buffer<uint8_t> sent(encoder.layout().payload_bytes()), received(sent.size());
    Buffer<uint8_t> bits(encoder.layout().coded_bits());
    Buffer<Complex> x(nt * uses), h(nt * uses), y(uses);
    Buffer<float> llrs(bits.size());
    std::vector<Complex*> streams;
    for (int k = 0; k < nt; ++k) streams.push_back(&x[k * uses]);
    const float variance = channel::noise_variance(snr_db);

    std::map<std::string_view, double> seconds;
    const auto timed = [&](std::string_view name, auto kernel) {
        const double start = cpu_seconds();
        kernel();
        seconds[name] += cpu_seconds() - start;
    };
    uint64_t errors = 0;
    for (uint64_t i = 0; i < frames; ++i) {
        timed("payload", [&] {
            channel::random_bytes({1, channel::payload, i}, sent.size(), sent.data());
        });
        timed("encoder", [&] { encoder.encode(sent.data(), bits.data()); });
        timed("mapper", [&] { mapper.map(bits.data(), uses, streams.data()); });
        timed("fading", [&] { fading.generate(i * uses, uses, h.data(), nullptr); });
        timed("channel",
              [&] { miso.apply(i * uses, uses, streams.data(), h.data(), variance, y.data()); });
        if (separate) {
            timed("demapper", [&] {
                demapper.demap({y.data(), h.data(), uses, variance}, nullptr, llrs.data());
            });
            timed("decoder", [&] { decoder.decode(llrs.data(), received.data()); });
        } else {
            timed("receiver",
                  [&] { receiver.receive(y.data(), h.data(), variance, received.data()); });
        }
        errors += sent != received;
    }
    return py::make_tuple(seconds, errors);
}

}  // namespace smnuc::bindings

PYBIND11_MODULE(kernel_times, module) { module.def("time_link", smnuc::bindings::time_link); }
