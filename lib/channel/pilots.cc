#include <smnuc/channel/fading.h>
#include <smnuc/channel/pilots.h>
#include <smnuc/nr/scrambler.h>

#include <cmath>

#include "simd/matrix.h"
#include "simd/planes.h"

namespace smnuc::channel {

const PilotGrid& PilotGrid::validated() const {
    std::vector<int> all = data_symbols;
    all.insert(all.end(), pilot_symbols.begin(), pilot_symbols.end());
    std::sort(all.begin(), all.end());
    bool whole = all.size() == symbols && !pilot_symbols.empty();
    for (size_t i = 0; whole && i < symbols; ++i) whole = all[i] == int(i);
    require(whole && subcarriers >= 1 && subcarriers <= 3300 && data_uses >= 1 &&
                round_up(data_uses, subcarriers) == data_symbols.size() * subcarriers,
            "the payload and at least one symbol of pilots must share the grid's 14 symbols");
    return *this;
}

std::vector<Complex> PilotGrid::values() const {
    // NR's Gold sequence with c_init = 2^14 + 1, as Gray QPSK.
    std::vector<Complex> pilots(pilot_symbols.size() * subcarriers);
    const auto bits = nr::scrambling_sequence(0, (1 << 14) + 1, 2 * pilots.size());
    for (size_t i = 0; i < pilots.size(); ++i)
        pilots[i] = Complex(1 - 2.0f * bits[2 * i], 1 - 2.0f * bits[2 * i + 1]) * 0.70710678f;
    return pilots;
}

PilotInserter::PilotInserter(const PilotGrid& grid, int nt)
    : grid_(grid.validated()), nt_(nt), values_(grid.values()) {
    require_antennas(nt, 1);
}

void PilotInserter::insert(const Complex* const* x, Complex* const* grids) const {
    const size_t width = grid_.subcarriers;
    for (size_t k = 0; k < nt_; ++k) {
        for (size_t i = 0; i < grid_.data_symbols.size(); ++i) {
            Complex* const row = grids[k] + grid_.data_symbols[i] * width;
            const size_t count = std::min(width, grid_.data_uses - i * width);
            std::fill(std::copy_n(x[k] + i * width, count, row), row + width, Complex{});
        }
        for (size_t i = 0; i < grid_.pilot_symbols.size(); ++i) {
            Complex* const row = grids[k] + grid_.pilot_symbols[i] * width;
            std::fill_n(row, width, Complex{});
            for (size_t f = k; f < width; f += nt_) row[f] = values_[i * width + f];
        }
    }
}

Estimator::Estimator(const PilotPlan& plan, int nr)
    : plan_(plan),
      nt_(plan.combs.size()),
      nr_(nr),
      times_(plan.grid.validated().pilot_symbols.size()),
      pilots_(plan.grid.values()) {
    require_antennas(int(nt_), nr);
    const size_t width = plan.grid.subcarriers, window = plan.window;
    require(nt_ <= window && window <= width && (window == width || 2 * plan.margin < window) &&
                plan.time_values.size() == times_ && plan.time_analysis.size() == times_ * times_ &&
                plan.time_synthesis.size() == plan.grid.data_symbols.size() * times_,
            "the pilot plan is inconsistent");
    for (size_t offset = 0; offset < nt_; ++offset) {
        const auto& given = plan.combs[offset];
        const size_t pilots = (window - offset + nt_ - 1) / nt_, modes = given.values.size();
        require(modes >= 1 && modes <= pilots && given.analysis.size() == pilots * modes &&
                    given.synthesis.size() == modes * window,
                "a comb of the pilot plan is inconsistent");
        combs_.push_back({pilots,
                          modes,
                          as_real_matrix(given.analysis.data(), pilots, modes),
                          as_real_matrix(given.synthesis.data(), modes, window),
                          {}});
        for (Complex value : given.synthesis) combs_.back().powers.push_back(std::norm(value));
    }
    for (size_t first = 0, end; first < width; first = end) {
        const size_t start = std::min(first - std::min(first, plan.margin), width - window);
        end = start + window == width ? width : start + window - plan.margin;
        for (size_t k = 0; k < nt_; ++k) {
            const size_t comb = (k + nt_ - start % nt_) % nt_;
            pieces_.push_back({k, comb, start, first, end, priors_.size()});
            for (float time_value : plan.time_values)
                for (size_t r = 0; r < nr_; ++r)
                    for (float value : plan.combs[comb].values)
                        priors_.push_back(time_value * value);
            observations_ += times_ * nr_ * combs_[comb].pilots;
        }
    }
    for (float weight : plan.time_synthesis) time_powers_.push_back(weight * weight / float(nt_));
    gains_.resize(times_ * window);
    seen_.resize(times_ * nr_ * window);
    turned_.resize(seen_.size());
    modes_.resize(priors_.size());
    planes_.resize(times_ * nr_ * nt_ * width);
    by_mode_.resize(planes_.size());
    known_.resize(times_ * width);
    known_part_.resize(times_ * window);
}

float Estimator::estimate(const Complex* grid, Complex* y, Complex* h, float* errors) {
    const size_t row = plan_.grid.subcarriers * nr_, total = plan_.grid.data_uses * nr_;
    for (size_t i = 0; i * row < total; ++i)
        std::copy_n(grid + plan_.grid.data_symbols[i] * row, std::min(row, total - i * row),
                    y + i * row);
    analyse(grid);
    const float noise = likeliest_noise();
    synthesise(noise, h, errors);
    return noise;
}

// The pilots' least-squares estimates, in the eigenvectors of time and of frequency.
void Estimator::analyse(const Complex* grid) {
    const size_t width = plan_.grid.subcarriers;
    energy_ = 0;
    for (const Piece& piece : pieces_) {
        const Comb& comb = combs_[piece.comb];
        Complex* seen = seen_.data();
        for (size_t t = 0; t < times_; ++t)
            for (size_t r = 0; r < nr_; ++r)
                for (size_t i = 0, f = piece.start + piece.comb; i < comb.pilots; ++i, f += nt_) {
                    Complex y = grid[(plan_.grid.pilot_symbols[t] * width + f) * nr_ + r];
                    if (!(std::norm(y) < 1e20f)) y = 0;  // a NaN must not spoil the whole frame
                    *seen++ = y * std::conj(pilots_[t * width + f]);
                    energy_ += std::norm(y);
                }
        const size_t length = 2 * nr_ * comb.pilots;
        multiply_matrices({plan_.time_analysis.data(), times_}, {floats(seen_.data()), length},
                          {floats(turned_.data()), length}, times_, times_, length);
        multiply_matrices({floats(turned_.data()), 2 * comb.pilots},
                          {comb.analysis.data(), 2 * comb.modes},
                          {floats(&modes_[piece.place]), 2 * comb.modes}, times_ * nr_,
                          2 * comb.pilots, 2 * comb.modes);
    }
}

// A mode has the variance of its prior plus N0, and all that lies outside the modes has N0 alone.
// The likelihood's fixed point is found by multiplying.
float Estimator::likeliest_noise() const {
    double outside = energy_;
    for (Complex mode : modes_) outside -= std::norm(mode);
    const double spare = double(observations_ - modes_.size());
    const double mean = energy_ / double(observations_), least = std::max(1e-6 * mean, 1e-12);
    outside = spare ? std::max(outside, 0.0) : 0;
    double noise = std::max(spare ? outside / spare : 0.1 * mean, least);
    // With many dimensions of pure noise, the modes add little.
    for (int step = 0; step < (spare > 2 * double(modes_.size()) ? 1 : 12); ++step) {
        double seen = outside / (noise * noise), expected = spare / noise;
        for (size_t i = 0; i < modes_.size(); ++i) {
            const double precision = 1 / (priors_[i] + noise);
            seen += std::norm(modes_[i]) * precision * precision;
            expected += precision;
        }
        noise = std::max(noise * seen / expected, least);
    }
    return float(noise);
}

void Estimator::synthesise(float noise, Complex* h, float* errors) {
    const size_t width = plan_.grid.subcarriers, window = plan_.window, links = nr_ * nt_;
    for (size_t i = 0; i < modes_.size(); ++i) modes_[i] *= 1 / (priors_[i] + noise);
    std::fill(known_.begin(), known_.end(), 0.0f);
    for (const Piece& piece : pieces_) {
        const Comb& comb = combs_[piece.comb];
        const size_t skipped = piece.first - piece.start, count = piece.end - piece.first;
        multiply_matrices({floats(&modes_[piece.place]), 2 * comb.modes},
                          {&comb.synthesis[2 * skipped], 2 * window},
                          {floats(&planes_[piece.antenna * width + piece.first]), 2 * nt_ * width},
                          times_ * nr_, 2 * comb.modes, 2 * count);
        // The power of the estimate, which is what the error lacks of 1.
        for (size_t t = 0; t < times_; ++t)
            for (size_t i = 0; i < comb.modes; ++i)
                gains_[t * comb.modes + i] =
                    1 / (priors_[piece.place + t * nr_ * comb.modes + i] + noise);
        multiply_matrices({gains_.data(), comb.modes}, {&comb.powers[skipped], window},
                          {known_part_.data(), count}, times_, comb.modes, count);
        for (size_t t = 0; t < times_; ++t)
            for (size_t f = 0; f < count; ++f)
                known_[t * width + piece.first + f] += known_part_[t * count + f];
    }
    for (size_t t = 0; t < times_; ++t)
        merge(&planes_[t * links * width], width, links, width, &by_mode_[t * links * width]);
    to_symbols(floats(by_mode_.data()), plan_.time_synthesis, 2 * links, floats(h));
    to_symbols(known_.data(), time_powers_, 1, errors);
    for (size_t use = 0; use < plan_.grid.data_uses; ++use)
        errors[use] = std::max(0.0f, 1 - errors[use]);
}

// From the modes in time to the payload's symbols, the last of which may be cut short.
void Estimator::to_symbols(const float* by_mode, const std::vector<float>& weights, size_t per_use,
                           float* out) const {
    const size_t width = plan_.grid.subcarriers, row = width * per_use;
    const size_t whole = plan_.grid.data_uses / width, rest = plan_.grid.data_uses % width;
    multiply_matrices({weights.data(), times_}, {by_mode, row}, {out, row}, whole, times_, row);
    if (rest)
        multiply_matrices({&weights[whole * times_], times_}, {by_mode, row},
                          {out + whole * row, row}, 1, times_, rest * per_use);
}

}  // namespace smnuc::channel
