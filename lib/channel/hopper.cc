#include <smnuc/channel/fading.h>
#include <smnuc/channel/hopper.h>
#include <smnuc/nr/scrambler.h>

namespace smnuc::channel {

static constexpr int phase_bits = 6, c_init = 1 << 14;
static_assert(max_transmit_antennas - 1 <= UINT8_MAX, "a hopper keeps a shift in a byte");

// Without the search for infinities that std::complex makes.
static Complex times(Complex a, Complex b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

Hopper::Hopper(int nt, int slots, size_t frame_uses) : nt_(nt), frame_uses_(frame_uses) {
    require_antennas(nt, 1);
    require(slots >= 1 && frame_uses >= 1 && frame_uses <= 1 << 16 && frame_uses % slots == 0,
            "a frame that hops has whole codewords, and at most 65536 channel uses");
    Complex phases[1 << phase_bits];
    for (int p = 0; p < 1 << phase_bits; ++p)
        phases[p] = Complex(std::polar(1.0, 6.283185307179586 * p / (1 << phase_bits)));
    const auto bits = nr::scrambling_sequence(0, c_init, frame_uses / slots * nt * phase_bits);
    turns_.reserve(frame_uses * nt);
    for (size_t use = 0; use < frame_uses; ++use) {
        const size_t codeword = use / slots;
        shifts_.push_back(uint8_t(codeword % nt_));
        for (size_t k = 0; k < nt_; ++k) {
            int p = 0;
            for (int i = 0; i < phase_bits; ++i)
                p = 2 * p + bits[(codeword * nt + k) * phase_bits + i];
            turns_.push_back(phases[p]);
        }
    }
}

void Hopper::send(uint64_t position, size_t uses, const Complex* const* x,
                  Complex* const* sent) const {
    for (size_t j = 0, use = position % frame_uses_; j < uses; ++j) {
        for (size_t k = 0, antenna = shifts_[use]; k < nt_; ++k) {
            sent[antenna][j] = times(x[k][j], turns_[use * nt_ + k]);
            if (++antenna == nt_) antenna = 0;
        }
        if (++use == frame_uses_) use = 0;
    }
}

void Hopper::effective(uint64_t position, size_t uses, int nr, const Complex* h,
                       Complex* seen) const {
    const size_t nt = nt_, width = nt * nr;
    if (is_large_array(int(nt), nr)) {
        for (size_t j = 0; j < uses; ++j) {
            const size_t use = (position + j) % frame_uses_, shift = shifts_[use],
                         rest = nt - shift;
            const Complex* const turns = &turns_[use * nt];
            for (int r = 0; r < nr; ++r, h += nt, seen += nt) {
                for (size_t k = 0; k < rest; ++k) seen[k] = times(h[k + shift], turns[k]);
                for (size_t k = rest; k < nt; ++k) seen[k] = times(h[k - rest], turns[k]);
            }
        }
        return;
    }
    for (size_t done = 0; done < uses;) {
        const size_t first = (position + done) % frame_uses_;
        const size_t count = std::min(uses - done, frame_uses_ - first);
        const uint8_t* const shifts = &shifts_[first];
        // The uses are the inner loop, which is long and has no branch.
        for (size_t row = done * width; row < (done + 1) * width; row += nt)
            for (size_t k = 0; k < nt; ++k) {
                const Complex* const turns = &turns_[first * nt + k];
                for (size_t j = 0; j < count; ++j) {
                    const size_t moved = k + shifts[j], antenna = moved - (moved >= nt ? nt : 0);
                    seen[row + j * width + k] = times(h[row + j * width + antenna], turns[j * nt]);
                }
            }
        done += count;
    }
}

}  // namespace smnuc::channel
