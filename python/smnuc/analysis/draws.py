"""Quasi-random draws of the point sent, the channel and the noise."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.analysis.fading import fading, hopped, normal
from smnuc.analysis.lanes import WIDTH
from smnuc.analysis.prescaling import chosen_prescalings
from smnuc.analysis.projection import DIMENSIONS, plane_of, projected
from smnuc.analysis.sobol import sobol_points
from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.limits import is_large_array
from smnuc.model.link import channel_for
from smnuc.model.signal_set import SignalSet

Complex = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
# Of a large array: the values of h that one set of draws may hold, and that are made at a time.
_MOST_VALUES, _VALUES_AT_ONCE = 3 << 23, 1 << 19
# One H serves so many projected draws, each with its own active antenna and noise.
_DRAWS_PER_MATRIX = 8


@dataclass(frozen=True)
class Draws:
    """Groups of 16 draws. Point p is on antenna p mod Nt, and every point is sent equally often.

    For codewords, `gains` has every antenna, as `estimates` has, and `noise` has an axis of slots
    after the groups.

    Attributes:
        sent: the point that each group sends; shape (groups,).
        gains: the true channel of that point's antenna; (groups, nr, re and im, 16).
        noise: CN(0, 1); the same shape.
        estimates: the channel that the receiver is given; (groups, nt, nr, re and im, 16).
        nr: the receive antennas, for which fewer may stand in the arrays; see `projection`.
    """

    sent: Ints
    gains: NDArray[np.float32]
    noise: NDArray[np.float32]
    estimates: NDArray[np.float32]
    estimation_error: float
    nr: int

    def __len__(self) -> int:
        return self.sent.size

    def __getitem__(self, groups: slice | Ints) -> "Draws":
        arrays = (self.gains[groups], self.noise[groups], self.estimates[groups])
        return Draws(self.sent[groups], *arrays, self.estimation_error, self.nr)


def _in_lanes(values: Complex) -> NDArray[np.float32]:
    grouped = np.moveaxis(values.reshape(-1, WIDTH, *values.shape[1:]), 1, -1)
    return np.ascontiguousarray(np.stack([grouped.real, grouped.imag], axis=-2), np.float32)


def draw(
    channel: Channel,
    nt: int,
    size: int,
    count: int,
    rng: np.random.Generator,
    feedback: bool = False,
    fades: Complex | None = None,
    slots: int | None = None,
    prescaled: SignalSet | None = None,
    hop: bool = False,
    antennas: Ints | None = None,
) -> Draws:
    """Make at least `count` draws for a set of `size` points, from a scrambled Sobol sequence.

    A large array gets pseudo-random draws, and no more than `most_draws`.

    Args:
        feedback: the transmitter removes the phase of the estimate at the first receive antenna.
        fades: values of h to draw from, in place of the channel's own.
        slots: draw for codewords of this length, and not for points.
        prescaled: a set among whose `prescalings` or antennas the feedback chooses, leaving the
            phase alone.
        hop: each draw has its own shift of the antennas, and its own phases.
        antennas: of each codeword, if it has only one.
    """
    if is_large_array(nt, channel.nr):
        active = np.arange(size) % nt if slots is None else antennas
        count = min(count, most_draws(nt, channel.nr, active is not None))
        source = _LargeArray(channel, nt, rng, fades, feedback, prescaled, hop)
        return source.draws(_spread(size, count, rng), active, slots)
    total = max(size * WIDTH, 1 << (count - 1).bit_length())
    sweeps, nr, error = total // (size * WIDTH), channel.nr, channel.estimation_error
    noises, paths = nr * (slots or 1), nt * nr
    gaussians = 2 * (noises + paths * (2 if error else 1))
    turned = channel.angle_deg == "random" and fades is None
    sobol = sobol_points(gaussians + turned + (1 + nt if hop else 0), total, rng)
    # Each point takes one unbroken run of the sequence, which is evenly spread by itself. Groups
    # are then stored sweep by sweep, so that a prefix is a smaller sample of the same kind.
    sobol = sobol.reshape(size, sweeps, WIDTH, -1).swapaxes(0, 1).reshape(total, -1)
    sent = np.tile(rng.permutation(size), sweeps)
    antenna, each = np.repeat(sent % nt, WIDTH), np.arange(total)

    noise, white, blur = np.hsplit(normal(sobol[:, :gaussians]), [noises, noises + paths])
    white = white.reshape(total, nt, nr)
    if slots is None:
        # The first dimensions of the sequence are the best, so the active antenna gets them.
        white = white[each[:, None], (np.arange(nt) - antenna[:, None]) % nt]
    rows = sobol[:, 2 * noises]
    if fades is None:
        h = fading(channel, white, rows, sobol[:, gaussians] if turned else None)
    else:
        h = fades[(rows * len(fades)).astype(int)]
    if hop:
        h = hopped(h, sobol[:, -1 - nt :])
    return observed(channel, sent, h, noise, blur, feedback, slots, prescaled)


def _known(
    channel: Channel, h: Complex, blur: Complex, feedback: bool, prescaled: SignalSet | None
) -> tuple[Complex, Complex]:
    """The channel behind any pre-scaling, and the receiver's estimate of it."""
    error, estimate = channel.estimation_error, h
    if error:
        estimate = (1 - error) * h + np.sqrt(error * (1 - error)) * blur.reshape(h.shape)
    if prescaled is not None and prescaled.selects_antenna:
        order = np.argsort(-(np.abs(estimate) ** 2).sum(axis=2, keepdims=True), axis=1)
        h, estimate = (np.take_along_axis(each, order, axis=1) for each in (h, estimate))
    elif prescaled is not None:
        scaling = chosen_prescalings(prescaled, _in_lanes(estimate))[:, :, None]
        h, estimate = h * scaling, estimate * scaling
    elif feedback:
        turn = np.exp(-1j * np.angle(estimate[:, :, :1]))
        h, estimate = h * turn, estimate * turn
    return h, estimate


