#include <smnuc/burst/demodulator.h>

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "burst/detector.h"
#include "burst/estimator.h"

namespace smnuc::burst {

struct Demodulator::State {
    State(const Layout& given, int nr, double max_omega)
        : layout(given),
          detector(layout, nr, max_omega),
          estimator(layout, nr),
          base(detector.horizon() - layout.margin),
          filled(-base),
          stream(nr, Samples(3 * (filled + extent() + detector.block_size()))),
          copies(nr, Samples(extent())),
          pointers(nr) {
        // The detector holds each candidate for half a reference.
        candidates.reserve(2 * stream[0].size() / layout.references[0].size() + 2);
        burst.y.resize(layout.data_cells.size() * nr);
        burst.h.resize(burst.y.size() * layout.nt);
    }

    int extent() const { return layout.span + 2 * layout.margin; }
    bool has(int64_t end) const { return end <= base + int64_t(filled); }

    // A radio's DC offset is removed only where it stands out, since the mean of the burst itself
    // would otherwise land on the subcarriers next to it.
    const Complex* without_dc(int r, int64_t start) {
        const Complex* samples = &stream[r][start - layout.margin - base];
        const int count = extent();
        Complex64 mean = 0;
        for (int n = 0; n < count; ++n) mean += samples[n];
        mean /= count;
        if (std::norm(mean) * layout.cells <
            10.0 * correlate(samples, samples, count).real() / count)
            return samples + layout.margin;
        for (int n = 0; n < count; ++n) copies[r][n] = samples[n] - Complex(mean);
        return copies[r].data() + layout.margin;
    }

    const Layout layout;
    Detector detector;
    Estimator estimator;
    int64_t base;  // the index in the stream of stream[r][0]; zeros stand before sample 0
    size_t filled;
    std::vector<Samples> stream, copies;
    std::vector<const Complex*> pointers;
    std::vector<Candidate> candidates;
    Burst burst;
};

Demodulator::Demodulator(const Layout& layout, int nr, double max_omega) {
    if (nr < 1 || nr > 8) throw std::invalid_argument("nr must be from 1 to 8");
    if (!(max_omega >= 0 && max_omega <= pi))
        throw std::invalid_argument("the carrier offset must be from 0 to half the sample rate");
    state_ = std::make_unique<State>(layout.validated(), nr, max_omega);
}

Demodulator::~Demodulator() = default;

size_t Demodulator::feed(const Complex* const* samples, size_t count) {
    State& s = *state_;
    const size_t capacity = s.stream[0].size();
    if (s.filled == capacity) {
        const int64_t oldest = s.candidates.empty() ? s.detector.horizon() : s.candidates[0].start;
        const size_t spent = oldest - s.layout.margin - s.base;
        for (Samples& row : s.stream) std::copy(row.begin() + spent, row.end(), row.begin());
        s.base += spent;
        s.filled -= spent;
    }
    count = std::min(count, capacity - s.filled);
    for (size_t r = 0; r < s.stream.size(); ++r) {
        const float* in = reinterpret_cast<const float*>(samples[r]);
        float* out = reinterpret_cast<float*>(s.stream[r].data() + s.filled);
        // Beyond 1e12, sums of squares would overflow.
        for (size_t i = 0; i < 2 * count; ++i) out[i] = std::abs(in[i]) < 1e12f ? in[i] : 0;
    }
    s.filled += count;
    return count;
}

const Burst* Demodulator::next() {
    State& s = *state_;
    const int nr = s.stream.size();
    for (;;) {
        if (!s.candidates.empty() && s.has(s.candidates[0].start + s.extent() - s.layout.margin)) {
            s.burst.start = s.candidates[0].start;
            s.burst.omega = s.candidates[0].omega;
            s.candidates.erase(s.candidates.begin());
            for (int r = 0; r < nr; ++r) s.pointers[r] = s.without_dc(r, s.burst.start);
            if (s.estimator.estimate(s.pointers.data(), s.burst)) return &s.burst;
        } else if (s.has(s.detector.position() + s.detector.block_size())) {
            // The search goes on inside a burst, so one that is cut off cannot hide the next.
            for (int r = 0; r < nr; ++r)
                s.pointers[r] = &s.stream[r][s.detector.position() - s.base];
            s.detector.scan(s.pointers.data(), s.candidates);
        } else {
            return nullptr;
        }
    }
}

}  // namespace smnuc::burst
