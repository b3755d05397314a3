#include <algorithm>
#include <cmath>

#include "burst/dsp.h"
#include "burst/front_end.h"

namespace smnuc::burst {
namespace {

class SingleCarrierFrontEnd : public FrontEnd {
public:
    SingleCarrierFrontEnd(const Layout& layout, int nr)
        : layout_(layout), stride_(layout.stride), samples_(nr), cells_(layout.cells) {}

    int acquire(const Complex* const* samples, double& omega) override {
        std::copy_n(samples, samples_.size(), samples_.begin());
        const Training* block = layout_.training.data();
        const Training* const end = block + layout_.training.size();
        const int blocks = layout_.references.size();

        const double start = find_peak(block, blocks, 0, stride_, omega);
        delay_ = start;
        drift_ = 0;
        Complex64 turn = 0;
        const int half = block->symbols.size() / 2;
        for (size_t r = 0; r < samples_.size(); ++r) {
            for (int b = 0; b < blocks; ++b) {
                const Complex* symbols = block[b].symbols.data();
                read(r, block[b].first_cell, 2 * half, omega, cells_.data(), false);
                turn += Complex64(correlate(&cells_[half], symbols + half, half)) *
                        std::conj(Complex64(correlate(cells_.data(), symbols, half)));
            }
        }
        omega += std::arg(turn) / (half * stride_);

        // A line through each round's delay. The ridge is a delay error of 0.05 samples over the
        // typical clock offset, squared.
        constexpr double ridge = 0.0025 / (typical_clock_offset * typical_clock_offset);
        double count = 1, t = time(block[blocks / 2]), d = start, tt = t * t, td = t * d;
        for (block += blocks; end - block >= layout_.nt; block += layout_.nt) {
            const double now = time(block[layout_.nt / 2]);
            const double delay = find_peak(block, layout_.nt, delay_ + drift_ * now, 1, omega);
            count += 1, t += now, d += delay, tt += now * now, td += now * delay;
            drift_ = (td - t * d / count) / (tt - t * t / count + ridge);
            delay_ = (d - drift_ * t) / count;
        }
        return std::lround(start);
    }

    void read(int receiver, int first_cell, int count, double omega, Complex* cells,
              bool mirrored) override {
        sample(receiver, first_cell, count, delay_, drift_, mirrored ? -omega : omega, cells);
        if (mirrored) volk_32fc_conjugate_32fc(cells, cells, count);
    }

    double stretch() const override { return drift_; }

    double time(const Training& block) const override {
        return (block.first_cell + 0.5 * block.symbols.size()) * stride_;
    }

private:
    // Cubic Lagrange interpolation, which is ample at four or more samples per slot.
    void sample(int receiver, int first_cell, int count, double delay, double drift, double omega,
                Complex* cells) const {
        const double reach = layout_.margin - 3;
        fill_phasors(cells, count, -omega * first_cell * stride_, -omega * stride_);
        for (int i = 0; i < count; ++i) {
            const int position = (first_cell + i) * stride_;
            const double late = std::clamp(delay + drift * position, -reach, reach);
            const int whole = int(late + layout_.margin) - layout_.margin;
            const float u = late - whole;
            const Complex* x = samples_[receiver] + position + whole;
            cells[i] *= (x[2] * (u + 1) - x[-1] * (u - 2)) * (u * (u - 1) / 6) +
                        (x[0] * (u - 1) - x[1] * u) * ((u + 1) * (u - 2) / 2);
        }
    }

    double match(const Training* block, int blocks, double delay, double omega) {
        double power = 0;
        for (; blocks > 0; --blocks, ++block) {
            const int size = block->symbols.size();
            for (size_t r = 0; r < samples_.size(); ++r) {
                sample(r, block->first_cell, size, delay, 0, omega, cells_.data());
                power +=
                    std::norm(Complex64(correlate(cells_.data(), block->symbols.data(), size)));
            }
        }
        return power;
    }

    // The delay, within `reach` samples of `guess`, at which the blocks match best.
    double find_peak(const Training* block, int blocks, double guess, int reach, double omega) {
        double best = guess, peak = 0;
        for (int step = -reach; step <= reach; ++step) {
            const double power = match(block, blocks, guess + step, omega);
            if (power > peak) peak = power, best = guess + step;
        }
        const double early = match(block, blocks, best - 1, omega);
        const double late = match(block, blocks, best + 1, omega);
        const double curvature = 2 * peak - early - late;
        return best + (curvature > 0 ? std::clamp((late - early) / (2 * curvature), -1., 1.) : 0);
    }

    const Layout& layout_;
    const int stride_;
    std::vector<const Complex*> samples_;
    Samples cells_;
    double delay_ = 0, drift_ = 0;  // the cell at sample n is read delay + drift n samples late
};

}  // namespace

std::unique_ptr<FrontEnd> make_single_carrier_front_end(const Layout& layout, int nr) {
    return std::make_unique<SingleCarrierFrontEnd>(layout, nr);
}

}  // namespace smnuc::burst