def observed(
    channel: Channel,
    sent: Ints,
    h: Complex,
    noise: Complex,
    blur: Complex,
    feedback: bool,
    slots: int | None,
    prescaled: SignalSet | None,
) -> Draws:
    """The draws for given h, noise and, with an estimation error, CN(0, 1) `blur` for that."""
    (total, nt, nr), (h, estimate) = h.shape, _known(channel, h, blur, feedback, prescaled)
    if slots is None:
        h = h[np.arange(total), np.repeat(sent % nt, WIDTH)]
    else:
        noise = noise.reshape(total, slots, nr)
    return Draws(
        sent, _in_lanes(h), _in_lanes(noise), _in_lanes(estimate), channel.estimation_error, nr
    )


def most_draws(nt: int, nr: int, one_active: bool) -> int:
    """How many draws of a large array fit in about 200 MB; a power of 2."""
    values = nt * (min(nr, DIMENSIONS) if one_active else nr)
    return 1 << (_MOST_VALUES // values).bit_length() - 1


def _spread(size: int, count: int, rng: np.random.Generator) -> Ints:
    """The point of each group: all equally often, or too few draws one from each run of points."""
    groups = max(1, (1 << (count - 1).bit_length()) // WIDTH)
    if groups >= size:
        return np.tile(rng.permutation(size), groups // size)
    return rng.permutation(groups) * (size // groups) + rng.integers(size // groups, size=groups)


@dataclass(frozen=True)
class _LargeArray:
    """Makes draws a few at a time. The fields are as for `draw`."""

    channel: Channel
    nt: int
    rng: np.random.Generator
    fades: Complex | None
    feedback: bool
    prescaled: SignalSet | None
    hop: bool

    def draws(self, sent: Ints, active: Ints | None, slots: int | None) -> Draws:
        nr = self.channel.nr
        projects = active is not None and nr > DIMENSIONS
        each = min(_DRAWS_PER_MATRIX, sent.size) if projects else 1
        step = each * max(1, _VALUES_AT_ONCE // (WIDTH * self.nt * max(nr, each * DIMENSIONS)))
        whole: dict[str, NDArray[np.float32]] = {}
        # Without an error, the gains of codewords are the estimates.
        names = ["noise", "estimates"] + ["gains"] * bool(
            not slots or self.channel.estimation_error
        )
        for first in range(0, sent.size, step):
            some = sent[first : first + step]
            if active is not None and projects:
                part = self._projected(some, active[some].reshape(-1, each), slots)
            else:
                h, blur, noise = self._white(some.size * WIDTH, slots or 1)
                manner = (self.feedback, slots, self.prescaled)
                part = observed(self.channel, some, h, noise, blur, *manner)
            for name in names:
                values = getattr(part, name)
                if name not in whole:
                    whole[name] = np.empty((sent.size, *values.shape[1:]), np.float32)
                whole[name][first : first + step] = values
        return replace(part, sent=sent, **{"gains": whole["estimates"]} | whole)  # type: ignore[arg-type]

    def _normal(self, *shape: int) -> Complex:
        return self.rng.standard_normal((*shape, 2)).view(np.complex128)[..., 0] * np.sqrt(0.5)

    def _white(self, count: int, noises: int) -> tuple[Complex, Complex, Complex]:
        """h, what blurs its estimate, and `noises` values of z for each."""
        channel, rng, paths = self.channel, self.rng, (self.nt, self.channel.nr)
        if self.fades is None:
            h = fading(channel, self._normal(count, *paths), *rng.random((2, count)))
        else:
            h = self.fades[rng.integers(len(self.fades), size=count)]
        h = hopped(h, rng.random((count, 1 + self.nt))) if self.hop else h
        blur = self._normal(count if channel.estimation_error else 0, *paths)
        return h, blur, self._normal(count, noises * channel.nr)

    def _projected(self, sent: Ints, active: Ints, slots: int | None) -> Draws:
        """`active` has a row for each group of matrices, with the antennas that send through it."""
        channel, (groups, each), nr = self.channel, active.shape, self.channel.nr
        h, blur, noise = self._white(groups * WIDTH, each)
        h, estimate = _known(channel, h, blur, self.feedback, self.prescaled)
        own = h[np.arange(len(h))[:, None], np.repeat(active, WIDTH, axis=0)]
        noise = noise.reshape(own.shape)
        planes = plane_of(own, noise)

        def in_lanes(values: Complex) -> NDArray[np.float32]:
            by_group = values.reshape(groups, WIDTH, each, *values.shape[2:]).swapaxes(1, 2)
            return _in_lanes(by_group.reshape(-1, *values.shape[2:]))

        pairs = np.stack([own, noise], axis=2).reshape(-1, 2, nr)
        both = in_lanes(projected(pairs, planes.reshape(-1, 1, 2, nr)).reshape(len(h), each, 2, -1))
        estimates = in_lanes(projected(estimate, planes))
        # The kernel of codewords picks the active antenna's gain from those of all.
        gains = np.broadcast_to(both[:, :1], estimates.shape) if slots else both[:, 0]
        noises = both[:, 1:] if slots else both[:, 1]
        return Draws(sent, gains, noises, estimates, channel.estimation_error, nr)


def draw_for(
    signal_set: SignalSet,
    channel: Channel,
    count: int,
    rng: np.random.Generator,
    fades: Complex | None = None,
) -> Draws:
    """`draw` for a given set."""
    channel = channel_for(signal_set, channel)
    if channel.splits_codewords(signal_set.slots):
        raise InputError(
            f"the analysis takes h to hold over the {signal_set.slots} slots of a codeword, and "
            f"coherence_uses {channel.coherence_uses} changes it within one: simulate this link"
        )
    sizes = (signal_set.nt, signal_set.size, count)
    antennas = signal_set.antennas if signal_set.is_plain else None
    return draw(channel, *sizes, rng, fades=fades, antennas=antennas, **manner_of(signal_set))


def manner_of(signal_set: SignalSet) -> dict[str, Any]:
    """The arguments of `draw` for a set's slots, its hopping and its use of feedback."""
    chooses = signal_set.prescalings is not None or signal_set.selects_antenna
    return {
        "slots": None if signal_set.has_equal_shares else signal_set.slots,
        "hop": signal_set.hop,
        "feedback": signal_set.feedback,
        "prescaled": signal_set if chooses else None,
    }
