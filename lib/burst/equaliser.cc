#include "burst/equaliser.h"

#include "burst/dsp.h"

namespace smnuc::burst {

float taps_at(const Layout& layout, const Burst& burst, int cell, Complex* taps) {
    const int size = burst.responses.size() / burst.errors.size(), paths = size / slot_taps;
    const auto [node, share] = burst.summary.varies ? between_nodes(layout, cell) : Between{0, 0};
    const Complex *const before = &burst.responses[node * size], *const after = before + size;
    for (int path = 0, i = 0; path < paths; ++path)
        for (int d = 0; d < slot_taps; ++d, ++i)
            taps[d * paths + path] = share ? before[i] + share * (after[i] - before[i]) : before[i];
    return burst.errors[node] + share * (burst.errors[node + 1] - burst.errors[node]);
}

Equaliser::Equaliser(const Layout& layout, int nr, const std::vector<Format>& formats)
    : layout_(layout),
      nr_(nr),
      nt_(layout.nt),
      formats_(formats),
      means_(layout.cells * slot_taps * nr),
      variances_(means_.size()),
      taps_(slot_taps * nr * nt_),
      unhopped_(taps_.size()),
      rest_(nr),
      noises_(nr) {
    size_t most = 0;
    for (const Format& format : formats) {
        const sm::SignalSet& set = format.set;
        const std::vector<double> shares = set.probabilities();
        const auto weight = [&](size_t label) {
            return shares.empty() ? 1.0f / set.size() : float(shares[label]);
        };
        auto& surprises = surprises_.emplace_back();
        for (const double share : shares) surprises.push_back(-std::log(std::max(share, 1e-30)));
        auto& slots = alphabets_.emplace_back(set.slots);
        for (size_t label = 0; label < set.points.size(); ++label)
            slots[0].push_back({set.antennas[label], set.points[label], weight(label)});
        for (size_t i = 0; i < set.codewords.size(); i += nt_) {
            const auto x = set.codewords.begin() + i;
            const auto active = std::max_element(
                x, x + nt_, [](Complex a, Complex b) { return std::norm(a) < std::norm(b); });
            slots[i / nt_ % set.slots].push_back(
                {int(active - x), *active, weight(i / nt_ / set.slots)});
        }
        most = std::max(most, set.size());
    }
    choices_.reserve(most);
    points_.resize(most * nr);
    metrics_.resize(most * most_kept);
    echo_taps_.reserve(slot_taps);
}

// The taps of a channel use, through its cover and the hopper.
float Equaliser::load_taps(int use) {
    Samples& first = hopper_ ? unhopped_ : taps_;
    const float error = taps_at(layout_, *burst_, layout_.data_cells[use], first.data());
    if (hopper_) hopper_->effective(use, 1, slot_taps * nr_, unhopped_.data(), taps_.data());
    if (formats_[format_].cover[use] < 0)
        for (Complex& tap : taps_) tap = -tap;
    return error;
}

// Notes what a slot with these choices sends through the taps that are loaded.
void Equaliser::spread(int cell, const Choice* choices, size_t count) {
    Complex means[max_burst_transmit_antennas] = {};
    float powers[max_burst_transmit_antennas] = {};
    for (const Choice* choice = choices; choice < choices + count; ++choice) {
        means[choice->antenna] += choice->weight * choice->symbol;
        powers[choice->antenna] += choice->weight * std::norm(choice->symbol);
    }
    for (const int d : echo_taps_)
        for (int r = 0; r < nr_; ++r) {
            const Complex* const taps = &taps_[(d * nr_ + r) * nt_];
            Complex mean = 0;
            float power = 0;
            for (int t = 0; t < nt_; ++t)
                mean += taps[t] * means[t], power += std::norm(taps[t]) * powers[t];
            const int place = (cell * slot_taps + d) * nr_ + r;
            means_[place] = mean;
            variances_[place] = std::max(power - std::norm(mean), 0.0f);
        }
}

// Sets what is left of a slot without the echoes, and the variance of its noise.
void Equaliser::cancel(int cell, float error, int skipped_tap) {
    for (int r = 0; r < nr_; ++r) {
        rest_[r] = burst_->cells[r * layout_.cells + cell];
        noises_[r] = 1 + error;
        for (const int d : echo_taps_) {
            const int source = cell + early_taps - d;
            if (d == skipped_tap || source < 0 || source >= layout_.cells) continue;
            rest_[r] -= means_[(source * slot_taps + d) * nr_ + r];
            noises_[r] += variances_[(source * slot_taps + d) * nr_ + r];
        }
    }
}

// For the slot that this one reaches through `tap`, if a few choices hold nearly all the weight.
void Equaliser::keep_likeliest(int cell, int tap) {
    const auto end = choices_.begin() + std::min<size_t>(most_kept, choices_.size());
    std::partial_sort(choices_.begin(), end, choices_.end(),
                      [](const Choice& a, const Choice& b) { return a.weight > b.weight; });
    float total = 0;
    neighbour_.count = 0;
    for (auto choice = choices_.begin(); choice < end && choice->weight > 1e-3f; ++choice) {
        const int k = neighbour_.count++;
        total += neighbour_.weights[k] = choice->weight;
        for (int r = 0; r < nr_; ++r)
            neighbour_.echoes[k][r] =
                taps_[(tap * nr_ + r) * nt_ + choice->antenna] * choice->symbol;
    }
    neighbour_.cell = total > 0.9f ? cell + tap - early_taps : -1;
}

// Weighs a channel use's choices by its own slot. `tap` has the strongest echo of those before it.
void Equaliser::decide(int use, int tap) {
    const int cell = layout_.data_cells[use];
    const bool apart = neighbour_.cell == cell;
    cancel(cell, load_taps(use), apart ? tap : -1);
    const auto& slots = alphabets_[format_];
    const std::vector<Choice>& alphabet = slots[use % slots.size()];
    const std::vector<float>& surprises = surprises_[format_];
    const int count = alphabet.size(), cases = apart ? neighbour_.count : 1;
    for (int r = 0; r < nr_; ++r)
        for (int i = 0; i < count; ++i)
            points_[r * count + i] =
                taps_[(early_taps * nr_ + r) * nt_ + alphabet[i].antenna] * alphabet[i].symbol;
    for (int k = 0; k < cases; ++k) {
        float* const metrics = &metrics_[k * count];
        std::fill_n(metrics, count, apart ? -std::log(neighbour_.weights[k]) : 0);
        for (size_t i = 0; i < surprises.size(); ++i) metrics[i] += surprises[i];
        for (int r = 0; r < nr_; ++r) {
            const Complex rest = apart ? rest_[r] - neighbour_.echoes[k][r] : rest_[r];
            const float precision = 1 / noises_[r];
            for (int i = 0; i < count; ++i)
                metrics[i] += precision * std::norm(rest - points_[r * count + i]);
        }
    }
    const float least = *std::min_element(metrics_.begin(), metrics_.begin() + cases * count);
    float total = 0;
    choices_.clear();
    for (int i = 0; i < count; ++i) {
        float weight = 0;
        for (int k = 0; k < cases; ++k)
            if (const float metric = metrics_[k * count + i] - least; metric < 10)
                weight += std::exp(-metric);
        if (weight > 0) choices_.push_back({alphabet[i].antenna, alphabet[i].symbol, weight});
        total += weight;
    }
    for (Choice& choice : choices_) choice.weight /= total;
    spread(cell, choices_.data(), choices_.size());
    keep_likeliest(cell, tap);
}

// The echoes of the known slots, and of the payload as far as they are known beforehand.
void Equaliser::start(const Samples& header) {
    const auto add_known = [&](int cell, int antenna, Complex symbol) {
        const Choice choice{antenna, symbol, 1};
        taps_at(layout_, *burst_, cell, taps_.data());
        spread(cell, &choice, 1);
    };
    for (const Training& block : layout_.training)
        for (size_t i = 0; i < block.symbols.size(); ++i)
            add_known(block.first_cell + i, block.antenna, block.symbols[i]);
    for (const Pilot& pilot : layout_.pilots) add_known(pilot.cell, pilot.antenna, pilot.symbol);
    for (size_t i = 0; i < layout_.header.size(); ++i) {
        const Pilot& place = layout_.header[i];
        add_known(place.cell, place.antenna, place.symbol * header[i % header.size()]);
    }
    const auto& slots = alphabets_[format_];
    for (size_t use = 0; use < layout_.data_cells.size(); ++use) {
        load_taps(use);
        const std::vector<Choice>& alphabet = slots[use % slots.size()];
        spread(layout_.data_cells[use], alphabet.data(), alphabet.size());
    }
}

void Equaliser::equalise(const Burst& burst, int format, const channel::Hopper* hopper,
                         const Samples& header, Complex* y, Complex* h) {
    burst_ = &burst, format_ = format, hopper_ = hopper;
    const int uses = layout_.data_cells.size(), paths = nr_ * nt_;
    double powers[slot_taps] = {};
    for (size_t i = 0; i < (burst.summary.varies ? burst.responses.size() : taps_.size()); ++i)
        powers[i % slot_taps] += std::norm(burst.responses[i]);
    echo_taps_.clear();
    for (int d = 0; d < slot_taps; ++d)
        if (d != early_taps && powers[d] > 0) echo_taps_.push_back(d);
    if (!echo_taps_.empty()) {
        start(header);
        // Late echoes are best removed from the first slot on, and early ones from the last.
        const int early = std::max_element(powers, powers + early_taps) - powers;
        const int late = std::max_element(powers + early_taps + 1, powers + slot_taps) - powers;
        bool forwards = powers[late] >= powers[early];
        const int sweeps = powers[late] > 0 && powers[early] > 0 ? 3 : 1;
        for (int sweep = 0; sweep < sweeps; ++sweep, forwards = !forwards) {
            neighbour_.cell = -1;
            for (int i = 0; i < uses; ++i)
                decide(forwards ? i : uses - 1 - i, forwards ? late : early);
        }
    }
    for (int use = 0; use < uses; ++use) {
        cancel(layout_.data_cells[use], load_taps(use), -1);
        for (int r = 0; r < nr_; ++r) {
            const float scale = 1 / std::sqrt(noises_[r]);
            *y++ = rest_[r] * scale;
            for (int t = 0; t < nt_; ++t) *h++ = taps_[early_taps * paths + r * nt_ + t] * scale;
        }
    }
}

}  // namespace smnuc::burst
