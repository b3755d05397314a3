#include <smnuc/sm/signal_set.h>

#include <cmath>

namespace smnuc::sm {

int SignalSet::nt() const {
    return antennas.empty() ? 0 : *std::max_element(antennas.begin(), antennas.end()) + 1;
}

int SignalSet::bits_per_use() const {
    int bits = 0;
    while (size_t{1} << bits < points.size()) ++bits;
    return bits;
}

const SignalSet& SignalSet::validated() const {
    const int bits = bits_per_use();
    require(bits >= 1 && bits <= max_bits_per_use && points.size() == size_t{1} << bits,
            "a signal set has 2, 4, 8, ... 4096 labels");
    require(antennas.size() == points.size(), "each label needs an antenna and a point");
    for (int antenna : antennas) require(antenna >= 0 && antenna < 16, "antennas are 0 to 15");
    for (int antenna = 0; antenna < nt(); ++antenna)
        require(
            size_t(std::count(antennas.begin(), antennas.end(), antenna) * nt()) == points.size(),
            "every antenna needs the same number of labels");
    double power = 0;
    for (Complex point : points) power += std::norm(point) / double(points.size());
    require(std::abs(power - 1) < 1e-4, "the points must be finite, with mean power 1");
    require(llr_scales.empty() || llr_scales.size() == size_t(bits),
            "llr_scales needs one value per label position");
    return *this;
}

}  // namespace smnuc::sm
