#include <array>

#include "burst/dsp.h"
#include "burst/survey.h"

namespace smnuc::burst {
namespace {

constexpr int late_taps = slot_taps - 1 - early_taps;

// A slot with a known symbol.
struct Known {
    int cell, node, antenna;
    // The conjugate of what that antenna sent through each tap, or 0 if that is not a known symbol.
    std::array<Complex, slot_taps> row;
};

std::vector<Known> known_slots(const Layout& layout) {
    std::vector<Pilot> by_cell(layout.cells, {0, -1, 0});
    for (const Training& block : layout.training)
        for (int i = 0; i < int(block.symbols.size()); ++i)
            by_cell[block.first_cell + i] = {block.first_cell + i, block.antenna, block.symbols[i]};
    for (const Pilot& pilot : layout.pilots) by_cell[pilot.cell] = pilot;
    std::vector<Known> slots;
    for (const Pilot& pilot : by_cell) {
        if (pilot.antenna < 0) continue;
        const Between place = between_nodes(layout, pilot.cell);
        Known slot{pilot.cell, place.node + (place.share > 0.5f), pilot.antenna, {}};
        for (int d = 0, cell = pilot.cell + early_taps; d < slot_taps; ++d, --cell)
            if (cell >= 0 && cell < layout.cells && by_cell[cell].antenna == pilot.antenna)
                slot.row[d] = std::conj(by_cell[cell].symbol);
        slots.push_back(slot);
    }
    return slots;
}

class SingleCarrierSurvey : public Survey {
public:
    explicit SingleCarrierSurvey(const Layout& layout)
        : Survey(layout), slots_(known_slots(layout)) {
        sounding_.looks.reserve(slots_.size());
        sounding_.terms.reserve(slots_.size());
        sounding_.sums.resize(slots_.size() * slot_taps);
        sounding_.profile.resize(slot_taps);
    }

    void examine(const Complex* cells) override {
        const int blocks = layout_.training.size(), first = layout_.references.size();
        double left = 0, fitted = 0;
        power = share_ = doubt_ = 0;
        powers_.fill(0);
        for (int b = 0; b < blocks; ++b) {
            const Training& block = layout_.training[b];
            const int size = block.symbols.size(), inner = size - (slot_taps - 1);
            const Complex* const y = cells + block.first_cell;
            const double received = energy(y, size);
            if (b >= first && received > 0)
                share_ += std::norm(Complex64(correlate(y, block.symbols.data(), size))) / size /
                          received / (blocks - first);
            power += received / size / blocks;
            left += fit(block, y, &responses[b * slot_taps]);
            fitted += inner - slot_taps;
            doubt_ += 1.0 / (inner - slot_taps) / blocks;
            for (int d = 0; d < slot_taps; ++d)
                powers_[d] += std::norm(responses[b * slot_taps + d]) / blocks;
        }
        noise = std::max(left / fitted, 1e-6 * power + 1e-30);
        doubt_ *= noise;
        for (int b = 0; b < blocks; ++b) {
            const float scale = layout_.training[b].symbols.size() / std::sqrt(noise);
            for (int d = 0; d < slot_taps; ++d) responses[b * slot_taps + d] *= is_there(d) * scale;
        }
    }

    double share() override { return share_; }

    const Sounding& sound(const Complex* cells) override {
        Sounding& s = sounding_;
        s.looks.clear(), s.terms.clear();
        s.noise = noise, s.count = slots_.size(), s.energy = 0;
        std::fill(s.sums.begin(), s.sums.end(), 0);
        for (int d = 0; d < slot_taps; ++d)
            s.profile[d] = is_there(d) ? std::max(powers_[d] - doubt_, 0.1 * doubt_) : 0;
        for (const Known& slot : slots_) {
            // What comes through a tap from an unknown symbol is noise.
            double unknown = 0;
            for (int d = 0; d < slot_taps; ++d) unknown += s.profile[d] * (slot.row[d] == 0.0f);
            const float weight = noise / (noise + unknown);
            const int term = s.terms.size();
            if (!term || s.looks.back().node != slot.node || s.looks.back().antenna != slot.antenna)
                s.looks.push_back({slot.node, slot.antenna, 0, term, term});
            s.terms.push_back({slot.row.data(), weight});
            ++s.looks.back().end_term;
            add_scaled(&s.sums[(s.looks.size() - 1) * slot_taps], weight * cells[slot.cell],
                       slot.row.data(), slot_taps);
            s.energy += weight * std::norm(cells[slot.cell]);
        }
        return s;
    }

    void synthesise(const Buffer<Complex>& paths, int count, Complex* out) const override {
        std::copy_n(paths.begin(), count * slot_taps, out);
    }

private:
    // An echo counts once it is clearly more than the error of its own estimate.
    bool is_there(int d) const {
        return d == early_taps ||
               powers_[d] > doubt_ * (1.5 + 5 / std::sqrt(double(layout_.training.size())));
    }

    // Least squares, one tap at a time, over the slots whose neighbours all lie in the block.
    // Returns the energy that is left.
    double fit(const Training& block, const Complex* y, Complex* taps) {
        const int inner = block.symbols.size() - (slot_taps - 1);
        Complex* const residuals = &residuals_[block.first_cell + late_taps];
        std::copy_n(y + late_taps, inner, residuals);
        std::fill_n(taps, slot_taps, 0);
        for (int step = 0; step < 6 * slot_taps; ++step) {
            const int d = (early_taps + step) % slot_taps;
            const Complex* const sent = &block.symbols[slot_taps - 1 - d];
            const Complex change = correlate(residuals, sent, inner) / float(inner);
            taps[d] += change;
            add_scaled(residuals, -change, sent, inner);
        }
        volk_32fc_x2_multiply_conjugate_32fc(residuals, residuals, &block.symbols[late_taps],
                                             inner);
        return energy(residuals, inner);
    }

    const std::vector<Known> slots_;
    std::array<double, slot_taps> powers_{};
    double share_ = 0;
    double doubt_ = 0;  // the mean variance of a block's tap
};

}  // namespace

std::vector<std::unique_ptr<Survey>> make_single_carrier_surveys(const Layout& layout, int nr) {
    std::vector<std::unique_ptr<Survey>> surveys;
    for (int r = 0; r < nr; ++r) surveys.push_back(std::make_unique<SingleCarrierSurvey>(layout));
    return surveys;
}

}  // namespace smnuc::burst
