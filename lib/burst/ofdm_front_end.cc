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
          profile_(size_) {
        for (int i = 0; i < width_; ++i)
            taper_.push_back(0.5 - 0.5 * std::cos(2 * pi * (i + 0.5) / width_));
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

    void read(int receiver, int first_cell, int count, double omega, Complex* cells) override {
        if (omega != phasors_omega_) fill_phasors(phasors_.data(), size_, 0, -omega);
        phasors_omega_ = omega;
        for (int row = first_cell / width_; row < (first_cell + count) / width_; ++row) {
            const int position = row * layout_.period;
            volk_32fc_x2_multiply_32fc(fft_.get_inbuf(), samples_[receiver] + position,
                                       phasors_.data(), size_);
            fft_.execute();
            // The clock offset turns subcarrier f in proportion to f - pivot and to time.
            const double slope = -drift_ * (position - layout_.span / 2);
            const int lowest = layout_.subcarriers.front();
            fill_phasors(shifted_.data(), layout_.subcarriers.back() - lowest + 1,
                         -omega * position + slope * (lowest - pivot_), slope);
            const float scale = 1 / std::sqrt(float(size_));
            for (const int f : layout_.subcarriers)
                *cells++ = fft_.get_outbuf()[wrap(f)] * shifted_[f - lowest] * scale;
        }
    }

    double time(const Training& block) const override {
        return block.first_cell / width_ * layout_.period + size_ / 2;
    }

    // Fits a line to the phase by which each subcarrier turned between the two rounds of pilots.
    void track_clock(const std::vector<Samples>& cells, double omega,
                     double noise_variance) override {
        const Training* before = &layout_.training[layout_.references.size()];
        const Training* after = &layout_.training[layout_.training.size() - layout_.nt];
        const double interval = time(*after) - time(*before);
        const Complex64 undo = std::polar(1.0, -omega * interval);
        std::fill(products_.begin(), products_.end(), 0);
        for (const Samples& row : cells)
            for (int k = 0; k < layout_.nt; ++k)
                for (int i = 0; i < width_; ++i)
                    products_[i] += Complex64(row[after[k].first_cell + i] *
                                              std::conj(row[before[k].first_cell + i]));
        double weight = 0, moment = 0, spread = 0, tilt = 0;
        for (int i = 0; i < width_; ++i) {
            products_[i] *= undo;
            weight += std::max(products_[i].real(), 0.0);
            moment += std::max(products_[i].real(), 0.0) * layout_.subcarriers[i];
        }
        if (weight <= 0) return;
        pivot_ = moment / weight;
        for (int i = 0; i < width_; ++i) {
            const double distance = layout_.subcarriers[i] - pivot_;
            spread += std::max(products_[i].real(), 0.0) * distance * distance;
            tilt += products_[i].imag() * distance;
        }
        const double prior = 2 * pi * typical_clock_offset * interval / size_;
        drift_ = tilt / (spread + noise_variance / (prior * prior)) / interval;
    }

private:
    // The power at each delay, from all training. The taper uncovers weak paths beside strong ones.
    void measure_profile(double omega) {
        std::fill(profile_.begin(), profile_.end(), 0);
        for (size_t r = 0; r < samples_.size(); ++r) {
            for (const Training& block : layout_.training) {
                read(r, block.first_cell, width_, omega, cells_.data());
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
    Samples cells_;
    std::vector<float> profile_, taper_;
    double drift_ = 0, pivot_ = 0;  // radians per subcarrier and sample, about this subcarrier
};

}  // namespace

std::unique_ptr<FrontEnd> make_ofdm_front_end(const Layout& layout, int nr) {
    return std::make_unique<OfdmFrontEnd>(layout, nr);
}

}  // namespace smnuc::burst
