#pragma once

#include <vector>

namespace smnuc::burst {

// An oscillator's phase at some times, as a random walk that is measured at each of them.
class PhaseWalk {
public:
    explicit PhaseWalk(const std::vector<float>& times);

    // `rate` is the variance that the walk gains in a unit of time, and `precisions` are the
    // inverse variances of the measurements.
    void prepare(double rate, const std::vector<double>& precisions);

    // Solves (precisions + the walk's inverse covariance) x = values, in place.
    void solve(std::vector<double>& values) const;
    // Subtracts the walk's inverse covariance times `phases`.
    void pull(const std::vector<double>& phases, std::vector<double>& values) const;
    // In nats: how unlikely these phases are, and the price of the freedom to choose them.
    double roughness(const std::vector<double>& phases) const;
    double complexity() const { return complexity_; }
    // Of each phase, after the measurements.
    void variances(std::vector<double>& out) const;

private:
    std::vector<double> steps_, links_, pivots_;  // links_[n] ties n to n + 1
    double complexity_ = 0;
};

}  // namespace smnuc::burst
