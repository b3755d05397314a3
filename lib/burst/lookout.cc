#include <smnuc/burst/lookout.h>

#include "burst/dsp.h"

namespace smnuc::burst {

Lookout::Lookout(size_t burst_samples, int nr)
    : step_(burst_samples), recent_(nr, Samples(3 * burst_samples)), loudest_(recent_) {}

// The middle counts twice, so that a single burst is kept whole.
double Lookout::power() const {
    double sum = 0;
    for (const Samples& row : recent_)
        sum += energy(row.data(), filled_) +
               energy(&row[step_], std::clamp(filled_, step_, 2 * step_) - step_);
    return sum;
}

void Lookout::watch(const Complex* const* samples, size_t count) {
    for (size_t done = 0; done < count;) {
        const size_t taken = std::min(count - done, 3 * step_ - filled_);
        for (size_t r = 0; r < recent_.size(); ++r)
            std::copy_n(samples[r] + done, taken, &recent_[r][filled_]);
        done += taken, filled_ += taken;
        if (filled_ < 3 * step_) break;
        if (const double now = power(); now > most_ || most_ < 0)
            most_ = std::isfinite(now) ? now : 0, loudest_ = recent_;
        for (Samples& row : recent_) std::copy(row.begin() + step_, row.end(), row.begin());
        filled_ -= step_;
    }
}

std::vector<Samples> Lookout::loudest() const {
    if (most_ >= 0 && !(power() > most_)) return loudest_;
    std::vector<Samples> rows = recent_;
    for (Samples& row : rows) row.resize(filled_);
    return rows;
}

}  // namespace smnuc::burst
