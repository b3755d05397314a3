#include <smnuc/channel/fading.h>
#include <smnuc/channel/selector.h>

#include <algorithm>

namespace smnuc::channel {

Selector::Selector(int nt, int nr) : nt_(nt), nr_(nr) { require_antennas(nt, nr); }

void Selector::apply(size_t uses, const Complex* const* x, const Complex* h, Complex* const* moved,
                     Complex* effective) const {
    const size_t width = nt_ * nr_;
    std::copy_n(h, uses * width, effective);
    for (int k = 0; k < nt_; ++k) std::copy_n(x[k], uses, moved[k]);
    for (size_t j = 0; j < uses; ++j, effective += width) {
        int strongest = 0;
        float most = 0;
        for (int k = 0; k < nt_; ++k) {
            float power = 0;
            for (int r = 0; r < nr_; ++r) power += std::norm(effective[r * nt_ + k]);
            if (power > most) most = power, strongest = k;
        }
        std::swap(moved[0][j], moved[strongest][j]);
        for (int r = 0; r < nr_; ++r) std::swap(effective[r * nt_], effective[r * nt_ + strongest]);
    }
}

}  // namespace smnuc::channel
