#include <smnuc/blocks/burst_blocks.h>

#include "values.h"

namespace smnuc::bindings {
namespace {

using namespace gr::smnuc;

template <class Block, class... Bases>
using Class = py::class_<Block, Bases..., gr::block, gr::basic_block, std::shared_ptr<Block>>;

burst::Layout layout_of(const py::dict& fields) {
    const auto read = [&](const char* name, auto& field) {
        field = fields[name].cast<std::decay_t<decltype(field)>>();
    };
    burst::Layout layout;
    read("nt", layout.nt);
    read("cells", layout.cells);
    read("data_cells", layout.data_cells);
    read("cover", layout.cover);
    read("fft_size", layout.fft_size);
    read("prefix", layout.prefix);
    read("subcarriers", layout.subcarriers);
    read("basis", layout.basis);
    read("references", layout.references);
    read("period", layout.period);
    read("stride", layout.stride);
    read("span", layout.span);
    read("margin", layout.margin);
    read("preamble_threshold", layout.preamble_threshold);
    read("pilot_threshold", layout.pilot_threshold);
    read("cut_off_threshold", layout.cut_off_threshold);
    std::vector<std::tuple<int, int, burst::Samples>> training;
    read("training", training);
    for (const auto& [cell, antenna, symbols] : training)
        layout.training.push_back({cell, antenna, symbols});
    return layout;
}

}  // namespace

void bind_burst(py::module_& module) {
    Class<pdu_splitter, gr::sync_block>(module, "pdu_splitter")
        .def(py::init(&pdu_splitter::make), "block_bytes"_a);
    Class<burst_framer>(module, "burst_framer")
        .def(py::init([](int nt, burst::Samples values, std::vector<uint8_t> antennas,
                         bool switched) {
                 return burst_framer::make({nt, std::move(values), std::move(antennas)}, switched);
             }),
             "nt"_a, "values"_a, "antennas"_a, "switched"_a);
    Class<burst_tagger, gr::sync_block>(module, "burst_tagger")
        .def(py::init(&burst_tagger::make), "item_size"_a, "samples"_a, "splitter"_a);
    Class<burst_demodulator>(module, "burst_demodulator")
        .def(py::init([](const py::dict& layout, int nr, double sample_rate, double max_offset_hz,
                         int delay) {
                 return burst_demodulator::make(layout_of(layout), nr, sample_rate, max_offset_hz,
                                                delay);
             }),
             "layout"_a, "nr"_a, "sample_rate"_a, "max_offset_hz"_a, "delay"_a)
        .def("was_cut_off", &burst_demodulator::was_cut_off);
    Class<pdu_joiner>(module, "pdu_joiner")
        .def(py::init(&pdu_joiner::make), "block_bytes"_a)
        .def("bursts", &pdu_joiner::bursts)
        .def("crc_failures", &pdu_joiner::crc_failures)
        .def("was_cut_off", &pdu_joiner::was_cut_off);
}

}  // namespace smnuc::bindings
