#include "burst/phase_fit.h"

#include <numeric>

#include "burst/cholesky.h"

namespace smnuc::burst {

// For unwrapping: the variance that the phase gains from node to node, and the most precision that
// one angle is trusted with.
static constexpr double unwrap_step_variance = 0.03, unwrap_most_precision = 20;
// The walks that are tried, by their variance: from the least over the whole burst to the most from
// node to node, in steps of this factor.
static constexpr double least_burst_variance = 1e-4, most_step_variance = 0.5, variance_factor = 3;
// A loose prior on the turn of each antenna.
static constexpr double turn_precision = 0.1;

PhaseFit::PhaseFit(const Layout& layout)
    : nt_(layout.nt),
      nodes_(layout.nodes.size()),
      rows_(layout.nodes.back() - layout.nodes.front()),
      walk_(layout.nodes),
      angles_(nt_ * nodes_),
      shifts_(nodes_),
      column_(nodes_) {}

// A walk may stray by more than half a turn, so each angle is taken near those before it.
void PhaseFit::unwrap(const PhaseEvidence& evidence) {
    double near = 0, doubt = 1;
    for (int n = 0; n < nodes_; ++n) {
        doubt += unwrap_step_variance;
        for (int i = n; i < nt_ * nodes_; i += nodes_) {
            const double trust = std::min(evidence.parts[i], unwrap_most_precision);
            angles_[i] =
                trust ? near + std::remainder(std::arg(evidence.matches[i]) - near, 2 * pi) : 0;
            doubt /= 1 + doubt * trust;
            near += doubt * trust * (angles_[i] - near);
        }
    }
}

// The shifts of the phases that suit the angles, less the turns.
void PhaseFit::walk_without_turns(const ChannelFit& fit) {
    const auto& parts = fit.evidence().parts;
    std::fill(shifts_.begin(), shifts_.end(), 0);
    for (int t = 0, i = 0; t < nt_; ++t)
        for (int n = 0; n < nodes_; ++n, ++i) shifts_[n] += parts[i] * (angles_[i] - turns_[t]);
    walk_.pull(fit.model().phases, shifts_);
    walk_.solve(shifts_);
}

// From turns of 0 and their shifts: solves the normal equations of the turns, with the walk
// eliminated. Returns the price of that freedom, in nats.
double PhaseFit::fit_turns(const PhaseEvidence& evidence) {
    std::array<double, max_burst_transmit_antennas * max_burst_transmit_antennas> matrix;
    for (int t = 0; t < nt_; ++t) {
        const double* const part = &evidence.parts[t * nodes_];
        std::copy_n(part, nodes_, column_.begin());
        walk_.solve(column_);
        for (int u = 0; u <= t; ++u)
            matrix[t * nt_ + u] = -std::inner_product(column_.begin(), column_.end(),
                                                      &evidence.parts[u * nodes_], 0.0);
        matrix[t * nt_ + t] += std::accumulate(part, part + nodes_, 0.0);
        for (int n = 0; n < nodes_; ++n)
            turns_[t] += part[n] * (angles_[t * nodes_ + n] - shifts_[n]);
    }
    const Cholesky equations{matrix.data(), nt_};
    const double determinant = equations.factorise(turn_precision);
    equations.solve(turns_.data());
    return std::log(determinant) / 2;
}

// Fits the angles by a walk of this rate plus a turn for each antenna, which the gradients would
// find only slowly. Leaves the phases in shifts_, and returns the cost.
double PhaseFit::smooth(const ChannelFit& fit, double rate) {
    const PhaseEvidence& evidence = fit.evidence();
    walk_.prepare(rate, evidence.precisions);
    turns_.fill(0);
    walk_without_turns(fit);
    double cost = walk_.complexity() + fit_turns(evidence);
    walk_without_turns(fit);
    for (int t = 0, i = 0; t < nt_; ++t)
        for (int n = 0; n < nodes_; ++n, ++i)
            cost += evidence.parts[i] * square(angles_[i] - turns_[t] - shifts_[n]) / 2;
    for (int n = 0; n < nodes_; ++n) shifts_[n] += fit.model().phases[n];
    return cost + walk_.roughness(shifts_);
}

void PhaseFit::follow(ChannelFit& fit) {
    unwrap(fit.evidence());
    double least = INFINITY, rate = fit.model().rate;
    for (double variance = least_burst_variance; variance < most_step_variance * nodes_;
         variance *= variance_factor) {
        const double cost = smooth(fit, variance / rows_);
        if (cost < least) least = cost, rate = variance / rows_;
        if (cost > least + margin_nats) break;
    }
    smooth(fit, rate);
    fit.set_walk(rate, shifts_, turns_.data());
}

}  // namespace smnuc::burst
