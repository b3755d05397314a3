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

nr::Frame frame_of(py::handle frame);
sm::SignalSet signal_set_of(py::handle signal_set);
// From a SignalSet, a number of bits per use, or None for the MCS's own Qm.
nr::Labelling labelling_of(py::handle frame, py::handle signal_set);
int payload_bytes_of(py::handle frame, py::handle signal_set);
// The bits of an uncoded frame.
int frame_bits_of(py::handle signal_set, int channel_uses);
// None stands for the default Channel or Receiver.
channel::FadingSettings fading_of(int nt, py::handle channel, int slots = 1);
sm::ReceiverSettings receiver_of(py::handle receiver);
// The same for a decoder on its own, which cannot iterate with a demapper.
sm::ReceiverSettings decoder_of(py::handle receiver);
sm::Method method_of(const std::string& name);
nr::CheckRule rule_of(const std::string& name);

void bind_kernels(py::module_& module);
void bind_blocks(py::module_& module);
void bind_burst(py::module_& module);

}  // namespace smnuc::bindings
