// The sizes that the kernels allow. Arrays and checks take them from here.
#pragma once

namespace smnuc {

inline constexpr int max_transmit_antennas = 256;
inline constexpr int max_receive_antennas = 64;
// Up to so many transmit antennas have a port each. More share one port of vectors.
inline constexpr int max_antenna_ports = 16;
// Of radio bursts.
inline constexpr int max_burst_transmit_antennas = 16;
inline constexpr int max_burst_receive_antennas = 8;

}  // namespace smnuc
