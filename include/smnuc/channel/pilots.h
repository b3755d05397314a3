// Pilots on an OFDM grid of 14 symbols, and the channel estimate from them.
#pragma once

#include <smnuc/buffer.h>

namespace smnuc::channel {

// Subcarrier f of a pilot symbol carries a QPSK value of power 1 from antenna f mod Nt. The payload
// fills the other symbols, subcarrier first.
struct PilotGrid {
    static constexpr size_t symbols = 14;
    size_t subcarriers = 0;
    size_t data_uses = 0;
    std::vector<int> data_symbols, pilot_symbols;

    const PilotGrid& validated() const;
    size_t size() const { return symbols * subcarriers; }
    // [pilot symbol][subcarrier]
    std::vector<Complex> values() const;
};

class PilotInserter {
public:
    PilotInserter(const PilotGrid& grid, int nt);
    // One frame of each antenna's stream, to its whole grid.
    void insert(const Complex* const* x, Complex* const* grids) const;

private:
    PilotGrid grid_;
    size_t nt_;
    std::vector<Complex> values_;
};

// The prior's eigenvectors in time and in frequency. smnuc/engine/pilot_plan.py makes them.
struct PilotPlan {
    // For pilots on every Nt-th subcarrier of a window, from some offset on.
    struct Comb {
        std::vector<float> values;       // the eigenvalues that matter
        std::vector<Complex> analysis;   // [pilot][mode]
        std::vector<Complex> synthesis;  // [mode][subcarrier of the window]
    };
    PilotGrid grid;
    size_t window = 0;  // subcarriers
    size_t margin = 0;  // at a window's ends, which a neighbouring window estimates instead
    std::vector<float> time_values;
    std::vector<float> time_analysis;   // [mode][pilot symbol]
    std::vector<float> time_synthesis;  // [data symbol][mode]
    std::vector<Comb> combs;            // by offset, so Nt of them
};

// The linear MMSE estimate in time and frequency, at the noise level that the pilots make
// likeliest.
class Estimator {
public:
    Estimator(const PilotPlan& plan, int nr);

    // From one grid of y: the payload's y, its h, and the variance of the error in each use's h.
    // Returns the noise variance.
    float estimate(const Complex* grid, Complex* y, Complex* h, float* errors);

private:
    struct Comb {
        size_t pilots, modes;
        Buffer<float> analysis, synthesis, powers;  // the last is |synthesis|^2
    };
    // One antenna's pilots in one window, and where their modes lie in `modes_`.
    struct Piece {
        size_t antenna, comb, start, first, end, place;
    };

    void analyse(const Complex* grid);
    float likeliest_noise() const;
    void synthesise(float noise, Complex* h, float* errors);
    void to_symbols(const float* by_mode, const std::vector<float>& weights, size_t per_use,
                    float* out) const;

    PilotPlan plan_;
    size_t nt_, nr_, times_;
    std::vector<Complex> pilots_;
    std::vector<Comb> combs_;
    std::vector<Piece> pieces_;
    std::vector<float> time_powers_, priors_, gains_;
    Buffer<Complex> seen_, turned_, modes_, planes_, by_mode_;  // modes: [time mode][r][mode]
    Buffer<float> known_, known_part_;
    double energy_ = 0;
    size_t observations_ = 0;
};

}  // namespace smnuc::channel
