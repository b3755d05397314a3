#pragma once

#include <smnuc/channel/random.h>
#include <smnuc/channel/tdl.h>

#include <memory>
#include <optional>

namespace smnuc::channel {

void require_antennas(int nt, int nr);
// Kernels take the matrices of such an array row by row, and transpose those of a smaller one.
constexpr bool is_large_array(int nt, int nr) { return nt > max_antenna_ports || nt * nr > 128; }

// The model is stated in docs/channels.md.
struct FadingSettings {
    int nt = 2;
    int nr = 1;
    size_t coherence = 1;
    float rician_k = 0;  // infinite for AWGN
    float correlation = 0;
    float estimation_error = 0;
    std::vector<float> amplitudes;  // per transmit antenna; empty for 1
    // Measured rows of nr * nt values, which replace the model. The owner keeps them alive.
    std::shared_ptr<const Complex> samples;
    size_t sample_rows = 0;
    float rx_correlation = 0;
    double angle_deg = 0;
    bool random_angle = false;  // for each frame, within 60 degrees of broadside
    double spacing = 0.5;       // in wavelengths
    std::optional<TdlSettings> tdl = std::nullopt;
    int slots = 1, prb = 25;  // what `coherence` and `tdl` were worked out for
};

class Fading {
public:
    Fading(FadingSettings settings, const Framing& framing);

    // Writes h, as [use][receive antenna][transmit antenna], from use `position` of the stream on.
    // Also writes the receiver's estimate of it, unless that is null.
    void generate(uint64_t position, size_t uses, Complex* h, Complex* estimate);

    // Makes `frame` the first of the stream.
    void start_at(uint64_t frame) { framing_.first_frame = frame; }

private:
    void start_frame(uint64_t frame);
    void steer(double angle_deg);
    void draw(uint64_t frame, size_t first, size_t count, Complex* h) const;
    void shape(size_t count, Complex* h) const;
    void copy_responses(size_t first, size_t count, Complex* h);
    void estimate_from(uint64_t frame, size_t first, size_t count, const Complex* h,
                       Complex* estimate) const;
    void hold(size_t offset, size_t uses, Complex* values) const;

    FadingSettings settings_;
    Framing framing_;
    size_t width_;
    bool plain_;
    std::optional<uint64_t> frame_;
    std::vector<Complex> steering_;  // empty at broadside
    std::optional<Tdl> tdl_;
    Buffer<Complex> taps_, los_;
};

}  // namespace smnuc::channel
