"""Slow fading: frames that differ from each other, and those that a signal set does worst in.

A frame counts as a whole, even if it has several code blocks. MAX_VALUES caps the frames, so with
many antennas and a low BLER few are left to design on.
"""

import numpy as np
from scipy.special import j0

from smnuc.analysis.draws import Draws, Ints, observed
from smnuc.analysis.fading import Complex, Floats, fading, hopped, normal, white_noise
from smnuc.analysis.lanes import WIDTH
from smnuc.analysis.meter import in_parallel, lane_losses
from smnuc.analysis.sobol import sobol_points
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import is_large_array
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import MOST_FADES, fades_slowly

# A frame is known by this many codewords, spread evenly over it.
PROBES = MOST_FADES
# Enough frames that a design cannot fit its worst ones, as far as MAX_VALUES of h hold them.
WORST_FRAMES = 320
MIN_FRAMES, MAX_VALUES = 4096, 1 << 23
_FRAMES_AT_ONCE = 256


def _probed_uses(frame: Frame) -> Ints:
    return (2 * np.arange(PROBES) + 1) * frame.channel_uses // (2 * PROBES)


def _grid_modes(channel: Channel, frame: Frame) -> Complex:
    """A root of the covariance between a TDL channel's probes; shape (PROBES, modes)."""
    line = channel.delay_line(frame.prb, frame.channel_uses)
    rows, subcarriers = np.divmod(_probed_uses(frame), line["subcarriers"])
    symbols = np.array(line["symbols"])[rows]
    # Only the phase against the line of sight counts, so the taps turn and that stands still.
    turns = np.outer(subcarriers, line["delays"]) + line["los_doppler"] * symbols[:, None]
    taps = np.sqrt(line["powers"] / line["powers"].sum()) * np.exp(-2j * np.pi * turns)
    in_time = j0(2 * np.pi * line["doppler"] * (symbols[:, None] - symbols))
    powers, modes = np.linalg.eigh(in_time * (taps @ taps.conj().T))
    kept = powers > 1e-5 * PROBES
    return modes[:, kept] * np.sqrt(powers[kept])


class FrameFading:
    """Makes the h at the probes of frames, with shape (frames, PROBES, nt, nr)."""

    def __init__(self, channel: Channel, frame: Frame, nt: int, slots: int = 1) -> None:
        self._channel, self._paths = channel, (nt, channel.nr)
        self._modes = _grid_modes(channel, frame) if channel.is_tdl else None
        self._fades = np.arange(PROBES)
        if not channel.is_tdl and fades_slowly(channel, frame, slots):
            self._fades = _probed_uses(frame) // channel.fade_uses(slots)

    def white(self, frames: int, rng: np.random.Generator) -> Complex:
        """CN(0, 1), independent between antennas, and as alike between probes as the fading is."""
        if self._modes is None:
            return white_noise((frames, self._fades[-1] + 1, *self._paths), rng)[:, self._fades]
        modes = white_noise((frames, self._modes.shape[1], int(np.prod(self._paths))), rng)
        return (self._modes @ modes).reshape(frames, PROBES, *self._paths)

    def shaped(self, white: Complex, uniform: Floats) -> Complex:
        """Each frame's uniform value gives its direction, or its first row of measured samples."""
        samples = self._channel.samples
        step = 0.0 if samples is None else 1 / len(samples)
        rows = np.mod(np.add.outer(uniform, step * self._fades), 1.0)
        flat = white.reshape(-1, *self._paths)
        h = fading(self._channel, flat, rows.ravel(), np.repeat(uniform, PROBES))
        return h.reshape(white.shape)


