"""An own channel as samples drawn from it, which the analysis and the optimiser can work on."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_types
from smnuc.model.channel import Channel
from smnuc.model.limits import is_large_array
from smnuc.model.own_parts import OwnParts
from smnuc.model.own_results import checked_channel, explained
from smnuc.model.signal_set import SignalSet

Gains = NDArray[np.complex128]
# The frames that show how long a fade lasts.
_SURVEYED_FRAMES = 128
# One h is kept of each fade. At a BLER of 1%, the most frames hold some 80 outages.
_FADES, _MOST_FRAMES = 1 << 16, 1 << 13
# A large array shows as much in fewer frames, and only so many values of its h are kept.
_FRAMES_OF_LARGE, _VALUES_OF_LARGE = 16, 1 << 23
# A link's frames have keys of one number, so a design is never judged on the fades that it saw.
_STREAM = 1
_SNR_KEYS = ("design_snr_db", "limit_db", "threshold_db")


@dataclass(frozen=True)
class DrawnChannel:
    """What stands in for the channel of `own`, which runs beside the settings `told`.

    Attributes:
        channel: the samples at a mean power of 1, with the length of their fades.
        gain_db: the own channel's mean power, by which it needs less SNR than the samples.
    """

    own: OwnParts
    told: Channel
    channel: Channel
    gain_db: float

    def restated(self, table: SignalSet) -> SignalSet:
        """A table that was designed on the samples, with a record that is of the own channel."""
        record = {**table.provenance, "channel": self.told.describe() | self.own.settings()}
        for key in _SNR_KEYS:
            if isinstance(snr_db := table.provenance.get(key), float):
                record[key] = round(snr_db - self.gain_db, 3)
        return replace(table, provenance=record)


def check_own_channel(own: OwnParts, told: Channel) -> None:
    """Refuse the parts that cannot be drawn from, and settings that would have no effect."""
    check_types(own=(own, OwnParts))
    if own.detector or own.decoder:
        raise InputError("designs and comparisons take an own channel, but no other own part")
    own.check(SignalSet([1, -1], [0, 0]), told)


def draw_channel(own: OwnParts, told: Channel, nt: int, channel_uses: int) -> DrawnChannel:
    """Call the own channel for frames of `channel_uses`, always with the same random numbers."""
    frames = _frames(own, told, nt, channel_uses)
    surveyed, fades = _SURVEYED_FRAMES, _FADES
    if is_large_array(nt, told.nr):
        surveyed, fades = _FRAMES_OF_LARGE, min(fades, _VALUES_OF_LARGE // (nt * told.nr))
    fade = _fade_uses(islice(frames, surveyed), channel_uses)
    uses = np.arange(0, channel_uses, fade)
    wanted = min(max(fades // uses.size, surveyed), _MOST_FRAMES)
    uses = uses[:: -(-uses.size * wanted // fades)]
    h = np.array([each[uses] for each in islice(frames, wanted)])
    # With an estimation error v, the estimate that the function returns has a power of 1 - v.
    powers = np.mean(np.abs(h) ** 2, axis=(1, 2, 3)) / (1 - told.estimation_error)
    is_unit = abs(powers.mean() - 1) <= 4 * powers.std() / np.sqrt(wanted) + 1e-6
    samples = np.random.default_rng(0).permutation(h.reshape(-1, told.nr, nt))
    channel = replace(told, samples=samples.astype(np.complex64), coherence_uses=fade)
    return DrawnChannel(own, told, channel, 0.0 if is_unit else float(10 * np.log10(powers.mean())))


def _frames(own: OwnParts, told: Channel, nt: int, uses: int) -> Iterator[Gains]:
    """The h of each frame, with shape (uses, nr, nt), for symbols from one antenna at a time."""
    rng = np.random.default_rng(0)
    symbols = np.exp(2j * np.pi * rng.random((uses, 1)))
    x = (symbols * np.eye(nt)[rng.integers(nt, size=uses)]).astype(np.complex64)
    for frame in count():
        y, h = _called(own, x, told.nr, np.random.SeedSequence(0, spawn_key=(_STREAM, frame)))
        if frame == 0 and not told.estimation_error:
            missed = np.sum(np.abs(y - np.einsum("nrk,nk->nr", h, x)) ** 2)
            if missed > 1e-6 * np.sum(np.abs(y) ** 2):
                logging.getLogger(__name__).warning(
                    "the own channel's y is not h x: designs, the choice of orders and Shannon's "
                    "limit see only h, and the rest acts only in the simulated thresholds"
                )
        yield h


def _called(
    own: OwnParts, x: NDArray[np.complex64], nr: int, key: np.random.SeedSequence
) -> tuple[Gains, Gains]:
    assert own.channel
    try:
        returned = own.channel(x.copy(), np.random.default_rng(key))
    except Exception as error:
        raise explained("channel", error) from error
    y, h = (
        np.asarray(each, np.complex128)
        for each in checked_channel(returned, len(x), nr, x.shape[1])
    )
    if not (np.isfinite(y).all() and np.isfinite(h).all()):
        raise InputError("the own channel's y and h must hold finite numbers")
    return y, h


def _fade_uses(frames: Iterator[Gains], uses: int) -> int:
    """The length of the independent fades with which frames differ as much as these do.

    The mean of n independent fades has 1 / n of their variance. That is measured on the power of
    each antenna and on its product with the next, which no common phase changes.
    """
    means, squares, changes = [], [], np.zeros(uses - 1, bool)
    for h in frames:
        products = np.concatenate([h * h.conj(), h[..., 1:] * h[..., :-1].conj()], 2).sum(axis=1)
        means.append(products.mean(axis=0))
        squares.append(np.mean(np.abs(products) ** 2, axis=0))
        changes |= (h[1:] != h[:-1]).any(axis=(1, 2))
    square = np.mean(squares, axis=0).sum()
    variance = square - np.sum(np.abs(np.mean(means, axis=0)) ** 2)
    if variance <= 1e-9 * square:  # nothing fades
        return 1
    measured = uses * np.var(means, axis=0).sum() / variance
    # Where h holds for blocks of about that length, theirs is the exact one.
    held = int(changes.argmax()) + 1 if changes.any() else uses
    return held if held / 2 < measured < 2 * held else min(max(round(measured), 1), uses)
