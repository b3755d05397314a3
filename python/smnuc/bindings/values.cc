#include "values.h"

namespace smnuc::bindings {
namespace {

py::object package(const char* name) { return py::module_::import("smnuc").attr(name); }

py::object checked(py::handle value, const char* type, bool has_default = false) {
    if (has_default && value.is_none()) return package(type)();
    if (!py::isinstance(value, package(type)))
        throw std::invalid_argument(std::string("expected a smnuc.") + type + ", not " +
                                    std::string(py::repr(value)));
    return py::reinterpret_borrow<py::object>(value);
}

channel::TdlSettings tdl_of(const py::object& channel, int prb, size_t channel_uses) {
    const py::dict line = channel.attr("delay_line")(prb, channel_uses);
    return {line["subcarriers"].cast<size_t>(), vector_of<int>(line["symbols"]),
            vector_of<double>(line["delays"]),  vector_of<double>(line["powers"]),
            line["doppler"].cast<double>(),     line["los_power"].cast<double>(),
            line["los_doppler"].cast<double>()};
}

}  // namespace

nr::Frame frame_of(py::handle value) {
    const auto frame = checked(value, "Frame");
    const auto field = [&](const char* name) { return frame.attr(name).cast<int>(); };
    return {field("mcs"), field("mcs_table"), field("prb"),  field("re_per_prb"),
            field("rv"),  field("n_rnti"),    field("n_id"), field("layers")};
}

sm::SignalSet signal_set_of(py::handle value) {
    const auto set = checked(value, "SignalSet");
    set.attr("require_sendable")();
    sm::SignalSet made{{},
                       {},
                       vector_of<float>(set.attr("llr_scales")),
                       vector_of<int>(set.attr("bit_assignment"))};
    made.name =
        py::str("{}, Nt {}, M {}").format(set.attr("name"), set.attr("nt"), set.attr("order"));
    if (set.attr("has_equal_shares").cast<bool>()) {
        made.points = vector_of<Complex>(set.attr("points"));
        made.antennas = vector_of<int>(set.attr("antennas"));
        made.prescalings = vector_of<Complex>(set.attr("prescalings"));
    } else {
        if (set.attr("is_listed").cast<bool>())
            made.codewords = vector_of<Complex>(set.attr("codewords"));
        made.slots = set.attr("slots").cast<int>();
        made.codeword_antennas = set.attr("nt").cast<int>();
    }
    made.interleaves_codewords = set.attr("on_subcarriers").cast<bool>();
    if (const py::object layers = set.attr("layers"); !layers.is_none())
        made.layers = {layers.attr("count").cast<int>(), vector_of<Complex>(layers.attr("points")),
                       vector_of<int>(layers.attr("antennas")),
                       layers.attr("quadrature").cast<bool>()};
    if (const py::object shaping = set.attr("shaping"); !shaping.is_none()) {
        const auto field = [&](const char* name) { return shaping.attr(name).cast<int>(); };
        made.shaping = {shaping.attr("matcher").cast<std::string>(), field("shaped_bits"),
                        field("amplitudes"), field("bits")};
        const auto stated = vector_of<double>(set.attr("probabilities"));
        const auto real = made.probabilities();
        for (size_t label = 0; label < real.size(); ++label)
            require(std::abs((stated.empty() ? 1.0 / real.size() : stated[label]) - real[label]) <
                        1e-4 * real[label] + 1e-9,
                    "the probabilities of " + made.name + " are not those that its matcher gives");
    }
    return made;
}

nr::Labelling labelling_of(py::handle frame, py::handle signal_set) {
    if (signal_set.is_none()) return {checked(frame, "Frame").attr("bits_per_use").cast<int>(), {}};
    if (PyIndex_Check(signal_set.ptr())) return {signal_set.cast<int>(), {}};
    return signal_set_of(signal_set).labelling();
}

channel::FadingSettings fading_of(int nt, py::handle value, int slots, int prb,
                                  size_t channel_uses) {
    require(slots >= 1 && slots <= sm::max_slots, "slots must be from 1 to 8");
    channel::require_antennas(nt, 1);
    const auto channel = checked(value, "Channel", true);
    channel::FadingSettings settings;
    settings.nt = nt, settings.slots = slots, settings.prb = prb;
    settings.nr = channel.attr("nr").cast<int>();
    settings.coherence = channel.attr("fade_uses")(slots).cast<size_t>();
    settings.rician_k = channel.attr("fading").cast<std::string>() == "awgn"
                            ? INFINITY
                            : channel.attr("rician_k").cast<float>();
    settings.correlation = channel.attr("correlation").cast<float>();
    settings.rx_correlation = channel.attr("rx_correlation").cast<float>();
    settings.random_angle = py::isinstance<py::str>(channel.attr("angle_deg"));
    if (!settings.random_angle) settings.angle_deg = channel.attr("angle_deg").cast<double>();
    settings.spacing = channel.attr("spacing").cast<double>();
    if (channel.attr("is_tdl").cast<bool>()) {
        settings.tdl = tdl_of(channel, prb, channel_uses);
        settings.coherence = 1;
    }
    settings.estimation_error = channel.attr("estimation_error").cast<float>();
    settings.amplitudes = vector_of<float>(channel.attr("amplitudes")(nt));
    if (!channel.attr("samples").is_none()) {
        // Every flowgraph reads the channel's own array, which is read-only, and keeps it alive.
        const auto owner = held(Array<Complex>(channel.attr("samples")));
        settings.sample_rows = owner->size() / (nt * settings.nr);
        settings.samples = {owner, owner->data()};
    }
    return settings;
}

sm::ReceiverSettings receiver_of(py::handle value, bool retransmits) {
    const auto receiver = checked(value, "Receiver", true);
    require(retransmits || receiver.attr("harq").cast<int>() == 1,
            "a receiver alone cannot ask for retransmissions: harq needs the HARQ link");
    const auto text = [&](const char* name) { return receiver.attr(name).cast<std::string>(); };
    const auto number = [&](const char* name) { return receiver.attr(name).cast<int>(); };
    // To the kernels, the demapper "fixed" is a detector that works by max-log.
    const bool is_fixed = text("demapper") == "fixed";
    return {method_of(is_fixed ? "max-log" : text("demapper")),
            rule_of(text("decoder")),
            number("iterations"),
            number("turbo"),
            receiver.attr("fast").cast<bool>(),
            sm::NamedDetector::called(is_fixed ? "fixed" : text("detector")).name,
            number("list_size"),
            number("passes"),
            number("word_length"),
            number("llr_bits")};
}

sm::ReceiverSettings detection_of(const std::string& method, const std::string& detector,
                                  int passes) {
    require(!passes || detector == "ep", "passes needs the detector ep");
    sm::ReceiverSettings settings{method_of(method)};
    settings.detector = sm::NamedDetector::called(detector).name, settings.passes = passes;
    return settings;
}

bool has_pilots(py::handle receiver) {
    return checked(receiver, "Receiver", true).attr("estimator").cast<std::string>() == "pilots";
}

sm::ReceiverSettings decoder_of(py::handle receiver) {
    const auto settings = receiver_of(receiver);
    require(settings.turbo == 0, "a decoder alone cannot run turbo rounds: use the SM receiver");
    return settings;
}

sm::Method method_of(const std::string& name) {
    if (name == "max-log") return sm::Method::max_log;
    if (name == "log-map") return sm::Method::log_map;
    require(name == "hard", "the method must be max-log, log-map or hard, not '" + name + "'");
    return sm::Method::hard;
}

nr::CheckRule rule_of(const std::string& name) {
    if (name == "min-sum") return nr::CheckRule::min_sum;
    require(name == "sum-product", "the rule must be sum-product or min-sum, not '" + name + "'");
    return nr::CheckRule::sum_product;
}

}  // namespace smnuc::bindings
