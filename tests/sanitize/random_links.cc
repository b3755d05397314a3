// Runs the kernels on seeded random configurations across the stated limits, on every target. CI
// builds it with ASan and UBSan; every array here has its exact size, so any overrun shows.
#include <smnuc/channel/fading.h>
#include <smnuc/channel/hopper.h>
#include <smnuc/channel/miso.h>
#include <smnuc/channel/selector.h>
#include <smnuc/nr/encoder.h>
#include <smnuc/simd.h>
#include <smnuc/sm/mapper.h>
#include <smnuc/sm/randomiser.h>
#include <smnuc/sm/receiver.h>

#include <cmath>
#include <cstdio>
#include <numeric>
#include <random>

using namespace smnuc;

namespace {

std::mt19937 generator;

// The ends of the range come up often.
int pick(int low, int high) {
    const unsigned choice = generator() % 8;
    return choice == 0 ? low : choice == 1 ? high : low + int(generator() % (high - low + 1));
}

sm::SignalSet random_set(int nt, int bits) {
    sm::SignalSet set;
    set.points.resize(size_t{1} << bits);
    channel::gaussian({generator(), 0, 0}, 0, set.points.size(), 1, set.points.data());
    double power = 0;
    for (Complex point : set.points) power += std::norm(point) / double(set.points.size());
    for (Complex& point : set.points) point /= float(std::sqrt(power));
    const bool even = pick(0, 1);
    for (size_t label = 0; label < set.points.size(); ++label)
        set.antennas.push_back(even ? label % nt : pick(0, nt - 1));
    set.codeword_antennas = nt;
    std::shuffle(set.antennas.begin(), set.antennas.end(), generator);
    if (pick(0, 1)) {
        set.bit_assignment.resize(bits * pick(1, 64));
        std::iota(set.bit_assignment.begin(), set.bit_assignment.end(), 0);
        std::shuffle(set.bit_assignment.begin(), set.bit_assignment.end(), generator);
    }
    return set;
}

// Codewords with some of their entries silent, and `bits` bits in each slot.
sm::SignalSet random_codewords(int nt, int bits) {
    sm::SignalSet set;
    set.slots = pick(1, std::min(sm::max_slots, std::max(1, 8 / bits)));
    set.codeword_antennas = nt;
    set.codewords.resize((size_t{1} << bits * set.slots) * set.slots * nt);
    channel::gaussian({generator(), 0, 0}, 0, set.codewords.size(), 1, set.codewords.data());
    const unsigned sparseness = pick(1, 4);
    double energy = 0;
    for (size_t i = 0; i < set.codewords.size(); ++i) {
        if (i && generator() % sparseness) set.codewords[i] = 0;
        energy += std::norm(set.codewords[i]) * nt / double(set.codewords.size());
    }
    for (Complex& entry : set.codewords) entry /= float(std::sqrt(energy));
    return set;
}

// Gives the set a matcher at a random code rate, or throws if that does not fit the frame.
void shape(sm::SignalSet& set, const nr::Frame& frame) {
    const nr::TransportLayout layout(frame, set.bits_per_use());
    const int shaped_bits = pick(1, set.bits_per_use() / 2 - 1);
    const int amplitudes = 2 * layout.channel_uses;
    const int uniform = layout.coded_bits() * pick(30, 95) / 100 - shaped_bits * amplitudes;
    const bool sphere = amplitudes < 400 && pick(0, 1);  // whose trellis is slow to build here
    sm::SignalSet shaped = set;
    shaped.shaping = {sphere ? "ess" : "ccdm", shaped_bits, amplitudes, layout.tbs - uniform};
    nr::TransportLayout{frame, shaped.labelling()};
    const std::vector<double> shares = shaped.probabilities();
    double power = 0;
    for (size_t label = 0; label < set.size(); ++label)
        power += shares[label] * std::norm(set.points[label]);
    for (Complex& point : shaped.points) point /= float(std::sqrt(power));
    set = shaped;
}

channel::FadingSettings random_channel(int nt, int most_nr) {
    channel::FadingSettings settings;
    settings.nt = nt;
    settings.nr = pick(1, most_nr);
    settings.coherence = pick(0, 1) ? 1 : pick(1, 5000);
    settings.rician_k = pick(0, 1) * pick(0, 10);
    settings.correlation = pick(0, 1) * pick(-10, 10) / 10.0f;
    settings.estimation_error = pick(0, 1) * pick(0, 99) / 100.0f;
    if (pick(0, 4) == 0) {
        settings.sample_rows = pick(1, 50);
        const auto values = std::make_shared<std::vector<Complex>>(
            settings.sample_rows * nt * settings.nr, Complex(0.6f, 0.8f));
        settings.samples = {values, values->data()};
    }
    return settings;
}

std::vector<Complex*> streams_of(std::vector<std::vector<Complex>>& antennas) {
    std::vector<Complex*> streams;
    for (auto& antenna : antennas) streams.push_back(antenna.data());
    return streams;
}

enum Outcome { refused, failed, decoded, wrong };

// The kernels that only a large array needs, or that take another path there.
void run_array_kernels(const sm::SignalSet& set, int nr, const std::vector<uint8_t>& bits,
                       const std::vector<Complex>& h, std::vector<std::vector<Complex>> x) {
    const int nt = set.nt();
    const size_t uses = x[0].size();
    std::vector<Complex> vectors(uses * nt), seen = h, y(uses * nr);
    auto moved = x;
    sm::Mapper(set).map_to_vectors(bits.data(), uses, vectors.data());
    channel::Miso(nt, nr, {}).apply_to_vectors(7, uses, vectors.data(), h.data(), 1, y.data());
    const channel::Hopper hopper(nt, 1, pick(1, 300));
    hopper.send(generator(), uses, streams_of(x).data(), streams_of(moved).data());
    hopper.effective(generator(), uses, nr, h.data(), seen.data());
    channel::Selector(nt, nr).apply(uses, streams_of(x).data(), h.data(), streams_of(moved).data(),
                                    seen.data());
    std::vector<float> llrs(bits.size()), errors(uses, 0.5f);
    sm::Demapper(set, sm::Method::max_log, nr)
        .demap({y.data(), h.data(), uses, 1, errors.data()}, nullptr, llrs.data());
}

// A large array has a short frame, and its codewords have few antennas, so that it costs little.
Outcome run_link(bool shaped, bool large) {
    const bool plain = generator() % 3;
    const int antenna_bits = large ? pick(4, 8) : pick(0, 4);
    const int nt = plain ? (1 << antenna_bits) - (large && pick(0, 1) ? pick(0, 9) : 0)
                         : pick(1, large ? 24 : 16);
    const int bits =
        plain ? pick(std::max(1, antenna_bits), large ? 9 : std::min(12, antenna_bits + 10))
              : pick(1, nt > 6 || large ? 7 : 12);
    const int most_prb = large      ? 1
                         : plain    ? std::min(275, (pick(0, 9) ? 256 : 8192) >> std::min(bits, 8))
                         : bits > 7 ? 1
                                    : 3;
    const nr::Frame frame{pick(0, 27),
                          pick(1, 3),
                          pick(1, most_prb),
                          large        ? pick(12, 50)
                          : pick(0, 1) ? 156
                                       : pick(1, 168),
                          pick(0, 1) * pick(0, 3),
                          pick(0, 65535),
                          pick(0, 1023)};
    auto set = plain ? random_set(nt, bits) : random_codewords(nt, bits);
    if (frame.prb * frame.re_per_prb % set.slots) return refused;
    for (int tries = 0; shaped && plain && bits >= 4 && !set.shaping.bits && tries < 20; ++tries)
        try {
            shape(set, frame);
        } catch (const std::invalid_argument&) {
        }
    std::optional<nr::Encoder> encoder;
    try {
        encoder.emplace(frame, set.labelling());
    } catch (const std::invalid_argument&) {
        return refused;
    }
    const size_t uses = encoder->layout().channel_uses;
    const auto settings = random_channel(nt, large ? max_receive_antennas : 8);
    const int nr = settings.nr;
    const channel::Framing framing{generator(), size_t(pick(1, 5000)), generator()};
    const float variance = channel::noise_variance(pick(-100, 100));

    std::vector<uint8_t> sent(encoder->layout().payload_bytes()), received(sent.size());
    std::vector<uint8_t> coded(encoder->layout().coded_bits());
    std::vector<std::vector<Complex>> x(nt, std::vector<Complex>(uses)), turned = x;
    std::vector<Complex> h(uses * nt * nr), estimate = h, effective = h, y(uses * nr);
    channel::random_bytes({generator(), channel::payload, 0}, sent.size(), sent.data());
    encoder->encode(sent.data(), coded.data());
    sm::Mapper(set).map(coded.data(), uses, streams_of(x).data());
    channel::Fading(settings, framing).generate(generator(), uses, h.data(), estimate.data());
    if (large) run_array_kernels(set, nr, coded, h, x);
    channel::Prescaler(nt, nr).apply(uses, streams_of(x).data(), estimate.data(),
                                     streams_of(turned).data(), effective.data());
    if (plain && bits <= 6 && pick(0, 1)) {
        set.prescalings.resize(nt * pick(1, 4));
        channel::gaussian({generator(), 0, 0}, 0, set.prescalings.size(), 1,
                          set.prescalings.data());
        sm::Randomiser(set, nr).apply(uses, streams_of(x).data(), estimate.data(),
                                      streams_of(turned).data(), effective.data());
    }
    channel::Miso(nt, nr, framing)
        .apply(generator(), uses, streams_of(turned).data(), h.data(), variance, y.data());
    for (float bad : {NAN, INFINITY, 1e30f})
        if (pick(0, 3) == 0) y[generator() % y.size()] = effective[generator() % h.size()] = bad;

    sm::ReceiverSettings receiver{sm::Method(pick(0, 1)), nr::CheckRule(pick(0, 1)), pick(1, 6),
                                  pick(0, 3)};
    if (pick(0, 3) == 0)
        receiver = {sm::Method::log_map, receiver.decoder, pick(1, 4), pick(2, 5), true};
    if (pick(0, 2) == 0)
        receiver = {
            sm::Method::log_map,      receiver.decoder, pick(1, 4), pick(0, 5), false, "list",
            pick(0, 1) << pick(0, 12)};
    std::vector<float> llrs(coded.size()), priors(coded.size(), pick(0, 1) ? INFINITY : -2);
    sm::Demapper(set, sm::Method(pick(0, 2)), nr, settings.estimation_error)
        .demap({y.data(), effective.data(), uses, variance}, pick(0, 1) ? priors.data() : nullptr,
               llrs.data());
    if (!std::all_of(llrs.begin(), llrs.end(), [](float llr) { return std::isfinite(llr); }))
        return wrong;
    nr::Decoder(frame, set.labelling(), receiver.decoder, 2).decode(llrs.data(), received.data());
    const sm::Receiver original(frame, set, receiver, nr, settings.estimation_error);
    const auto result =
        sm::Receiver(original).receive(y.data(), effective.data(), variance, received.data());
    return !result.crc_ok ? failed : sent == received ? decoded : wrong;
}

}  // namespace

int main(int argc, char** argv) {
    const int links = argc > 1 ? std::atoi(argv[1]) : 150;
    bool good = true;
    for (const auto& target : simd_targets()) {
        set_simd_target(target);
        int counts[4] = {};
        for (int seed = 0; seed < links + links / 8; ++seed) {
            generator.seed(seed);
            const Outcome outcome = run_link(seed % 3 == 2, seed >= links);
            if (outcome == wrong) std::printf("seed %d gave a wrong result\n", seed);
            ++counts[outcome];
        }
        std::printf("%s: %d links decoded, %d did not, %d were refused, %d were wrong\n",
                    target.c_str(), counts[decoded], counts[failed], counts[refused],
                    counts[wrong]);
        good = good && counts[wrong] == 0 && counts[decoded] > links / 10;
    }
    return good ? 0 : 1;
}
