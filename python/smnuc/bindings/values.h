// The package's Python values (Frame, SignalSet, Channel, Receiver) as the kernels' structs.
#pragma once

#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <smnuc/channel/fading.h>
#include <smnuc/sm/receiver.h>

namespace smnuc::bindings {

namespace py = pybind11;
using namespace pybind11::literals;

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

// The values of an array, or none for None.
template <class T>
std::vector<T> vector_of(const py::object& values) {
    if (values.is_none()) return {};
    const Array<T> array(values);
    return {array.data(), array.data() + array.size()};
}

// Keeps a Python value for C++ code, which may drop it in any thread.
template <class Value>
std::shared_ptr<Value> held(Value value) {
    return {new Value(std::move(value)), [](Value* owner) {
                if (!Py_IsInitialized()) return;
                const py::gil_scoped_acquire lock;
                delete owner;
            }};
}

// The metrics, rounds and iterations of a block that holds a receiver.
template <class Block>
py::tuple effort_of(const Block& block) {
    const sm::Effort effort = block.effort();
    return py::make_tuple(effort.metrics, effort.rounds, effort.iterations);
}

template <class Block>
void set_length_tag_key(Block& block, const std::string& key) {
    block.set_length_tag_key(key);
}

nr::Frame frame_of(py::handle frame);
sm::SignalSet signal_set_of(py::handle signal_set);
// From a SignalSet, a number of bits per use, or None for the MCS's own Qm.
nr::Labelling labelling_of(py::handle frame, py::handle signal_set);
// None stands for the default Channel or Receiver.
channel::FadingSettings fading_of(int nt, py::handle channel, int slots = 1, int prb = 25,
                                  size_t channel_uses = 3900);
// A receiver with HARQ is refused, unless the caller makes the transmissions.
sm::ReceiverSettings receiver_of(py::handle receiver, bool retransmits = false);
bool has_pilots(py::handle receiver);
// The same for a decoder on its own, which cannot iterate with a demapper.
sm::ReceiverSettings decoder_of(py::handle receiver);
// From an `own_detector.Rounds`, or None for the detector that the receiver names.
sm::MakeDetector own_detector_of(py::object function);
sm::ReceiverSettings detection_of(const std::string& method, const std::string& detector,
                                  int passes);
sm::Method method_of(const std::string& name);
nr::CheckRule rule_of(const std::string& name);

void bind_kernels(py::module_& module);
void bind_blocks(py::module_& module);
void bind_link(py::module_& module);
void bind_fec(py::module_& module);
void bind_matchers(py::module_& module);
void bind_burst(py::module_& module);

}  // namespace smnuc::bindings
