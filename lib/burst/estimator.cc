#include "burst/estimator.h"

#include <algorithm>
#include <cmath>

namespace smnuc::burst {

Estimator::Estimator(const Layout& layout, int nr)
    : layout_(layout),
      nr_(nr),
      blocks_(layout.training.size()),
      width_(layout.fft_size ? layout.subcarriers.size() : 1),
      dimensions_(layout.fft_size ? layout.basis.size() : 1),
      front_end_(layout.fft_size ? make_ofdm_front_end(layout, nr)
                                 : make_single_carrier_front_end(layout, nr)),
      repeats_(layout.nt),
      cells_(nr, Samples(layout.cells)),
      coefficients_(nr * blocks_ * dimensions_),
      energies_(nr * blocks_),
      responses_(nr * layout.nt * width_),
      scratch_(width_) {
    const auto for_each_pair = [&](auto visit) {
        for (int late = 0; late < blocks_; ++late)
            for (int early = 0; early < late; ++early) {
                const Training &a = layout.training[early], &b = layout.training[late];
                if (a.antenna == b.antenna)
                    visit(early, late, front_end_->time(b) - front_end_->time(a));
            }
    };
    for_each_pair([&](int, int, double interval) { intervals_.push_back(interval); });
    std::sort(intervals_.begin(), intervals_.end());
    intervals_.erase(std::unique(intervals_.begin(), intervals_.end()), intervals_.end());
    if (intervals_.empty() || intervals_[0] <= 0)
        throw std::invalid_argument("the burst layout sounds no antenna twice");
    for_each_pair([&](int early, int late, double interval) {
        const auto found = std::lower_bound(intervals_.begin(), intervals_.end(), interval);
        pairs_.push_back({early, late, int(found - intervals_.begin())});
    });
    turns_.resize(intervals_.size());
    for (const Training& block : layout.training)
        repeats_[block.antenna] += block.symbols.size() / width_;
}

Complex* Estimator::coefficients(int r, int block) {
    return &coefficients_[(r * blocks_ + block) * dimensions_];
}

// Divides a block's cells by their symbols, and reduces them to what a channel can explain.
void Estimator::project(int r, int block) {
    const Training& training = layout_.training[block];
    const int size = training.symbols.size();
    Complex* cells = &cells_[r][training.first_cell];
    Complex* out = coefficients(r, block);
    energies_[r * blocks_ + block] = energy(cells, size);
    if (!layout_.fft_size) *out = correlate(cells, training.symbols.data(), size);
    volk_32fc_x2_multiply_conjugate_32fc(cells, cells, training.symbols.data(), size);
    for (const Samples& response : layout_.basis) *out++ = correlate(cells, response.data(), size);
}

// The mean share of a pilot block's energy that a channel explains.
double Estimator::pilot_share() {
    const int first = layout_.references.size();
    double sum = 0;
    for (int block = first; block < blocks_; ++block) {
        double explained = 0, received = 0;
        for (int r = 0; r < nr_; ++r) {
            explained += energy(coefficients(r, block), dimensions_);
            received += energies_[r * blocks_ + block];
        }
        const int repeats = layout_.training[block].symbols.size() / width_;
        if (received > 0) sum += explained / repeats / received;
    }
    return sum / (blocks_ - first);
}

// Maximum likelihood: the offset at which each antenna's blocks add up to the most power.
double Estimator::remaining_offset() {
    std::fill(turns_.begin(), turns_.end(), 0);
    for (int r = 0; r < nr_; ++r)
        for (const Pair& pair : pairs_)
            turns_[pair.interval] +=
                correlate(coefficients(r, pair.late), coefficients(r, pair.early), dimensions_);
    const auto turn = [&](size_t i, double omega) {
        return turns_[i] * std::polar(1.0, -omega * intervals_[i]);
    };
    const double step = pi / (4 * intervals_.back());
    const int steps = pi / intervals_.front() / step;
    double omega = 0, peak = 0;
    for (int index = -steps; index <= steps; ++index) {
        double power = 0;
        for (size_t i = 0; i < turns_.size(); ++i) power += turn(i, index * step).real();
        if (power > peak) peak = power, omega = index * step;
    }
    for (int newton = 0; newton < 3; ++newton) {
        double slope = 0, curvature = 0;
        for (size_t i = 0; i < turns_.size(); ++i) {
            slope += intervals_[i] * turn(i, omega).imag();
            curvature += intervals_[i] * intervals_[i] * turn(i, omega).real();
        }
        if (curvature > 0) omega += std::clamp(slope / curvature, -step, step);
    }
    return omega;
}

// Least squares over each antenna's blocks. Returns the energy of the training that is left over.
double Estimator::fit_channel() {
    double residual = 0;
    for (int r = 0; r < nr_; ++r) {
        for (int k = 0; k < layout_.nt; ++k) {
            std::fill(scratch_.begin(), scratch_.end(), 0);
            for (int block = 0; block < blocks_; ++block)
                if (layout_.training[block].antenna == k)
                    for (int d = 0; d < dimensions_; ++d)
                        scratch_[d] += coefficients(r, block)[d] / float(repeats_[k]);
            Complex* response = &responses_[(r * layout_.nt + k) * width_];
            std::fill_n(response, width_, layout_.fft_size ? 0 : scratch_[0]);
            for (size_t d = 0; d < layout_.basis.size(); ++d) {
                const Complex weight = scratch_[d], *row = layout_.basis[d].data();
                for (int i = 0; i < width_; ++i) response[i] += weight * row[i];
            }
        }
        for (const Training& block : layout_.training) {
            const Complex* response = &responses_[(r * layout_.nt + block.antenna) * width_];
            for (int i = 0; i < int(block.symbols.size()); ++i)
                residual += std::norm(cells_[r][block.first_cell + i] - response[i % width_]);
        }
    }
    return residual;
}

void Estimator::emit(double residual, Burst& burst) {
    const int nt = layout_.nt;
    double sounded = 0, error_share = 0;
    for (const int repeats : repeats_) {
        sounded += repeats * width_;
        error_share += double(dimensions_) / (repeats * width_) / nt;
    }
    const double power = energy(responses_.data(), responses_.size()) / responses_.size() + 1e-36;
    // Relative to the power of h, and no less than float samples can show.
    const double noise = std::max(residual / (nr_ * (sounded - nt * dimensions_)) / power, 1e-7);
    burst.snr = std::max(1 / noise - error_share, 1e-3);
    burst.noise_variance = noise * (1 + error_share);

    const float scale = 1 / std::sqrt(power);
    Complex *y = burst.y.data(), *h = burst.h.data();
    for (size_t use = 0; use < layout_.data_cells.size(); ++use) {
        const int cell = layout_.data_cells[use], subcarrier = cell % width_;
        for (int r = 0; r < nr_; ++r) *y++ = cells_[r][cell] * (scale * layout_.cover[use]);
        for (int path = 0; path < nr_ * nt; ++path)
            *h++ = responses_[path * width_ + subcarrier] * scale;
    }
}

bool Estimator::estimate(const Complex* const* samples, Burst& burst) {
    burst.start += front_end_->acquire(samples, burst.omega);
    double unexplained = 0, sounded = 0;
    for (int r = 0; r < nr_; ++r) {
        for (int block = 0; block < blocks_; ++block) {
            const Training& training = layout_.training[block];
            const int size = training.symbols.size();
            front_end_->read(r, training.first_cell, size, burst.omega,
                             &cells_[r][training.first_cell]);
            project(r, block);
            unexplained += energies_[r * blocks_ + block] -
                           energy(coefficients(r, block), dimensions_) * width_ / size;
            sounded += size - dimensions_;
        }
    }
    if (!(pilot_share() > layout_.pilot_threshold)) return false;

    // The second pass has the fine offset, so that no subcarrier leaks into the next.
    const double remaining = remaining_offset();
    front_end_->track_clock(cells_, remaining, std::max(unexplained / sounded, 1e-36));
    burst.omega += remaining;
    for (int r = 0; r < nr_; ++r) {
        front_end_->read(r, 0, layout_.cells, burst.omega, cells_[r].data());
        for (int block = 0; block < blocks_; ++block) project(r, block);
    }
    emit(fit_channel(), burst);
    return std::isfinite(burst.noise_variance);
}

}  // namespace smnuc::burst
