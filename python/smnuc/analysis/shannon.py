"""Shannon's limit: what Gaussian inputs carry in a channel that the transmitter does not know."""

from collections.abc import Iterator
from statistics import NormalDist

import numpy as np

from smnuc.analysis.capacity import LIMIT_RANGE_DB, RateOutOfReach
from smnuc.analysis.fading import Complex, Floats, fading, normal
from smnuc.analysis.outage import PROBES, FrameFading
from smnuc.analysis.sobol import sobol_points
from smnuc.base.errors import check_float, check_int, check_types
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_ANTENNAS, MAX_LAYERED_BITS, is_large_array
from smnuc.model.receiver import MAX_TRANSMISSIONS
from smnuc.model.slow_fading import fades_slowly

_FAST_DRAWS = 1 << 16
# An outage rests on this many values of h, or more if they hold too few frames that fail.
_SLOW_VALUES, _LEAST_FAILED_FRAMES = 1 << 23, 30
_VALUES_AT_ONCE = 1 << 19
# The frames of a large array differ little. Where so many of them spread by less than this, the
# outage comes from their mean and their spread.
_LEAST_FRAMES, _SMALL_SPREAD_DB = 64, 0.25
# With more dimensions Sobol points are no better than random ones.
_MOST_SOBOL_DIMENSIONS = 256


def shannon_limit_db(
    nt: int,
    frame: Frame,
    channel: Channel | None = None,
    bler: float = 0.01,
    transmissions: int = 1,
) -> float:
    """The Es/N0 in dB at which Gaussian inputs of equal power on `nt` antennas carry the payload.

    The rate is log2 det(I + SNR H H^H / Nt), with H known to the receiver alone. Where a frame
    sees few fades, this is the SNR at which the share `bler` of frames carry too little.

    Args:
        transmissions: of HARQ, whose information adds up.

    >>> round(shannon_limit_db(2, Frame(mcs=16)), 1)
    7.8
    """
    channel, nt = channel or Channel(), check_int("Nt", nt, 1, MAX_ANTENNAS)
    check_types(frame=(frame, Frame), channel=(channel, Channel))
    bler = check_float("the target BLER", bler, 1e-4, 0.9)
    transmissions = check_int("transmissions", transmissions, 1, MAX_TRANSMISSIONS)
    nats = (
        np.log(2)
        * frame.spectral_efficiency(min(frame.bits_per_use, MAX_LAYERED_BITS))
        / transmissions
    )
    rng = np.random.default_rng(0)
    if fades_slowly(channel, frame):
        batches = _slow_frames(channel, frame, nt, bler, transmissions, rng)
        limit_db = _outage_db(batches, nats, bler, is_large_array(nt, channel.nr))
    else:
        gains = _fast_gains(channel, nt, rng)
        (limit_db,) = _needed_db(gains[None], np.ones(len(gains)), nats).tolist()
    if limit_db >= LIMIT_RANGE_DB[1]:
        raise RateOutOfReach("no SNR carries the payload in enough frames of this channel")
    return round(limit_db, 3)


def _fades(
    channel: Channel, nt: int, frames: int, transmissions: int, each: int, rng: np.random.Generator
) -> Complex:
    """Flat h of shape (frames, transmissions x each, nt, nr); `frames` is a power of 2."""
    dimensions = transmissions * (1 + 2 * each * nt * channel.nr)
    few = dimensions <= _MOST_SOBOL_DIMENSIONS
    uniform = sobol_points(dimensions, frames, rng) if few else rng.random((frames, dimensions))
    uniform = uniform.reshape(frames * transmissions, -1)
    step = 0.0 if channel.samples is None else 1 / len(channel.samples)
    rows = np.mod(uniform[:, :1] + step * np.arange(each), 1.0).ravel()
    white = normal(uniform[:, 1:]).reshape(-1, nt, channel.nr)
    # A direction turns whole columns of H, which leaves the determinant alone.
    return fading(channel, white, rows, rows).reshape(frames, -1, nt, channel.nr)


