#include <smnuc/sm/signal_set.h>

#include <cmath>
#include <map>

#include "nr/shaped_blocks.h"

namespace smnuc::sm {

int SignalSet::nt() const {
    if (!is_plain() || codeword_antennas) return codeword_antennas;
    return antennas.empty() ? 0 : *std::max_element(antennas.begin(), antennas.end()) + 1;
}

size_t SignalSet::size() const {
    if (!is_listed()) return size_t{1} << layers.bits();
    return is_plain() ? points.size() : codewords.size() / std::max(1, slots * codeword_antennas);
}

void SignalSet::require_listed() const {
    if (is_listed()) return;
    throw std::invalid_argument("a set of " + std::to_string(layers.bits()) +
                                " bits is not listed, so it needs the detector " +
                                (layers.index_bits() ? "ep" : "lmmse or ep"));
}

std::vector<Complex> SignalSet::codebook() const {
    require_listed();
    if (!is_plain()) return codewords;
    const size_t length = nt();
    std::vector<Complex> listed(size() * length);
    for (size_t label = 0; label < size(); ++label)
        listed[label * length + antennas[label]] = points[label];
    return listed;
}

std::vector<Pattern> SignalSet::patterns() const {
    const std::vector<Complex> listed = codebook();
    const size_t length = slots * nt();
    std::map<std::vector<bool>, std::vector<uint32_t>> by_places;
    for (uint32_t label = 0; label < size(); ++label) {
        std::vector<bool> active(length);
        for (size_t i = 0; i < length; ++i) active[i] = listed[label * length + i] != Complex{};
        by_places[active].push_back(label);
    }
    std::vector<Pattern> found;
    for (const auto& [active, labels] : by_places) found.push_back({active, labels});
    return found;
}

std::vector<Symbol> SignalSet::symbols() const {
    if (slots > 1 || !is_listed()) return {};
    std::vector<Symbol> found(size());
    for (size_t label = 0; label < points.size(); ++label)
        found[label] = {antennas[label], points[label]};
    for (size_t i = 0; i < codewords.size(); ++i) {
        if (codewords[i] == Complex{}) continue;
        Symbol& symbol = found[i / codeword_antennas];
        if (symbol.point != Complex{}) return {};
        symbol = {int(i % codeword_antennas), codewords[i]};
    }
    return found;
}

std::vector<double> SignalSet::probabilities() const {
    if (!shaping.shaped_bits) return {};
    const int bits = bits_per_codeword();
    require(slots == 1 && is_listed(), "shaping needs a listed set of one slot");
    require_range("shaped_bits", shaping.shaped_bits, 1, bits / 2 - 1);
    const std::vector<double> of_axis = nr::pattern_probabilities(shaping);
    std::vector<double> found(size(), 1.0 / (1 << (bits - 2 * shaping.shaped_bits)));
    for (size_t label = 0; label < size(); ++label)
        for (int axis = 0; axis < 2; ++axis) {
            size_t pattern = 0;
            for (int level = 0; level < shaping.shaped_bits; ++level) {
                const int position = nr::first_shaped_position + 2 * level + axis;
                pattern = 2 * pattern + (label >> (bits - 1 - position) & 1);
            }
            found[label] *= of_axis[pattern];
        }
    return found;
}

int SignalSet::bits_per_codeword() const {
    int bits = 0;
    while (size_t{1} << bits < size()) ++bits;
    return bits;
}

int SignalSet::bits_per_use() const {
    require(slots >= 1 && bits_per_codeword() % slots == 0,
            "the NR code needs a whole number of bits per channel use");
    return bits_per_codeword() / slots;
}

nr::Labelling SignalSet::labelling() const {
    const int bits = bits_per_codeword();
    const int span = slots > 1 && (interleaves_codewords || bits % slots) ? slots : 1;
    return {span > 1 ? bits : bits_per_use(), bit_assignment, table(), shaping, span};
}

nr::Labelling::Table SignalSet::table() const {
    // Whole numbers, so that the hash does not hang on a last bit or on the sign of a zero.
    std::vector<int> values;
    // On many antennas, the codewords of points are nearly all zeros.
    const bool as_points = is_plain() && nt() > max_antenna_ports;
    if (as_points) values = antennas;
    if (!is_listed()) values = layers.antennas, values.push_back(layers.quadrature);
    const std::vector<Complex> sent = as_points ? points : is_listed() ? codebook() : layers.points;
    for (const std::vector<Complex>& part : {sent, prescalings})
        for (const Complex x : part)
            for (const float value : {x.real(), x.imag()})
                values.push_back(int(std::lround(1e4 * value)));
    if (shaping.shaped_bits) values.push_back(int(shaping.hash()));
    return {nt(), slots, hash_of(values), name};
}

const SignalSet& SignalSet::validated() const {
    if (layers.count) {
        require_range("a signal set's Nt", nt(), 1, max_transmit_antennas);
        layers.validate(nt());
        require(slots == 1 && size() == size_t{1} << layers.bits(),
                "layers must have one slot, and the set's number of labels");
    }
    if (!is_listed()) {
        require(llr_scales.empty() && prescalings.empty() && !shaping.shaped_bits,
                "a set that is not listed has no llr_scales, prescalings or shaping");
        return *this;
    }
    require(slots >= 1 && slots <= (is_plain() ? 1 : max_slots), "a codeword has 1 to 8 slots");
    const int bits = bits_per_codeword();
    require(bits >= 1 && bits <= max_bits_per_use && size() == size_t{1} << bits,
            "a signal set has 2, 4, 8, ... 4096 labels");
    require(antennas.size() == points.size(), "each label needs an antenna and a point");
    require_range("a signal set's Nt", nt(), 1, max_transmit_antennas);
    const auto exists = [last = nt() - 1](int antenna) { return antenna >= 0 && antenna <= last; };
    require(std::all_of(antennas.begin(), antennas.end(), exists), "antennas are 0 to Nt - 1");
    require(is_plain() || (points.empty() && codewords.size() == size() * slots * nt()),
            "each label needs one whole codeword");
    double power = 0;
    const std::vector<Complex>& values = is_plain() ? points : codewords;
    const std::vector<double> shares = probabilities();
    for (size_t i = 0; i < values.size(); ++i)
        power += std::norm(values[i]) *
                 (shares.empty() ? 1.0 / (size() * slots) : shares[i / (values.size() / size())]);
    require(std::abs(power - 1) < 1e-4, "the points must be finite, with mean power 1");
    require(llr_scales.empty() || llr_scales.size() == size_t(bits),
            "llr_scales needs one value per label position");
    require(prescalings.empty() || (is_plain() && prescalings.size() % nt() == 0),
            "prescalings need a plain set, and one gain per antenna");
    return *this;
}

}  // namespace smnuc::sm
