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

    bool can_scan() const { return has(detector.position() + detector.block_size()); }

    void scan() {
        for (size_t r = 0; r < stream.size(); ++r)
            pointers[r] = &stream[r][detector.position() - base];
        detector.scan(pointers.data(), candidates);
    }

    // Whether a candidate is a new burst by its preamble alone. The data of the last burst can
    // resemble a preamble, and so can the few samples at the edge of a perfect silence.
    bool is_certain(const Candidate& candidate) const {
        if (candidate.start < burst_end || candidate.metric <= layout.cut_off_threshold)
            return false;
        const int length = layout.references[0].size();
        const int count = (layout.references.size() - 1) * layout.period + length;
        std::vector<float> powers(count);
        for (const Samples& row : stream)
            for (int n = 0; n < count; ++n) powers[n] += std::norm(row[candidate.start - base + n]);
        const float least = 1e-4f * *std::max_element(powers.begin(), powers.end());
        return std::count_if(powers.begin(), powers.end(),
                             [&](float power) { return power > least; }) > length / 2;
    }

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
    int64_t burst_end = INT64_MIN;  // of the last burst found
    int64_t padding = 0;            // zeros in the stream that the caller did not feed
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
            if (!s.estimator.estimate(s.pointers.data(), s.burst)) continue;
            s.burst_end = s.burst.start + s.layout.span;
            s.burst.start -= s.padding;
            return &s.burst;
        } else if (s.can_scan()) {
            // The search goes on inside a burst, so one that is cut off cannot hide the next.
            s.scan();
        } else {
            return nullptr;
        }
    }
}

bool Demodulator::drop_unfinished() {
    State& s = *state_;
    const int64_t end = s.base + s.filled;
    const Samples silence(s.detector.block_size());
    const std::vector<const Complex*> rows(s.stream.size(), silence.data());
    bool found = false;
    // The search lags behind the stream, so silence carries it to the end.
    for (;;) {
        for (const Candidate& candidate : s.candidates) found |= s.is_certain(candidate);
        s.candidates.clear();
        if (s.detector.horizon() >= end) return found;
        if (s.can_scan())
            s.scan();
        else
            s.padding += feed(rows.data(), silence.size());
    }
}

}  // namespace smnuc::burst