def _fast_gains(channel: Channel, nt: int, rng: np.random.Generator) -> Floats:
    """The eigenvalues of independent fades, each in a row."""
    paths, count, batches = nt * channel.nr, _FAST_DRAWS, 1
    if is_large_array(nt, channel.nr):
        count, batches = 1 << (_VALUES_AT_ONCE // paths).bit_length() - 1, 32
    drawn = (_fades(channel, nt, count, 1, 1, rng) for _ in range(batches))
    return np.concatenate([_gains(h)[:, 0] for h in drawn])


def _outage_db(
    batches: Iterator[tuple[Complex, Floats]], nats: float, bler: float, may_end_early: bool
) -> float:
    needed_db, values = np.zeros(0), 0
    for h, lengths in batches:
        needed_db, values = (
            np.append(needed_db, _needed_db(_gains(h), lengths, nats)),
            values + h.size,
        )
        enough = values >= _SLOW_VALUES and needed_db.size >= _LEAST_FRAMES
        if may_end_early and enough and needed_db.size * bler < _LEAST_FAILED_FRAMES:
            spread_db = needed_db.std(ddof=1) if np.isfinite(needed_db).all() else np.inf
            if spread_db < _SMALL_SPREAD_DB:
                return float(needed_db.mean() + NormalDist().inv_cdf(1 - bler) * spread_db)
    return float(np.quantile(needed_db, 1 - bler, method="higher"))


def _slow_frames(
    channel: Channel,
    frame: Frame,
    nt: int,
    bler: float,
    transmissions: int,
    rng: np.random.Generator,
) -> Iterator[tuple[Complex, Floats]]:
    """Batches of h by frame and fade, with the length of each fade."""
    if channel.is_tdl:
        lengths, grid = np.ones(PROBES), FrameFading(channel, frame, nt)
    else:
        lengths = np.bincount(np.arange(frame.channel_uses) // channel.fade_uses()).astype(float)
    values = transmissions * lengths.size * nt * channel.nr
    at_once = 1 << max(0, (_VALUES_AT_ONCE // values).bit_length() - 1)
    for _ in range(0, int(max(_SLOW_VALUES / values, _LEAST_FAILED_FRAMES / bler)), at_once):
        if channel.is_tdl:
            count = at_once * transmissions
            h = grid.shaped(grid.white(count, rng), rng.random(count))
        else:
            h = _fades(channel, nt, at_once, transmissions, lengths.size, rng)
        yield h.reshape(at_once, -1, nt, channel.nr), np.tile(lengths, transmissions)


def _gains(h: Complex) -> Floats:
    """The eigenvalues of H H^H / Nt, by frame and fade."""
    nt, nr = h.shape[2:]
    if min(nt, nr) == 1:
        return (np.abs(h) ** 2).sum(axis=(2, 3))[..., None] / nt
    tall = h if nt >= nr else h.swapaxes(2, 3)
    return np.maximum(np.linalg.eigvalsh(tall.conj().swapaxes(2, 3) @ tall), 0) / nt


def _needed_db(gains: Floats, lengths: Floats, nats: float) -> Floats:
    """For each frame, the SNR at which its mean information is `nats`."""
    shares = np.repeat(lengths / lengths.sum(), gains.shape[2])
    gains, most = gains.reshape(len(gains), -1), LIMIT_RANGE_DB[1] * np.log(10) / 10
    # The information is convex in ln SNR, so Newton's method converges from anywhere.
    log_snr = np.minimum(np.log(np.expm1(nats) / (gains @ shares + 1e-30)), most)
    for _ in range(50):
        snrs = gains * np.exp(log_snr)[:, None]
        step = (nats - np.log1p(snrs) @ shares) / (snrs / (1 + snrs) @ shares + 1e-30)
        log_snr, before = np.minimum(log_snr + step, most), log_snr
        if np.abs(log_snr - before).max() < 1e-2:  # the next step would be under its square
            break
    return np.where(log_snr < most, log_snr * 10 / np.log(10), np.inf)
