// Maps and detects seeded random sets of layers across the stated limits, on every target. Every
// array has its exact size, so that the sanitisers show any overrun.
#include <smnuc/channel/fading.h>
#include <smnuc/channel/miso.h>
#include <smnuc/simd.h>
#include <smnuc/sm/mapper.h>

#include <cmath>
#include <cstdio>
#include <numeric>
#include <random>

#include "sm/stream_detector.h"

using namespace smnuc;

namespace {

std::mt19937 generator;

int up_to(int most) { return 1 + generator() % most; }

// Throws if it has too many bits.
sm::SignalSet random_set(int kind) {
    sm::SignalSet set;
    sm::Layers& layers = set.layers;
    const int most = generator() % 6 ? 20 : max_transmit_antennas;
    const int used = kind == 2 ? 1 << up_to(most > 20 ? 8 : 4) : up_to(kind ? most : 14);
    layers.quadrature = kind == 2;
    layers.count = kind == 0 ? used : kind == 1 ? up_to(std::min(used, 14)) : 1;
    set.codeword_antennas = std::min(used + up_to(3) - 1, max_transmit_antennas);
    layers.antennas.resize(used);
    std::iota(layers.antennas.begin(), layers.antennas.end(), set.codeword_antennas - used);
    const bool is_qam = generator() % 6 == 0;  // 16-QAM, which has a kernel of its own
    const int bits = is_qam ? 4 : up_to(used <= 4 && generator() % 2 ? 13 : 5) - 1;
    const int side = 1 << bits / 2;
    const bool on_a_grid = is_qam || generator() % 2;
    const auto level = [&](int i) { return is_qam ? (i < 2 ? 1 : -1) * (i % 2 ? 3 : 1) : i + 1; };
    double power = 0;
    for (int i = 0; i < layers.count << bits; ++i) {
        const int symbol = i % (1 << bits);
        layers.points.push_back(on_a_grid ? Complex(level(symbol / side), level(symbol % side))
                                          : std::polar(1.0f + symbol, 2.4f * i));
        power += std::norm(layers.points.back()) / (1 << bits);
    }
    for (Complex& point : layers.points) point /= float(std::sqrt(power));
    return set.validated();
}

// Counts the LLRs, and those that have the sign of their bit. Returns whether all are finite.
bool run(const sm::SignalSet& set, size_t& all, size_t& right) {
    const int nt = set.nt(), nr = up_to(nt > 24 ? 6 : generator() % 8 ? 16 : 64);
    const size_t uses = up_to(nt > 24 ? 3 : 20);
    std::vector<uint8_t> bits(uses * set.bits_per_codeword());
    for (uint8_t& bit : bits) bit = generator() & 1;
    std::vector<Complex> x(nt * uses), h(x.size() * nr), y(uses * nr);
    std::vector<Complex*> streams;
    for (int antenna = 0; antenna < nt; ++antenna) streams.push_back(&x[antenna * uses]);
    sm::Mapper(set).map(bits.data(), uses, streams.data());
    channel::gaussian({generator(), 0, 0}, 0, h.size(), 1, h.data());
    const float variance = channel::noise_variance(up_to(120) - 20);
    channel::Miso(nt, nr, {}).apply(0, uses, streams.data(), h.data(), variance, y.data());
    for (const float bad : {NAN, INFINITY, 1e30f, 1e12f})
        if (generator() % 6 == 0) y[generator() % y.size()] = h[generator() % h.size()] = bad;

    sm::ReceiverSettings settings{sm::Method(generator() % 3)};
    settings.detector = set.layers.index_bits() || generator() % 2 ? "ep" : "lmmse";
    settings.passes = up_to(3);
    std::vector<float> llrs(bits.size()), priors(bits.size()), errors(uses, variance);
    for (size_t i = 0; i < bits.size(); ++i) priors[i] = bits[i] ? INFINITY : i % 2 ? -2 : NAN;
    sm::StreamDetector(set, settings, nr, 0)
        .demap({y.data(), h.data(), uses, variance, generator() % 2 ? errors.data() : nullptr},
               generator() % 2 ? priors.data() : nullptr, llrs.data());
    all += bits.size();
    for (size_t i = 0; i < bits.size(); ++i) right += (llrs[i] > 0) == bits[i];
    return std::all_of(llrs.begin(), llrs.end(), [](float llr) { return std::isfinite(llr); });
}

}  // namespace

int main(int argc, char** argv) {
    bool good = true;
    for (const auto& target : simd_targets()) {
        set_simd_target(target);
        size_t all = 0, right = 0;
        for (int seed = 0; seed < (argc > 1 ? std::atoi(argv[1]) : 90); ++seed) {
            generator.seed(seed);
            std::optional<sm::SignalSet> set;
            try {
                set = random_set(seed % 3);
            } catch (const std::invalid_argument&) {
                continue;
            }
            if (!run(*set, all, right)) std::printf("seed %d is not finite\n", seed), good = false;
        }
        std::printf("%s: %zu of %zu LLRs of layers have the right sign\n", target.c_str(), right,
                    all);
        good = good && right > 0.7 * all;
    }
    return good ? 0 : 1;
}
