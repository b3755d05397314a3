#pragma once

#include <array>

#include "burst/phase_walk.h"
#include "burst/survey.h"

namespace smnuc::burst {

// One receive antenna's channel at the layout's nodes.
struct Track {
    bool varies = false;        // if not, only node 0 is filled in
    Buffer<Complex> paths;      // by node, transmit antenna and dimension
    std::vector<float> errors;  // by node: the variance that the error of the paths adds to a cell
    double noise = 0;           // in a cell of weight 1
    double turn = 0;            // of all paths together over the burst, in radians per row
};

// The linear MMSE estimate from all pilots of a burst. Each path varies by the layout's time modes,
// and all of them turn together by a random walk. The speed of the one and the rate of the other
// are those that make the pilots likeliest, so a still channel pays for neither.
class Tracker {
public:
    explicit Tracker(const Layout& layout);

    // Valid until the next call.
    const Track& follow(const Sounding& sounding);

private:
    struct Model {
        int speed = 0;
        double rate = 0;  // of the phase's variance, per row
        Samples weights;  // by transmit antenna, mode and dimension
        std::vector<double> phases;
        double residual = 0;  // weighted energy
        double cost = 0;      // the pilots' negative log-likelihood
    };

    void choose();
    bool zigzags() const;
    bool try_phase_noise_alone();
    void try_doppler();
    void try_both();
    void fit(int speed);
    void resume_best();
    double misfit(const Model& model) const;
    void set_speed(int speed);
    void rotate_sums();
    void expand(const Samples& weights, int node, int antenna, Complex* path) const;
    void multiply(const Sounding::Look& look, const Complex* path, Complex* product) const;
    void evaluate();
    double smooth_phases(double rate);
    void follow_phases();
    void gradient(const Samples& weights, bool whole, Samples& out);
    void precondition(const Samples& values, Samples& out);
    void solve();
    double common_turn(int node);
    void report();

    const Layout& layout_;
    const int nt_, dimensions_, nodes_;
    const Sounding* sounding_ = nullptr;
    double noise_ = 0;
    Model model_, best_, walking_;  // the last with phase noise alone
    int modes_ = 1;
    // For each antenna and dimension, the Cholesky factor of the modes' precision, if the
    // dimensions did not mix. It preconditions, and gives the likelihood and the error.
    std::vector<double> factors_;
    double complexity_ = 0;
    PhaseWalk walk_;
    std::vector<float> diagonals_;                    // of each look's G
    Samples sums_, fitted_, products_, trial_;        // by look and dimension
    std::vector<double> precisions_, shifts_, seen_;  // by node
    // By transmit antenna and node: its part of the precision, and its pilots against the model.
    std::vector<double> parts_, angles_;
    std::vector<std::complex<double>> matches_;
    Samples residual_, direction_, image_, scaled_;  // of the conjugate gradients
    std::array<double, 16> own_turns_{};
    Samples path_, other_path_;
    std::vector<double> column_;
    Track track_;
};

}  // namespace smnuc::burst
