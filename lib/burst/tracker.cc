#include "burst/tracker.h"

#include <numeric>

#include "burst/dsp.h"

namespace smnuc::burst {

// A richer model must be likelier by this many nats, so that noise does not choose it.
static constexpr double margin = 4;

static int most_modes(const Layout& layout) {
    size_t most = 1;
    for (const auto& modes : layout.time_modes) most = std::max(most, modes[0].size());
    return most;
}

Tracker::Tracker(const Layout& layout)
    : layout_(layout),
      nt_(layout.nt),
      dimensions_(layout.dimensions()),
      nodes_(layout.nodes.size()),
      walk_(layout.nodes),
      precisions_(nodes_),
      shifts_(nodes_),
      seen_(nodes_),
      parts_(nt_ * nodes_),
      angles_(parts_.size()),
      matches_(parts_.size()),
      path_(dimensions_),
      other_path_(dimensions_),
      column_(most_modes(layout)) {
    const size_t modes = column_.size();
    const size_t looks = layout.training.size() + layout.pilots.size() + nodes_;
    const size_t values =
        std::min(looks, size_t(nodes_) * nt_ + layout.training.size()) * dimensions_;
    model_.weights.resize(nt_ * modes * dimensions_);
    model_.phases.resize(nodes_);
    best_ = walking_ = model_;
    residual_ = direction_ = image_ = scaled_ = model_.weights;
    factors_.resize(model_.weights.size() * modes);
    diagonals_.resize(values);
    sums_ = fitted_ = products_ = trial_ = Samples(values);
    track_.paths.resize(nodes_ * nt_ * dimensions_);
    track_.errors.resize(nodes_);
}

// Starts a model of this speed, from weights of 0.
void Tracker::set_speed(int speed) {
    const auto& modes = layout_.time_modes[speed];
    const int count = modes_ = modes[0].size(), size = count * count;
    model_.speed = speed;
    std::fill(model_.weights.begin(), model_.weights.end(), 0);
    std::fill_n(factors_.begin(), nt_ * dimensions_ * size, 0);
    for (size_t l = 0; l < sounding_->looks.size(); ++l) {
        const auto& look = sounding_->looks[l];
        const float* const mode = modes[look.node].data();
        for (int d = 0; d < dimensions_; ++d) {
            if (!sounding_->profile[d]) continue;
            double* const matrix = &factors_[(look.antenna * dimensions_ + d) * size];
            const double precision = diagonals_[l * dimensions_ + d] / noise_;
            for (int i = 0; i < count; ++i)
                for (int j = 0; j <= i; ++j) matrix[i * count + j] += precision * mode[i] * mode[j];
        }
    }
    complexity_ = 0;
    for (int path = 0; path < nt_ * dimensions_; ++path) {
        const double prior = sounding_->profile[path % dimensions_];
        if (!prior) continue;
        double* const m = &factors_[path * size];
        double determinant = 1;
        for (int i = 0; i < count; ++i)
            for (int j = 0; j <= i; ++j) {
                double sum = m[i * count + j];
                for (int k = 0; k < j; ++k) sum -= m[i * count + k] * m[j * count + k];
                if (j < i) {
                    m[i * count + j] = sum / m[j * count + j];
                } else {
                    sum = std::max(sum + 1 / prior, 1 / prior);
                    m[i * count + i] = std::sqrt(sum);
                    determinant *= sum * prior;
                }
            }
        complexity_ += std::log(determinant);
    }
}

void Tracker::precondition(const Samples& values, Samples& out) {
    const int count = modes_;
    for (int t = 0; t < nt_; ++t)
        for (int d = 0; d < dimensions_; ++d) {
            const double* const m = &factors_[(t * dimensions_ + d) * count * count];
            const auto at = [&](int i) { return (t * count + i) * dimensions_ + d; };
            if (!sounding_->profile[d]) {
                for (int i = 0; i < count; ++i) out[at(i)] = 0;
                continue;
            }
            for (int i = 0; i < count; ++i) {
                Complex64 sum = values[at(i)];
                for (int k = 0; k < i; ++k) sum -= m[i * count + k] * Complex64(out[at(k)]);
                out[at(i)] = Complex(sum / m[i * count + i]);
            }
            for (int i = count - 1; i >= 0; --i) {
                Complex64 sum = out[at(i)];
                for (int k = i + 1; k < count; ++k) sum -= m[k * count + i] * Complex64(out[at(k)]);
                out[at(i)] = Complex(sum / m[i * count + i]);
            }
        }
}

void Tracker::expand(const Samples& weights, int node, int antenna, Complex* path) const {
    const float* const mode = layout_.time_modes[model_.speed][node].data();
    const Complex* row = &weights[antenna * modes_ * dimensions_];
    const int size = dimensions_;
    std::fill_n(path, size, 0);
    for (int m = 0; m < modes_; ++m, row += size)
        for (int d = 0; d < size; ++d) path[d] += mode[m] * row[d];
}

// product = G path
void Tracker::multiply(const Sounding::Look& look, const Complex* path, Complex* product) const {
    for (int d = 0; d < dimensions_; ++d) product[d] = look.base * path[d];
    for (int i = look.first_term; i < look.end_term; ++i) {
        const Sounding::Term& term = sounding_->terms[i];
        add_scaled(product, term.weight * correlate(path, term.row, dimensions_), term.row,
                   dimensions_);
    }
}

void Tracker::rotate_sums() {
    for (size_t l = 0; l < sounding_->looks.size(); ++l) {
        const Complex undo = std::polar(1.0f, -float(model_.phases[sounding_->looks[l].node]));
        for (size_t i = l * dimensions_; i < (l + 1) * dimensions_; ++i)
            sums_[i] = sounding_->sums[i] * undo;
    }
}

// The model's paths at each look, how well each node matches them, and the model's cost.
void Tracker::evaluate() {
    std::fill(precisions_.begin(), precisions_.end(), 0);
    std::fill(parts_.begin(), parts_.end(), 0);
    std::fill(matches_.begin(), matches_.end(), 0);
    model_.residual = sounding_->energy;
    for (size_t l = 0; l < sounding_->looks.size(); ++l) {
        const auto& look = sounding_->looks[l];
        Complex *const path = &fitted_[l * dimensions_], *const product =
                                                             &products_[l * dimensions_];
        expand(model_.weights, look.node, look.antenna, path);
        multiply(look, path, product);
        const double own = std::max(correlate(product, path, dimensions_).real(), 0.0f);
        const Complex64 match = correlate(&sums_[l * dimensions_], path, dimensions_);
        model_.residual += own - 2 * match.real();
        precisions_[look.node] += 2 * own / noise_;
        parts_[look.antenna * nodes_ + look.node] += 2 * own / noise_;
        matches_[look.antenna * nodes_ + look.node] += match;
    }
    model_.cost = model_.residual / noise_ + complexity_;
    for (int i = 0; i < nt_ * modes_ * dimensions_; ++i)
        if (const float prior = sounding_->profile[i % dimensions_])
            model_.cost += std::norm(model_.weights[i]) / prior;
    if (!model_.rate) return;
    walk_.prepare(model_.rate, precisions_);
    model_.cost += walk_.roughness(model_.phases) + walk_.complexity();
}

// Half the cost's gradient in the weights or, unless `whole`, only its linear part. With phase
// noise, the phases take the shifts that suit these weights best, to first order about evaluate().
void Tracker::gradient(const Samples& weights, bool whole, Samples& out) {
    const auto& looks = sounding_->looks;
    const int size = dimensions_;
    std::fill(shifts_.begin(), shifts_.end(), 0);
    for (size_t l = 0; l < looks.size(); ++l) {
        Complex* const misfit = &trial_[l * size];
        expand(weights, looks[l].node, looks[l].antenna, path_.data());
        multiply(looks[l], path_.data(), misfit);
        if (whole) add_scaled(misfit, -1, &sums_[l * size], size);
        if (model_.rate)
            shifts_[looks[l].node] -=
                2 * correlate(misfit, &fitted_[l * size], size).imag() / noise_;
    }
    if (model_.rate && whole) walk_.pull(model_.phases, shifts_);
    if (model_.rate) walk_.solve(shifts_);
    for (int i = 0; i < nt_ * modes_ * size; i += size)
        for (int d = 0; d < size; ++d)
            out[i + d] = sounding_->profile[d] ? weights[i + d] / sounding_->profile[d] : 0;
    for (size_t l = 0; l < looks.size(); ++l) {
        Complex* const misfit = &trial_[l * size];
        if (model_.rate)
            add_scaled(misfit, Complex(0, shifts_[looks[l].node]), &products_[l * size], size);
        const float* const mode = layout_.time_modes[model_.speed][looks[l].node].data();
        Complex* row = &out[looks[l].antenna * modes_ * size];
        for (int m = 0; m < modes_; ++m, row += size) {
            const float factor = mode[m] / noise_;
            for (int d = 0; d < size; ++d) row[d] += factor * misfit[d];
        }
    }
}

// Conjugate gradients on the weights, from where they are, and then one step of the phases.
void Tracker::solve() {
    const int size = nt_ * modes_ * dimensions_;
    const auto dot = [&](const Samples& a, const Samples& b) {
        return double(correlate(a.data(), b.data(), size).real());
    };
    gradient(model_.weights, true, residual_);
    double before = 0;
    for (int step = 0; step < 30; ++step) {
        precondition(residual_, scaled_);
        const double gain = dot(residual_, scaled_);  // about the nats that are left to win
        if (!(gain > (step ? 0.3 : 0))) break;
        const float kept = step ? gain / before : 0;
        for (int i = 0; i < size; ++i)
            direction_[i] = (step ? kept * direction_[i] : 0) - scaled_[i];
        gradient(direction_, false, image_);
        const double curvature = dot(direction_, image_);
        if (!(curvature > 0)) break;
        add_scaled(model_.weights.data(), gain / curvature, direction_.data(), size);
        add_scaled(residual_.data(), gain / curvature, image_.data(), size);
        before = gain;
    }
    if (model_.rate) {
        gradient(model_.weights, true, residual_);
        for (int n = 0; n < nodes_; ++n) model_.phases[n] += shifts_[n];
        rotate_sums();
    }
    evaluate();
}

// Fits the angles by a walk of this rate plus a constant for each antenna, which the gradients
// would find only slowly. Leaves the phases in shifts_ and the constants in own_turns_, and returns
// the cost.
double Tracker::smooth_phases(double rate) {
    walk_.prepare(rate, precisions_);
    const auto walk_without = [&](const auto& turns) {
        std::fill(shifts_.begin(), shifts_.end(), 0);
        for (int t = 0, i = 0; t < nt_; ++t)
            for (int n = 0; n < nodes_; ++n, ++i) shifts_[n] += parts_[i] * (angles_[i] - turns[t]);
        walk_.pull(model_.phases, shifts_);
        walk_.solve(shifts_);
    };
    own_turns_.fill(0);
    walk_without(own_turns_);
    // The normal equations of the constants, with the walk eliminated, and a loose prior.
    double matrix[16][16], cost = walk_.complexity();
    for (int t = 0; t < nt_; ++t) {
        const double* const part = &parts_[t * nodes_];
        std::copy_n(part, nodes_, seen_.begin());
        walk_.solve(seen_);
        for (int u = 0; u < nt_; ++u)
            matrix[t][u] =
                -std::inner_product(seen_.begin(), seen_.end(), &parts_[u * nodes_], 0.0);
        matrix[t][t] += std::accumulate(part, part + nodes_, 0.1);
        for (int n = 0; n < nodes_; ++n)
            own_turns_[t] += part[n] * (angles_[t * nodes_ + n] - shifts_[n]);
    }
    for (int t = 0; t < nt_; ++t) {
        matrix[t][t] = std::max(matrix[t][t], 0.1);
        cost += std::log(matrix[t][t]) / 2;
        for (int u = t + 1; u < nt_; ++u) {
            const double factor = matrix[u][t] / matrix[t][t];
            for (int k = t; k < nt_; ++k) matrix[u][k] -= factor * matrix[t][k];
            own_turns_[u] -= factor * own_turns_[t];
        }
    }
    for (int t = nt_ - 1; t >= 0; --t) {
        for (int u = t + 1; u < nt_; ++u) own_turns_[t] -= matrix[t][u] * own_turns_[u];
        own_turns_[t] /= matrix[t][t];
    }
    walk_without(own_turns_);
    for (int t = 0, i = 0; t < nt_; ++t)
        for (int n = 0; n < nodes_; ++n, ++i)
            cost += parts_[i] * square(angles_[i] - own_turns_[t] - shifts_[n]) / 2;
    for (int n = 0; n < nodes_; ++n) shifts_[n] += model_.phases[n];
    return cost + walk_.roughness(shifts_);
}

// With the weights as they are but for their phases: the likeliest rate, and the walk.
void Tracker::follow_phases() {
    // A walk may stray by more than half a turn, so each angle is taken near those before it.
    double near = 0, doubt = 1;
    for (int n = 0; n < nodes_; ++n) {
        doubt += 0.03;
        for (int i = n; i < nt_ * nodes_; i += nodes_) {
            angles_[i] =
                parts_[i] ? near + std::remainder(std::arg(matches_[i]) - near, 2 * pi) : 0;
            doubt /= 1 + doubt * std::min(parts_[i], 20.0);
            near += doubt * std::min(parts_[i], 20.0) * (angles_[i] - near);
        }
    }
    // From a variance of 1e-4 over the burst to one of 0.5 from node to node.
    const double rows = layout_.nodes.back() - layout_.nodes.front();
    double least = INFINITY;
    for (double variance = 1e-4; variance < 0.5 * nodes_; variance *= 3) {
        const double cost = smooth_phases(variance / rows);
        if (cost < least) least = cost, model_.rate = variance / rows;
        if (cost > least + margin) break;
    }
    smooth_phases(model_.rate);
    for (int t = 0, i = 0; t < nt_; ++t)
        for (const Complex turn = std::polar(1.0f, float(own_turns_[t]));
             i < (t + 1) * modes_ * dimensions_; ++i)
            model_.weights[i] *= turn;
    model_.phases = shifts_;
    rotate_sums();
    evaluate();
}

// The angle by which the weights turn all paths together, from the node before this one.
double Tracker::common_turn(int node) {
    Complex64 sum = 0;
    for (int t = 0; t < nt_; ++t) {
        expand(model_.weights, node, t, path_.data());
        expand(model_.weights, node - 1, t, other_path_.data());
        sum += correlate(path_.data(), other_path_.data(), dimensions_);
    }
    return std::arg(sum);
}

// The residual over what the survey's noise would leave.
double Tracker::misfit(const Model& model) const {
    return model.residual / (noise_ * sounding_->count);
}

// New weights at this speed, for the phases as they are.
void Tracker::fit(int speed) {
    model_.rate = 0;
    rotate_sums();
    set_speed(speed);
    solve();
}

void Tracker::resume_best() {
    set_speed(best_.speed);
    model_ = best_;
    rotate_sums();
    evaluate();
}

// Where each node hears only one antenna, a fast walk can pass for antennas that drift apart. It
// then bends the same way at each of an antenna's turns, which a real one does not.
bool Tracker::zigzags() const {
    const auto& looks = sounding_->looks;
    const auto& phases = model_.phases;
    double last[16] = {}, sum = 0, squares = 0;
    for (size_t l = 1; l + 1 < looks.size(); ++l) {
        const auto &before = looks[l - 1], &here = looks[l], &after = looks[l + 1];
        if (before.antenna == here.antenna || after.antenna == here.antenna) continue;
        const double bend = 2 * phases[here.node] - phases[before.node] - phases[after.node];
        sum += bend * last[here.antenna], squares += square(bend * last[here.antenna]);
        last[here.antenna] = bend;
    }
    return squares == 0 || sum > 1.5 * std::sqrt(squares);
}

// From the still channel. True if that explains the pilots so well that nothing else need be tried.
bool Tracker::try_phase_noise_alone() {
    follow_phases();
    if (!(model_.cost < best_.cost - margin)) return false;
    solve();
    follow_phases();
    walking_ = model_;
    if (layout_.pilots.empty() || misfit(model_) > 1.2 || (!layout_.fft_size && zigzags()))
        return false;
    fit(std::min<int>(2, layout_.time_modes.size() - 1));
    follow_phases();
    return model_.cost > walking_.cost;
}

void Tracker::try_doppler() {
    const int speeds = layout_.time_modes.size();
    std::fill(model_.phases.begin(), model_.phases.end(), 0);
    for (int speed = 0; speed + 1 < speeds;) {
        // A slow model differs too little from the last one to mend a gross misfit.
        speed += misfit(best_) > (speed < 2 ? 1.5 : 6) && speed + 3 < speeds ? 2 : 1;
        fit(speed);
        if (model_.cost < best_.cost - (best_.speed ? 0 : margin)) best_ = model_;
        if (speed > std::max(best_.speed, 1) && misfit(best_) < 1.3) break;
    }
}

// Fast modes follow phase noise roughly. So from the best speed down, what the paths have in
// common is handed to the walk.
void Tracker::try_both() {
    const double to_beat = best_.cost - margin;
    resume_best();
    for (double least = best_.cost + 5 * margin; model_.speed > 0; least = model_.cost) {
        double turned = 0;
        for (int n = 1; n < nodes_; ++n) model_.phases[n] += turned += common_turn(n);
        fit(model_.speed - 1);
        follow_phases();
        solve();
        if (model_.cost < std::min(to_beat, best_.cost)) best_ = model_;
        if (!(model_.cost < least)) break;
    }
}

void Tracker::choose() {
    std::fill(model_.phases.begin(), model_.phases.end(), 0);
    fit(0);
    best_ = model_;
    walking_.cost = INFINITY;
    if (!try_phase_noise_alone()) {
        try_doppler();
        if (best_.speed) try_both();
    }
    if (walking_.cost < best_.cost) best_ = walking_;
    resume_best();
}

// Fills the track from the chosen model.
void Tracker::report() {
    track_.varies = model_.speed > 0 || model_.rate > 0;
    const int nodes = track_.varies ? nodes_ : 1, count = modes_;
    const double per_cell = 1.0 / (nt_ * layout_.row_cells());
    // The variance of a sum of one path's weights, by forward substitution.
    const auto variance = [&](int path, auto factor) {
        const double* const m = &factors_[path * count * count];
        double sum = 0;
        for (int i = 0; i < count; ++i) {
            double value = factor(i);
            for (int k = 0; k < i; ++k) value -= m[i * count + k] * column_[k];
            sum += square(column_[i] = value / m[i * count + i]);
        }
        return sum;
    };
    double fitted = 0;  // how many of the pilots' dimensions the model has taken
    std::fill(track_.errors.begin(), track_.errors.end(), 0);
    for (int path = 0; path < nt_ * dimensions_; ++path) {
        const double prior = sounding_->profile[path % dimensions_];
        for (int m = 0; prior && m < count; ++m)
            fitted += 1 - variance(path, [&](int i) { return i == m; }) / prior;
        for (int n = 0; prior && n < nodes; ++n) {
            const float* const mode = layout_.time_modes[model_.speed][n].data();
            track_.errors[n] += per_cell * variance(path, [&](int i) { return mode[i]; });
        }
    }
    // Few measurements leave the rate in doubt, and the carrier offset has been fitted to them, so
    // the error is reckoned at a higher one.
    const int measured = nodes_ - std::count(precisions_.begin(), precisions_.end(), 0.0);
    const double rate = model_.rate * (measured - 1) / std::max(measured - 4, 2);
    if (rate) walk_.prepare(rate, precisions_), walk_.variances(seen_);
    track_.turn = model_.phases.back() - model_.phases.front();
    for (int n = 0; n < nodes; ++n) {
        Complex* const paths = &track_.paths[n * nt_ * dimensions_];
        for (int t = 0; t < nt_; ++t) expand(model_.weights, n, t, paths + t * dimensions_);
        if (n) track_.turn += common_turn(n);
        if (!model_.rate) continue;
        const Complex turn = std::polar(1.0f, float(model_.phases[n]));
        for (int i = 0; i < nt_ * dimensions_; ++i) paths[i] *= turn;
        // Between two nodes the walk strays from their line by a sixth of its step, on average.
        const double step = layout_.nodes[std::max(n, 1)] - layout_.nodes[std::max(n, 1) - 1];
        const double strays =
            layout_.fft_size ? (layout_.pilots.empty() ? rate / 6 : 0) : rate * step / 6;
        track_.errors[n] += per_cell * energy(paths, nt_ * dimensions_) * (seen_[n] + strays);
        fitted += precisions_[n] * seen_[n] / 2;
    }
    track_.turn /= layout_.nodes.back() - layout_.nodes.front();
    const double spare = std::max(sounding_->count - fitted, 0.2 * sounding_->count);
    track_.noise = std::max(model_.residual / spare, 1e-6 * sounding_->energy / sounding_->count);
    track_.noise = std::max(track_.noise, 1e-30);
}

const Track& Tracker::follow(const Sounding& sounding) {
    sounding_ = &sounding;
    for (size_t l = 0; l < sounding.looks.size(); ++l) {
        const auto& look = sounding.looks[l];
        float* const diagonal = &diagonals_[l * dimensions_];
        std::fill_n(diagonal, dimensions_, look.base);
        for (int i = look.first_term; i < look.end_term; ++i)
            for (int d = 0; d < dimensions_; ++d)
                diagonal[d] += sounding.terms[i].weight * std::norm(sounding.terms[i].row[d]);
        for (int d = 0; d < dimensions_; ++d) diagonal[d] = std::max(diagonal[d], 0.0f);
    }
    // Below the floor, rounding would choose the model.
    const double floor = 1e-5 * sounding.energy / sounding.count + 1e-30;
    noise_ = std::max(sounding.noise, floor);
    choose();
    report();
    // What changes within a training block looked like noise to the survey.
    if (track_.varies && std::max(track_.noise, floor) < 0.6 * noise_) {
        noise_ = std::max(track_.noise, floor);
        choose();
        report();
    }
    return track_;
}

}  // namespace smnuc::burst
