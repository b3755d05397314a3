#include <gnuradio/fft/fft.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "burst/dsp.h"
#include "burst/front_end.h"

namespace smnuc::burst {
namespace {

class OfdmFrontEnd : public FrontEnd {
public:
    OfdmFrontEnd(const Layout& layout, int nr)
        : layout_(layout),
          size_(layout.fft_size),
          width_(layout.subcarriers.size()),
          fft_(size_),
          samples_(nr),
          phasors_(size_),
          shifted_(size_),
          power_(layout.prefix + 1),
          turns_(layout.prefix + 1),
          products_(width_),
          cells_(width_),
          factors_(width_),
          profile_(size_) {
        for (int i = 0; i < width_; ++i)
            taper_.push_back(0.5 - 0.5 * std::cos(2 * pi * (i + 0.5) / width_));
        for (int n = 0; n < size_; ++n) times_.push_back((2.0 * n + 1 - size_) / size_);
    }

    int acquire(const Complex* const* samples, double& omega) override {
        const int blocks = layout_.references.size(), half = size_ / 2, lags = power_.size();
        std::fill(power_.begin(), power_.end(), 0);
        std::fill(turns_.begin(), turns_.end(), 0);
        fill_phasors(phasors_.data(), size_, 0, omega);
        phasors_omega_ = -omega;
        double received = 0;
        for (int block = 0; block < blocks; ++block) {
            volk_32fc_x2_multiply_32fc(shifted_.data(), layout_.references[block].data(),
                                       phasors_.data(), size_);
            for (size_t r = 0; r < samples_.size(); ++r) {
                const Complex* x = samples[r] + block * layout_.period;
                received += energy(x, size_);
                for (int lag = 0; lag < lags; ++lag) {
                    const Complex64 early = correlate(x + lag, shifted_.data(), half);
                    const Complex64 late = correlate(x + lag + half, shifted_.data() + half, half);
                    power_[lag] += std::norm(early + late);
                    turns_[lag] += late * std::conj(early);
                }
            }
        }
        // Unrelated cells give a lag 1 / width of the energy. Five times that counts as a path.
        const double peak = *std::max_element(power_.begin(), power_.end());
        const double least = std::min(peak, 5 * received / width_);
        Complex64 turn = 0;
        for (int lag = 0; lag < lags; ++lag)
            if (power_[lag] >= least) turn += turns_[lag];
        omega += std::arg(turn) / half;

        const int strongest = std::max_element(power_.begin(), power_.end()) - power_.begin();
        int shift = strongest - layout_.prefix / 3;
        for (size_t r = 0; r < samples_.size(); ++r) samples_[r] = samples[r] + shift;
        drift_ = 0;
        measure_profile(omega);
        shift = std::clamp(shift + place_window(), -layout_.margin, layout_.margin);
        for (size_t r = 0; r < samples_.size(); ++r) samples_[r] = samples[r] + shift;
        return shift;
    }

    void read(int receiver, int first_cell, int count, double omega, Complex* cells,
              bool mirrored) override {
        if (omega != phasors_omega_) fill_phasors(phasors_.data(), size_, 0, -omega);
        phasors_omega_ = omega;
        const int lowest = layout_.subcarriers.front(), highest = layout_.subcarriers.back();
        const float scale = 1 / std::sqrt(float(size_));
        for (int row = first_cell / width_; row < (first_cell + count) / width_; ++row) {
            const int position = row * layout_.period;
            const Complex* const x = samples_[receiver] + position;
            if (mirrored)
                volk_32fc_x2_multiply_conjugate_32fc(fft_.get_inbuf(), phasors_.data(), x, size_);
            else
                volk_32fc_x2_multiply_32fc(fft_.get_inbuf(), x, phasors_.data(), size_);
            transform(cells);
            // The clock offset turns a subcarrier in proportion to its number and to time.
            const double slope = -drift_ * (position - layout_.span / 2);
            fill_phasors(shifted_.data(), highest - lowest + 1, -omega * position + slope * lowest,
                         slope);
            for (const int f : layout_.subcarriers) *cells++ *= shifted_[f - lowest] * scale;
        }
    }

    double time(const Training& block) const override {
        return block.first_cell / width_ * layout_.period + size_ / 2;
    }

    // Finds the line that the phase of each subcarrier turned by between the two rounds of pilots.
    void track_clock(std::vector<Samples>& responses) override {
        const int blocks = layout_.training.size(), nt = layout_.nt;
        const int before = layout_.references.size(), after = blocks - nt;
        if (after < before + nt) return;  // there is only one round
        const double interval = time(layout_.training[after]) - time(layout_.training[before]);
        std::fill(products_.begin(), products_.end(), 0);
        for (const Samples& row : responses)
            for (int k = 0; k < nt; ++k)
                for (int i = 0; i < width_; ++i)
                    products_[i] += Complex64(row[(after + k) * width_ + i] *
                                              std::conj(row[(before + k) * width_ + i]));
        drift_ = likeliest_slope(2 * pi * interval / size_) / interval;
        const int lowest = layout_.subcarriers.front(), highest = layout_.subcarriers.back();
        for (int block = 0; block < blocks; ++block) {
            const double slope = -drift_ * (time(layout_.training[block]) - layout_.span / 2);
            fill_phasors(shifted_.data(), highest - lowest + 1, slope * lowest, slope);
            for (Samples& row : responses)
                for (int i = 0; i < width_; ++i)
                    row[block * width_ + i] *= shifted_[layout_.subcarriers[i] - lowest];
        }
    }

