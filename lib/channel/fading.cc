#include <smnuc/channel/fading.h>

#include <cmath>
#include <cstring>

namespace smnuc::channel {

void require_antennas(int nt, int nr) {
    require_range("Nt", nt, 1, max_transmit_antennas);
    require_range("nr", nr, 1, max_receive_antennas);
}

Fading::Fading(FadingSettings settings, const Framing& framing)
    : settings_(std::move(settings)), framing_(framing.validated()) {
    auto& s = settings_;
    require_antennas(s.nt, s.nr);
    require(s.coherence >= 1, "coherence must be at least 1");
    require(s.rician_k >= 0, "rician_k must be at least 0");
    require(std::abs(s.correlation) <= 1, "correlation must be from -1 to 1");
    require(s.estimation_error >= 0 && s.estimation_error < 1,
            "estimation_error must be from 0 to below 1");
    require(bool(s.samples) == bool(s.sample_rows), "measured samples need at least one row");
    if (s.amplitudes.empty()) s.amplitudes.assign(s.nt, 1);
    require(s.amplitudes.size() == size_t(s.nt), "each transmit antenna needs one amplitude");
    width_ = s.nt * s.nr;
    // Each value of the generator's 32-bit counter gives two coefficients.
    require(framing_.channel_uses * width_ <= uint64_t{1} << 33,
            "a frame's channel_uses times Nt times nr must be at most 2^33");
    plain_ = s.rician_k == 0 && s.correlation == 0 &&
             std::count(s.amplitudes.begin(), s.amplitudes.end(), 1.0f) == s.nt;
    require(std::abs(s.rx_correlation) <= 1, "rx_correlation must be from -1 to 1");
    require(std::isfinite(s.angle_deg * s.spacing), "the angle and the spacing must be finite");
    if (s.angle_deg != 0 || s.random_angle) steer(s.angle_deg);
    if (!s.tdl) return;
    require(s.coherence == 1 && s.rician_k == 0 && !s.samples,
            "a delay line goes with no coherence, rician_k or samples");
    tdl_.emplace(*s.tdl, width_);
    require(framing_.channel_uses <= tdl_->channel_uses(), "the frame must fit the OFDM grid");
    taps_.resize(tdl_->draws() * width_);
    los_.resize(width_);
}

void Fading::steer(double angle_deg) {
    constexpr double pi = 3.141592653589793;
    const double step = 2 * pi * settings_.spacing * std::sin(angle_deg * pi / 180);
    steering_.resize(settings_.nt);
    for (int k = 0; k < settings_.nt; ++k) steering_[k] = Complex(std::polar(1.0, step * k));
}

void Fading::start_frame(uint64_t frame) {
    frame_ = frame;
    if (settings_.random_angle) {
        uint32_t word;
        random_bytes(framing_.key(direction, frame), sizeof word,
                     reinterpret_cast<uint8_t*>(&word));
        steer(120 * (word + 0.5) * 0x1p-32 - 60);
    }
    if (!tdl_) return;
    gaussian(framing_.key(fading, frame), 0, taps_.size(), 1, taps_.data());
    shape(tdl_->draws(), taps_.data());
    for (size_t i = 0; i < width_; ++i) {
        const size_t k = i % settings_.nt;
        los_[i] = settings_.amplitudes[k] * (steering_.empty() ? 1 : steering_[k]);
    }
    tdl_->start(taps_.data(), los_.data());
}

void Fading::copy_responses(size_t first, size_t count, Complex* h) {
    const size_t subcarriers = settings_.tdl->subcarriers;
    for (size_t taken; count; first += taken, count -= taken, h += taken * width_) {
        taken = std::min(count, subcarriers - first % subcarriers);
        std::copy_n(tdl_->response(first / subcarriers) + first % subcarriers * width_,
                    taken * width_, h);
    }
}

void Fading::generate(uint64_t position, size_t uses, Complex* h, Complex* estimate) {
    // Pieces stay in the first cache. Each draws its fades again, so none should be much shorter.
    const size_t coherence = settings_.coherence;
    const size_t most = std::max(2048 / width_, std::min<size_t>(coherence, 16));
    framing_.for_each_piece(
        position, uses, most, [&](uint64_t frame, size_t offset, size_t done, size_t count) {
            const size_t first = offset / coherence;
            const size_t draws = (offset + count - 1) / coherence - first + 1;
            if (frame_ != frame) start_frame(frame);
            if (tdl_)
                copy_responses(first, draws, h + done * width_);
            else
                draw(frame, first, draws, h + done * width_);
            if (estimate) {
                estimate_from(frame, first, draws, h + done * width_, estimate + done * width_);
                hold(offset, count, estimate + done * width_);
            }
            hold(offset, count, h + done * width_);
        });
}

// Writes `count` of a frame's channel matrices, from number `first` on.
void Fading::draw(uint64_t frame, size_t first, size_t count, Complex* h) const {
    const auto& s = settings_;
    const bool fixed_only = std::isinf(s.rician_k);
    if (s.samples) {
        uint64_t start;
        random_bytes(framing_.key(first_sample, frame), sizeof start,
                     reinterpret_cast<uint8_t*>(&start));
        size_t row = (start % s.sample_rows + first) % s.sample_rows;
        for (size_t i = 0; i < count; ++i, row = row + 1 == s.sample_rows ? 0 : row + 1)
            std::copy_n(s.samples.get() + row * width_, width_, h + i * width_);
    } else if (fixed_only) {
        std::fill_n(h, count * width_, Complex{});
    } else {
        gaussian(framing_.key(fading, frame), first * width_, count * width_, 1, h);
    }
    shape(count, h);
}

// Gives independent values their correlations, line of sight, gains and direction.
void Fading::shape(size_t count, Complex* h) const {
    const auto& s = settings_;
    if (s.rx_correlation != 0) {
        const float rho = s.rx_correlation, fresh = std::sqrt(1 - rho * rho);
        for (Complex* matrix = h; matrix != h + count * width_; matrix += width_)
            for (size_t i = s.nt; i < width_; ++i)
                matrix[i] = rho * matrix[i - s.nt] + fresh * matrix[i];
    }
    if (plain_ && steering_.empty()) return;
    const bool fixed_only = std::isinf(s.rician_k);
    const float fixed = fixed_only ? 1 : std::sqrt(s.rician_k / (s.rician_k + 1));
    const float scattered = std::sqrt(1 / (s.rician_k + 1));
    const float rho = s.correlation, fresh = std::sqrt(1 - rho * rho);
    for (Complex* row = h; row != h + count * width_; row += s.nt) {
        Complex state = row[0];
        for (int k = 0; k < s.nt; ++k) {
            if (k) state = rho * state + fresh * row[k];
            row[k] = s.amplitudes[k] * (fixed + scattered * state);
        }
        for (size_t k = 1; k < steering_.size(); ++k) row[k] *= steering_[k];
    }
}

void Fading::estimate_from(uint64_t frame, size_t first, size_t count, const Complex* h,
                           Complex* out) const {
    const float error = settings_.estimation_error;
    gaussian(framing_.key(estimate, frame), first * width_, count * width_,
             std::sqrt(error * (1 - error)), out);
    for (size_t i = 0; i < count * width_; ++i) out[i] += (1 - error) * h[i];
}

// Spreads the matrices at the start of `values` over their uses, from the back so as to lose none.
void Fading::hold(size_t offset, size_t uses, Complex* values) const {
    const size_t coherence = settings_.coherence;
    if (coherence == 1) return;
    for (size_t end = uses; end > 1;) {
        const size_t block = (offset + end - 1) / coherence;
        const size_t begin = std::max(block * coherence, offset + 1) - offset;
        const Complex* matrix = values + (block - offset / coherence) * width_;
        for (; end > begin; --end)
            for (size_t i = 0; i < width_; ++i) values[(end - 1) * width_ + i] = matrix[i];
    }
}

}  // namespace smnuc::channel
