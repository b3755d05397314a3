#include "burst/tracker.h"

namespace smnuc::burst {

// Misfits, where 1 is what the noise alone would leave. Up to the first, phase noise alone may be
// the whole story. Below the second, no faster model is sought.
static constexpr double walk_misfit = 1.2, settled_misfit = 1.3;
// Above these a speed is skipped, since a model differs too little from the last one to mend a
// gross misfit: the first below `brisk_speed`, and the second from there on.
static constexpr double gross_slow_misfit = 1.5, gross_brisk_misfit = 6;
// This is also the speed that phase noise alone must beat.
static constexpr int brisk_speed = 2;
// How much worse the first slower model with a walk may be, for the next one to be tried.
static constexpr double first_setback_nats = 5 * margin_nats;
// Bends that agree by so many standard deviations are no chance.
static constexpr double zigzag_deviations = 1.5;
// With less noise than this share of a pilot's energy, rounding would choose the model.
static constexpr double noise_floor_share = 1e-5;
// The choice is made again if the model leaves less than this share of the noise that was assumed.
static constexpr double second_look_share = 0.6;

Tracker::Tracker(const Layout& layout)
    : layout_(layout),
      fit_(layout),
      phase_fit_(layout),
      writer_(layout),
      best_(layout),
      walking_(layout) {}

// Where each node hears only one antenna, a fast walk can pass for antennas that drift apart. It
// then bends the same way at each of an antenna's turns, which a real one does not.
bool Tracker::zigzags() const {
    const auto& looks = fit_.sounding().looks;
    const auto& phases = fit_.model().phases;
    double last[max_burst_transmit_antennas] = {}, sum = 0, squares = 0;
    for (size_t l = 1; l + 1 < looks.size(); ++l) {
        const auto &before = looks[l - 1], &here = looks[l], &after = looks[l + 1];
        if (before.antenna == here.antenna || after.antenna == here.antenna) continue;
        const double bend = 2 * phases[here.node] - phases[before.node] - phases[after.node];
        sum += bend * last[here.antenna], squares += square(bend * last[here.antenna]);
        last[here.antenna] = bend;
    }
    return squares == 0 || sum > zigzag_deviations * std::sqrt(squares);
}

// From the still channel. True if that explains the pilots so well that nothing else need be tried.
bool Tracker::try_phase_noise_alone() {
    const ChannelModel& model = fit_.model();
    phase_fit_.follow(fit_);
    if (!(model.cost < best_.cost - margin_nats)) return false;
    fit_.refine();
    phase_fit_.follow(fit_);
    walking_ = model;
    if (layout_.pilots.empty() || fit_.misfit(model) > walk_misfit) return false;
    if (!layout_.fft_size && zigzags()) return false;
    fit_.fit(std::min<int>(brisk_speed, layout_.time_modes.size() - 1));
    phase_fit_.follow(fit_);
    return model.cost > walking_.cost;
}

void Tracker::try_doppler() {
    const ChannelModel& model = fit_.model();
    const int speeds = layout_.time_modes.size();
    for (int speed = 0; speed + 1 < speeds;) {
        const double gross = speed < brisk_speed ? gross_slow_misfit : gross_brisk_misfit;
        speed += fit_.misfit(best_) > gross && speed + 3 < speeds ? 2 : 1;
        fit_.fit_afresh(speed);
        if (model.cost < best_.cost - (best_.speed ? 0 : margin_nats)) best_ = model;
        if (speed > std::max(best_.speed, 1) && fit_.misfit(best_) < settled_misfit) break;
    }
}

// Fast modes follow phase noise roughly. So from the best speed down, what the paths have in
// common is handed to the walk.
void Tracker::try_both() {
    const ChannelModel& model = fit_.model();
    const double to_beat = best_.cost - margin_nats;
    fit_.resume(best_);
    for (double least = best_.cost + first_setback_nats; model.speed > 0; least = model.cost) {
        fit_.fit_slower();
        phase_fit_.follow(fit_);
        fit_.refine();
        if (model.cost < std::min(to_beat, best_.cost)) best_ = model;
        if (!(model.cost < least)) break;
    }
}

const Track& Tracker::choose(double noise) {
    fit_.assume_noise(noise);
    fit_.fit_afresh(0);
    best_ = fit_.model();
    walking_.cost = INFINITY;
    if (!try_phase_noise_alone()) {
        try_doppler();
        if (best_.speed) try_both();
    }
    fit_.resume(walking_.cost < best_.cost ? walking_ : best_);
    return writer_.write(fit_);
}

const Track& Tracker::follow(const Sounding& sounding) {
    fit_.listen(sounding);
    const double floor = noise_floor_share * sounding.energy / sounding.count + least_noise;
    const double assumed = std::max(sounding.noise, floor);
    const Track& track = choose(assumed);
    // What changes within a training block looked like noise to the survey.
    const double left = std::max(track.noise, floor);
    return track.varies && left < second_look_share * assumed ? choose(left) : track;
}

}  // namespace smnuc::burst
