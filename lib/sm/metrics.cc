#include <smnuc/channel/fading.h>
#include <smnuc/sm/metrics.h>

#include <cmath>

#include "nr/shaped_blocks.h"
#include "simd/planes.h"
#include "sm/matched_filter.h"

namespace smnuc::sm {

// Uses that are matched before their results are transposed, while those are still in the cache.
static constexpr size_t matched_uses = 16;

std::vector<float> log_priors_of(const SignalSet& set) {
    const std::vector<double> probabilities = set.probabilities();
    std::vector<float> priors;
    double most = 0;
    for (const double each : probabilities) most = std::max(most, each);
    for (const double each : probabilities) priors.push_back(nr::log_prior(each / most));
    return priors;
}

Metrics::Metrics(const SignalSet& set, int receive_antennas, float error)
    : nt(set.validated().nt()),
      nr(receive_antennas),
      slots(set.slots),
      bits(set.bits_per_codeword()),
      estimation_error(error),
      shares(nt),
      log_priors(log_priors_of(set)) {
    channel::require_antennas(nt, nr);
    require(error >= 0 && error < 1, "estimation_error must be from 0 to below 1");
    // Stored counts rest on how the sums round, so a set given as codewords keeps the order of
    // CodewordTerms. The swap gives that order, unless there is an estimation error.
    swaps_parts = !set.is_plain();
    const auto symbols = swaps_parts && error > 0 ? std::vector<Symbol>() : set.symbols();
    for (const Symbol& symbol : symbols) points.push_back(symbol.point), ++shares[symbol.antenna];
    for (int antenna = 0; antenna < nt; ++antenna)
        for (uint32_t label = 0; label < symbols.size(); ++label)
            if (symbols[label].antenna == antenna) labels.push_back({0, 0, 0, label, 0, 0});
    if (symbols.empty()) terms.emplace(set, nr, error);
    y.resize(2 * slots * nr * tile);
    if (!terms && nt >= least_matched_antennas && channel::is_large_array(nt, nr)) {
        matches.resize(3 * nt * tile);
        unsplit_matches.resize(3 * nt * matched_uses);
    } else {
        keep_h();
    }
    values.resize(set.size() * vector_bytes / sizeof(float));
    set_noise_variance(1);
}

void Metrics::keep_h() {
    h.resize(y.size() * nt);
    matches.clear();
}

void Metrics::set_noise_variance(float variance) {
    if (variance == noise_variance) return;
    noise_variance = variance;
    if (terms) terms->set_noise_variance(variance);
    for (Label& label : labels) {
        const std::complex<double> x = points[label.index];
        const double n = variance + estimation_error * std::norm(x);
        label.gain = float(-std::norm(x) / n);
        label.re = float(2 * x.real() / n);
        label.im = float(2 * x.imag() / n);
        if (swaps_parts) std::swap(label.re, label.im);
        label.energy = float(-1 / n);
        label.offset = float(-nr * std::log(n / variance));
        if (!log_priors.empty()) label.offset += log_priors[label.index];
    }
}

size_t Metrics::load(const Observation& observation, size_t first) {
    const size_t count = std::min(tile, observation.uses / slots - first), width = slots * nr;
    set_noise_variance(observation.noise_variance);
    split(reinterpret_cast<const float*>(observation.y + first * width), 2 * width, count, y.data(),
          tile);
    if (matches.empty())
        split(reinterpret_cast<const float*>(observation.h + first * width * nt), 2 * width * nt,
              count, h.data(), tile);
    for (size_t j = 0; !matches.empty() && j < count; j += matched_uses) {
        const size_t uses = std::min(matched_uses, count - j), row = (first + j) * nr;
        match(observation.y + row, observation.h + row * nt, nt, nr, uses, unsplit_matches.data());
        split(unsplit_matches.data(), 3 * nt, uses, &matches[j], tile);
    }
    if (observation.errors) weigh(observation.errors + first * slots, count);
    return count;
}

// Scaling a use's y and h by sqrt(N0 / (N0 + v)) gives it the noise N0 + v.
void Metrics::weigh(const float* errors, size_t count) {
    float weights[tile];
    for (int slot = 0; slot < slots; ++slot) {
        for (size_t j = 0; j < count; ++j)
            weights[j] = std::sqrt(noise_variance / (noise_variance + errors[j * slots + slot]));
        const auto scale = [&](Buffer<float>& planes, size_t per_slot) {
            for (size_t plane = slot * per_slot; plane < (slot + 1) * per_slot; ++plane)
                for (size_t j = 0; j < count; ++j) planes[plane * tile + j] *= weights[j];
        };
        scale(y, 2 * nr);
        if (matches.empty()) {
            scale(h, 2 * nr * nt);
            continue;
        }
        for (size_t j = 0; j < count; ++j) weights[j] *= weights[j];
        scale(matches, 3 * nt);
    }
}

}  // namespace smnuc::sm