    double stretch() const override { return -drift_ * size_ / (2 * pi); }

private:
    // The subcarriers of the symbol in the FFT's input. A clock offset moves each off its bin, in
    // proportion to its number, and a Taylor series in that distance follows it there.
    void transform(Complex* cells) {
        const int* const subcarriers = layout_.subcarriers.data();
        const Complex* const bins = fft_.get_outbuf();
        fft_.execute();
        for (int i = 0; i < width_; ++i) cells[i] = bins[wrap(subcarriers[i])];
        const double step = drift_ * size_ / 2, most = std::abs(step) * width_ / 2;
        double term = most;
        if (term > 0.01) std::fill(factors_.begin(), factors_.end(), 1);
        for (int order = 1; term > 0.01; term *= most / ++order) {
            volk_32fc_32f_multiply_32fc(fft_.get_inbuf(), fft_.get_inbuf(), times_.data(), size_);
            fft_.execute();
            for (int i = 0; i < width_; ++i) {
                factors_[i] *= Complex(0, -step * subcarriers[i] / order);
                cells[i] += factors_[i] * bins[wrap(subcarriers[i])];
            }
        }
    }

    // Of the products' phase over the subcarriers. `unit` is the slope at a clock offset of 1.
    double likeliest_slope(double unit) {
        const int lowest = layout_.subcarriers.front(), highest = layout_.subcarriers.back();
        const double prior = 1 / square(unit * typical_clock_offset), step = 1.0 / width_;
        Complex64 sum, first, second;  // the moments over the subcarrier's number
        const auto turn_by = [&](double slope) {
            fill_phasors(shifted_.data(), highest - lowest + 1, -slope * lowest, -slope);
            sum = first = second = 0;
            for (int i = 0; i < width_; ++i) {
                const double f = layout_.subcarriers[i];
                const Complex64 value = products_[i] * Complex64(shifted_[int(f) - lowest]);
                sum += value, first += value * f, second += value * (f * f);
            }
        };
        const int steps = unit * largest_clock_offset / step;
        double best = 0, peak = -INFINITY;
        for (int index = -steps; index <= steps; ++index) {
            turn_by(index * step);
            const double value = std::abs(sum) - prior * square(index * step) / 2;
            if (value > peak) peak = value, best = index * step;
        }
        for (int newton = 0; newton < 2; ++newton) {
            turn_by(best);
            const double size = std::abs(sum);
            if (!(size > 0)) return 0;
            const double curvature = size * ((second / sum).real() - std::norm(first / sum));
            const double slope = size * (first / sum).imag() - prior * best;
            best += std::clamp(slope / (std::max(curvature, 0.0) + prior), -step, step);
        }
        return best;
    }

    // The power at each delay, from all training. The taper uncovers weak paths beside strong ones.
    void measure_profile(double omega) {
        std::fill(profile_.begin(), profile_.end(), 0);
        for (size_t r = 0; r < samples_.size(); ++r) {
            for (const Training& block : layout_.training) {
                read(r, block.first_cell, width_, omega, cells_.data(), false);
                Complex* bins = fft_.get_inbuf();
                std::fill_n(bins, size_, 0);
                for (int i = 0; i < width_; ++i)
                    bins[wrap(layout_.subcarriers[i])] =
                        std::conj(cells_[i]) * block.symbols[i] * taper_[i];
                fft_.execute();
                for (int n = 0; n < size_; ++n) profile_[n] += std::norm(fft_.get_outbuf()[n]);
            }
        }
    }

    // How far to move the FFT window so that the prefix covers the most of the profile's paths.
    int place_window() const {
        const int prefix = layout_.prefix;
        const auto far = profile_.begin() + size_ / 4;
        const double noise = std::accumulate(far, far + size_ / 2, 0.0) / (size_ / 2);
        // The taper's own side lobes are 31 dB down.
        const double least =
            std::max(4 * noise, 2e-3 * *std::max_element(profile_.begin(), profile_.end()));
        int best = 0;
        double most = 0;
        for (int start = -prefix; start <= prefix; ++start) {
            double sum = 0;
            int first = start + prefix, last = start;
            for (int delay = start; delay <= start + prefix; ++delay) {
                if (profile_[wrap(delay)] < least) continue;
                sum += profile_[wrap(delay)];
                first = std::min(first, delay);
                last = delay;
            }
            // Paths too weak to be seen are mostly late, so they get most of the spare prefix.
            if (sum > most) most = sum, best = first - (prefix - (last - first)) / 3;
        }
        return best;
    }

    int wrap(int index) const { return index < 0 ? index + size_ : index; }

    const Layout& layout_;
    const int size_, width_;
    gr::fft::fft_complex_fwd fft_;
    std::vector<const Complex*> samples_;
    Samples phasors_, shifted_;
    double phasors_omega_ = 0;
    std::vector<double> power_;
    std::vector<Complex64> turns_, products_;
    Samples cells_, factors_;
    std::vector<float> profile_, taper_, times_;  // the last from -1 to 1 over a symbol
    double drift_ = 0;                            // radians per subcarrier and sample
};

}  // namespace

std::unique_ptr<FrontEnd> make_ofdm_front_end(const Layout& layout, int nr) {
    return std::make_unique<OfdmFrontEnd>(layout, nr);
}

}  // namespace smnuc::burst
