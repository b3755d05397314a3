#pragma once

#include <array>

#include "burst/channel_fit.h"

namespace smnuc::burst {

// A richer model must be likelier by this many nats, so that noise does not choose it.
inline constexpr double margin_nats = 4;

// Finds the likeliest rate of a model's phase walk, and the walk.
class PhaseFit {
public:
    explicit PhaseFit(const Layout& layout);

    // The weights stay as they are, but for one angle for each antenna.
    void follow(ChannelFit& fit);

private:
    void unwrap(const PhaseEvidence& evidence);
    void walk_without_turns(const ChannelFit& fit);
    double fit_turns(const PhaseEvidence& evidence);
    double smooth(const ChannelFit& fit, double rate);

    const int nt_, nodes_;
    const double rows_;  // from the first node to the last
    PhaseWalk walk_;
    std::vector<double> angles_;           // by transmit antenna and node
    std::vector<double> shifts_, column_;  // by node
    std::array<double, max_burst_transmit_antennas> turns_{};
};

}  // namespace smnuc::burst
