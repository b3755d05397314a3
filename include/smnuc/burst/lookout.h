#pragma once

#include <smnuc/burst/layout.h>

namespace smnuc::burst {

// Keeps the loudest stretch of the input, to explain later why no burst came of it.
class Lookout {
public:
    // A stretch has three times `burst_samples`, so that it holds a whole burst if there is any.
    Lookout(size_t burst_samples, int nr);

    void watch(const Complex* const* samples, size_t count);
    // By receive antenna; shorter if the input has been.
    std::vector<Samples> loudest() const;

private:
    double power() const;

    const size_t step_;
    std::vector<Samples> recent_, loudest_;
    size_t filled_ = 0;
    double most_ = -1;
};

}  // namespace smnuc::burst
