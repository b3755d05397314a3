"""Quasi-random draws of the point sent, the channel and the noise."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from smnuc.analysis.lanes import WIDTH
from smnuc.analysis.prescaling import chosen_prescalings
from smnuc.analysis.sobol import sobol_points
from smnuc.model.channel import Channel
from smnuc.model.signal_set import SignalSet

Complex = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

MAX_OUTAGE_FADES = 256
OUTAGE_VALUES = 1 << 21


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
    """

    sent: Ints
    gains: NDArray[np.float32]
    noise: NDArray[np.float32]
    estimates: NDArray[np.float32]
    estimation_error: float

    def __len__(self) -> int:
        return self.sent.size

    def __getitem__(self, groups: slice) -> "Draws":
        arrays = (self.gains[groups], self.noise[groups], self.estimates[groups])
        return Draws(self.sent[groups], *arrays, self.estimation_error)


def _normal(uniform: Floats) -> Complex:
    """CN(0, 1) from pairs of columns. In polar form the power is stratified on its own."""
    angle = (2 * np.pi * uniform[:, 1::2]).astype(np.float32)
    return np.sqrt(-np.log1p(-uniform[:, 0::2])) * (np.cos(angle) + 1j * np.sin(angle))


def fading(channel: Channel, white: Complex, rows: Floats) -> Complex:
    """The channel's h with shape (n, nt, nr), from CN(0, 1) of that shape and n uniform values."""
    amplitudes = channel.amplitudes(white.shape[1])[:, None]
    if channel.samples is not None:
        chosen = channel.samples[(rows * len(channel.samples)).astype(np.int64)]
        return amplitudes * chosen.transpose(0, 2, 1)
    if channel.fading == "awgn":
        return amplitudes * np.ones_like(white)
    scattered, rho, k = white.copy(), channel.correlation, channel.rician_k
    for antenna in range(1, white.shape[1]):
        fresh = np.sqrt(1 - rho**2) * white[:, antenna]
        scattered[:, antenna] = rho * scattered[:, antenna - 1] + fresh
    return amplitudes * (np.sqrt(k / (k + 1)) + np.sqrt(1 / (k + 1)) * scattered)


def random_fading(channel: Channel, nt: int, count: int, rng: np.random.Generator) -> Complex:
    """Independent values of h, with shape (count, nt, nr)."""
    white = _normal(rng.random((count, 2 * nt * channel.nr))).reshape(count, nt, channel.nr)
    return fading(channel, white, rng.random(count))


def outage_fading(
    channel: Channel,
    nt: int,
    channel_uses: int,
    snr_db: float,
    rng: np.random.Generator,
    codewords: Complex | None = None,
) -> Complex | None:
    """The h of the worst 2% of frames, which set the threshold when a frame sees few fades.

    Returns None if there are so many fades that all frames are alike. Frames are ranked by
    what Gaussian inputs carry: on one antenna at a time, or with the covariance of `codewords`.
    """
    slots = 1 if codewords is None else codewords.shape[1]
    fades = -(-channel_uses // (slots * channel.coherence))
    if channel.coherence == 1 or fades > MAX_OUTAGE_FADES or channel.fading == "awgn":
        return None
    frames = OUTAGE_VALUES // (fades * nt * channel.nr)
    h = random_fading(channel, nt, frames * fades, rng).reshape(frames, fades, nt, channel.nr)
    snr = 10 ** (snr_db / 10)
    if codewords is None:
        rates = np.log1p(snr * np.sum(np.abs(h) ** 2, axis=-1)).mean(axis=(1, 2))
    else:
        x = codewords.reshape(-1, nt)
        received = h.swapaxes(2, 3) @ (x.T @ x.conj() / len(x)) @ h.conj()
        rates = np.linalg.slogdet(np.eye(channel.nr) + snr * received)[1].mean(axis=1)
    return h[np.argsort(rates)[: -(-frames // 50)]].reshape(-1, nt, channel.nr)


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
) -> Draws:
    """Make at least `count` draws for a set of `size` points, from a scrambled Sobol sequence.

    Args:
        feedback: the transmitter removes the phase of the estimate at the first receive antenna.
        fades: values of h to draw from, in place of the channel's own.
        slots: draw for codewords of this length, and not for points.
        prescaled: a set among whose `prescalings` the feedback chooses, leaving the phase alone.
    """
    total = max(size * WIDTH, 1 << (count - 1).bit_length())
    sweeps, nr, error = total // (size * WIDTH), channel.nr, channel.estimation_error
    noises, paths = nr * (slots or 1), nt * nr
    sobol = sobol_points(2 * (noises + paths * (2 if error else 1)), total, rng)
    # Each point takes one unbroken run of the sequence, which is evenly spread by itself. Groups
    # are then stored sweep by sweep, so that a prefix is a smaller sample of the same kind.
    sobol = sobol.reshape(size, sweeps, WIDTH, -1).swapaxes(0, 1).reshape(total, -1)
    sent = np.tile(rng.permutation(size), sweeps)
    antenna, each = np.repeat(sent % nt, WIDTH), np.arange(total)

    normal = _normal(sobol)
    noise, white = normal[:, :noises], normal[:, noises : noises + paths].reshape(total, nt, nr)
    if slots is None:
        # The first dimensions of the sequence are the best, so the active antenna gets them.
        white = white[each[:, None], (np.arange(nt) - antenna[:, None]) % nt]
    rows = sobol[:, 2 * noises]
    h = fading(channel, white, rows) if fades is None else fades[(rows * len(fades)).astype(int)]
    estimate = h
    if error:
        blur = normal[:, noises + paths :].reshape(h.shape)
        estimate = (1 - error) * h + np.sqrt(error * (1 - error)) * blur
    if prescaled is not None:
        scaling = chosen_prescalings(prescaled, _in_lanes(estimate))[:, :, None]
        h, estimate = h * scaling, estimate * scaling
    elif feedback:
        turn = np.exp(-1j * np.angle(estimate[:, :, :1]))
        h, estimate = h * turn, estimate * turn
    if slots is None:
        h = h[each, antenna]
    else:
        noise = noise.reshape(total, slots, nr)
    return Draws(sent, _in_lanes(h), _in_lanes(noise), _in_lanes(estimate), error)


def draw_for(
    signal_set: SignalSet,
    channel: Channel,
    count: int,
    rng: np.random.Generator,
    fades: Complex | None = None,
) -> Draws:
    """`draw` for a given set, with its slots and its use of feedback."""
    slots = None if signal_set.is_plain else signal_set.slots
    prescaled = None if signal_set.prescalings is None else signal_set
    sizes = (signal_set.nt, signal_set.size, count)
    return draw(channel, *sizes, rng, signal_set.feedback, fades, slots, prescaled)
