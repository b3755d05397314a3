#include <smnuc/channel/tdl.h>

#include <cmath>

#include "simd/matrix.h"
#include "simd/planes.h"

namespace smnuc::channel {
namespace {

constexpr double turn = 6.283185307179586;

// The columns L of a Cholesky factor of Jakes' correlation J0(2 pi doppler (s - t)), with the
// largest pivot first, until less than 1e-8 of the power is left. A slow channel needs few.
std::vector<std::vector<double>> jakes_modes(const std::vector<int>& symbols, double doppler) {
    const size_t count = symbols.size();
    std::vector<double> left(count, 1);
    std::vector<std::vector<double>> modes;
    while (modes.size() < count) {
        size_t pivot = 0;  // of those that differ only by rounding, the first
        for (size_t i = 0; i < count; ++i)
            if (left[i] > left[pivot] + 1e-11) pivot = i;
        if (left[pivot] < 1e-8) break;
        std::vector<double> mode(count);
        for (size_t i = 0; i < count; ++i) {
            mode[i] = ::j0(turn * doppler * (symbols[i] - symbols[pivot]));
            for (const auto& earlier : modes) mode[i] -= earlier[i] * earlier[pivot];
            mode[i] /= std::sqrt(left[pivot]);
        }
        for (size_t i = 0; i < count; ++i) left[i] -= mode[i] * mode[i];
        modes.push_back(std::move(mode));
    }
    return modes;
}

}  // namespace

Tdl::Tdl(const TdlSettings& s, size_t width)
    : subcarriers_(s.subcarriers),
      symbols_(s.symbols.size()),
      width_(width),
      taps_(s.delays.size()) {
    require(subcarriers_ >= 1 && subcarriers_ <= 3300 && symbols_ >= 1 && symbols_ <= 14,
            "a grid has up to 3300 subcarriers and 14 symbols");
    require(taps_ >= 1 && taps_ <= 64 && s.powers.size() == taps_,
            "a delay line has 1 to 64 taps, each with a delay and a power");
    require(std::isfinite(s.doppler), "the Doppler shift must be finite");
    const auto modes = jakes_modes(s.symbols, s.doppler);
    modes_ = modes.size();
    for (size_t symbol = 0; symbol < symbols_; ++symbol) {
        for (const auto& mode : modes) in_time_.push_back(float(mode[symbol]));
        los_.emplace_back(std::polar(1.0, turn * s.los_doppler * s.symbols[symbol]));
    }
    std::vector<Complex> responses;
    for (size_t tap = 0; tap < taps_; ++tap)
        for (size_t f = 0; f < subcarriers_; ++f)
            responses.emplace_back(std::polar(std::sqrt(s.powers[tap]), -turn * s.delays[tap] * f));
    responses.resize(responses.size() + subcarriers_, float(std::sqrt(s.los_power)));
    in_frequency_ = as_real_matrix(responses.data(), taps_ + 1, subcarriers_);
    by_link_.resize(modes_ * width_ * (taps_ + 1));
    gains_.resize(symbols_ * width_ * (taps_ + 1));
    planes_.resize(width_ * subcarriers_);
    response_.resize(planes_.size());
}

void Tdl::start(const Complex* draws, const Complex* los) {
    const size_t row = taps_ + 1, length = 2 * width_ * row;
    for (size_t mode = 0; mode < modes_; ++mode)
        split(draws + mode * taps_ * width_, width_, taps_, &by_link_[mode * width_ * row], row);
    multiply_matrices({in_time_.data(), modes_}, {floats(by_link_.data()), length},
                      {floats(gains_.data()), length}, symbols_, modes_, length);
    for (size_t symbol = 0; symbol < symbols_; ++symbol)
        for (size_t link = 0; link < width_; ++link)
            gains_[(symbol * width_ + link) * row + taps_] = los_[symbol] * los[link];
    current_ = SIZE_MAX;
}

const Complex* Tdl::response(size_t symbol) {
    if (symbol != current_) {
        const size_t inner = 2 * (taps_ + 1), columns = 2 * subcarriers_;
        multiply_matrices({floats(gains_.data()) + symbol * width_ * inner, inner},
                          {in_frequency_.data(), columns}, {floats(planes_.data()), columns},
                          width_, inner, columns);
        merge(planes_.data(), subcarriers_, width_, subcarriers_, response_.data());
        current_ = symbol;
    }
    return response_.data();
}

}  // namespace smnuc::channel