def power_spread_db(channel: Channel, frame: Frame, nt: int) -> float:
    """The standard deviation of the power of whole frames; 0 where the fading averages out."""
    if not fades_slowly(channel, frame, 1):
        return 0.0
    source, rng = FrameFading(channel, frame, nt), np.random.default_rng(0)
    count, batches = (1, 32) if is_large_array(nt, channel.nr) else (_FRAMES_AT_ONCE, 1)
    drawn = (source.shaped(source.white(count, rng), rng.random(count)) for _ in range(batches))
    powers = [np.mean(np.abs(h) ** 2, axis=(1, 2, 3)) for h in drawn]
    return float(np.std(10 * np.log10(np.concatenate(powers) + 1e-10)))


class Outage:
    """Many frames of a slow channel, which any signal set of one size can rank by its own losses.

    Which frames fail depends on the set: on its weak antennas, and on the phases at which its
    points meet. The worst 2 x `bler` of them lie about evenly around the frame that just decodes.

    Args:
        size, slots, hop, feedback, prescaled: as for `draw`.
    """

    def __init__(
        self,
        channel: Channel,
        frame: Frame,
        nt: int,
        size: int,
        bler: float,
        rng: np.random.Generator,
        *,
        slots: int | None = None,
        hop: bool = False,
        feedback: bool = False,
        prescaled: SignalSet | None = None,
    ) -> None:
        nr, self._share = channel.nr, 2 * bler
        count = min(max(WORST_FRAMES / self._share, MIN_FRAMES), MAX_VALUES / (PROBES * nt * nr))
        source = FrameFading(channel, frame, nt, slots or 1)
        # All frames send the same points through the same noise, so only their channels differ.
        sent, noises = np.resize(rng.permutation(size), PROBES), nr * (slots or 1)
        sobol = rng.permutation(sobol_points(2 * (noises + nt * nr) + 1 + nt, PROBES, rng))
        noise, blur = np.hsplit(normal(sobol[:, : -1 - nt]), [noises])
        # Fading that averages out must not rank the frames: there, only the direction does.
        common = None if fades_slowly(channel, frame, slots or 1) else source.white(1, rng)

        def by_lane(values: np.ndarray) -> np.ndarray:
            return np.tile(np.repeat(values, WIDTH, axis=0), (_FRAMES_AT_ONCE // WIDTH, 1))

        noise, blur, hops = by_lane(noise), by_lane(blur), by_lane(sobol[:, -1 - nt :])
        sent, fades = np.tile(sent, _FRAMES_AT_ONCE // WIDTH), []
        self._probes: list[Draws] = []  # each of 16 frames, one in each lane
        for _ in range(-(-int(count) // _FRAMES_AT_ONCE)):
            white, uniform = source.white(_FRAMES_AT_ONCE, rng), rng.random(_FRAMES_AT_ONCE)
            h = source.shaped(white, uniform)
            fades.append(h.astype(np.complex64))
            if common is not None:
                h = source.shaped(np.broadcast_to(common, white.shape), uniform)
            h = h.reshape(-1, WIDTH, PROBES, nt, nr).swapaxes(1, 2).reshape(-1, nt, nr)
            h = hopped(h, hops) if hop else h
            draws = observed(channel, sent, h, noise, blur, feedback, slots, prescaled)
            self._probes += [draws[i : i + PROBES] for i in range(0, len(draws), PROBES)]
        self._fades = np.concatenate(fades)

    def worst(
        self, points: Complex, labels: Ints, snr_db: float, iterative: bool, workers: int = 1
    ) -> Complex:
        """The h, before any hopping, of the frames with the least information; shape (n, nt, nr).

        That is the CM information for an `iterative` receiver, and otherwise the BICM one.
        """

        def losses(part: list[Draws]) -> Floats:
            lanes = lane_losses(part, points, labels, snr_db)
            return lanes[:, -1] if iterative else lanes[:, :-1].sum(axis=1)

        parts = [self._probes[i : i + 64] for i in range(0, len(self._probes), 64)]
        order = np.argsort(
            -np.concatenate(in_parallel(losses, parts, workers)).ravel(), kind="stable"
        )
        chosen = self._fades[order[: max(1, round(self._share * order.size))]]
        return chosen.reshape(-1, *chosen.shape[2:]).astype(np.complex128)
