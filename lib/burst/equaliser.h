#pragma once

#include <smnuc/burst/demodulator.h>
#include <smnuc/burst/format.h>

namespace smnuc::burst {

// The single carrier's taps at a slot, by tap, receive antenna and transmit antenna. Returns the
// variance that their error adds.
float taps_at(const Layout& layout, const Burst& burst, int cell, Complex* taps);

// Takes the echoes of the other slots out of each slot of the single carrier. Each antenna has its
// own echoes, so no filter can undo them. They are subtracted by soft decisions instead, and what
// stays in doubt counts as noise.
class Equaliser {
public:
    Equaliser(const Layout& layout, int nr, const std::vector<Format>& formats);

    // Writes y and h of each channel use, as the signal set sees them, with noise of variance 1.
    void equalise(const Burst& burst, int format, const channel::Hopper* hopper,
                  const Samples& header, Complex* y, Complex* h);

private:
    // A symbol from one antenna, and how likely it is.
    struct Choice {
        int antenna;
        Complex symbol;
        float weight;
    };
    // The strongest echo is far from Gaussian, so its likeliest few values are tried in turn.
    static constexpr int most_kept = 6;
    struct Neighbour {
        int cell = -1, count = 0;
        float weights[most_kept];
        Complex echoes[most_kept][max_burst_receive_antennas];
    };

    float load_taps(int use);
    void spread(int cell, const Choice* choices, size_t count);
    void cancel(int cell, float error, int skipped_tap);
    void keep_likeliest(int cell, int tap);
    void decide(int use, int tap);
    void start(const Samples& header);

    const Layout& layout_;
    const int nr_, nt_;
    const std::vector<Format>& formats_;
    std::vector<std::vector<std::vector<Choice>>> alphabets_;  // by format and slot of a codeword
    std::vector<std::vector<float>> surprises_;  // -ln P by format and label; empty without shaping
    const Burst* burst_ = nullptr;
    const channel::Hopper* hopper_ = nullptr;
    int format_ = 0;
    std::vector<int> echo_taps_;  // those in use, but the main one
    // What each slot adds to another, by slot, tap and receive antenna.
    Samples means_;
    std::vector<float> variances_;
    Samples taps_, unhopped_, rest_, points_;
    std::vector<float> noises_, metrics_;
    std::vector<Choice> choices_;
    Neighbour neighbour_;
};

}  // namespace smnuc::burst
