"""Each transmit channel's gain, phase and delay, from the training at the start of bursts.

The receiver takes all channels to lie within the prefix, so this searches for each on its own. A
late channel's training overlaps that of the next, so all are then fitted together, by Gauss-Newton:

    y(t) = exp(j w t) sum over k of g_k r_k(t - d_k - e t) + c

r_k is what channel k sends, w and e are the offsets of the carrier and of the clock, and c is DC.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.burst.layout import BurstLayout
from smnuc.model.calibration import MAX_GAIN_DB, Calibration, TransmitChannel

Complex = NDArray[np.complex128]
Floats = NDArray[np.float64]
Ints = NDArray[np.int64]

# The most that two channels may lie apart, in samples.
REACH = 256
# The single carrier's equaliser follows echoes up to this many slots early.
_EARLY_SLOTS = 2
_STEPS, _MOST_BURSTS, _MOST_VALUES = 4, 16, 1 << 19


class Window(NamedTuple):
    """Samples of shape (nr, n) that hold a burst's start, with the carrier offsets to try."""

    samples: NDArray[np.complex64]
    offsets_hz: Sequence[float]


class _Fit(NamedTuple):
    """Of one burst at one receive antenna. A channel that is not heard has a gain of 0."""

    gains: Complex
    delays: Floats
    residual: float


class Sounder:
    """Measures the transmit channels of one layout.

    Attributes:
        length: the samples of the preamble and the first pilots.
        most_bursts: how many are worth measuring.
    """

    def __init__(self, layout: BurstLayout) -> None:
        self._layout, self._nt = layout, layout.signal_set.nt
        self._blocks = layout.training[: layout.preamble_blocks + self._nt]
        self._waves = [self._wave(block.symbols) for block in self._blocks]
        self._starts = np.cumsum([0, *map(len, self._waves)])
        self.length = int(self._starts[-1])
        self.most_bursts = int(
            np.clip(_MOST_VALUES // (self.length * self._nt**2), 2, _MOST_BURSTS)
        )
        self._sent = np.zeros((self._nt, self.length), complex)
        for block, start, wave in zip(self._blocks, self._starts, self._waves, strict=False):
            self._sent[block.antenna, start : start + len(wave)] = wave

    def _wave(self, symbols: Complex) -> Complex:
        layout = self._layout
        if not layout.is_ofdm:
            return np.kron(symbols, layout.pulse)
        bins = np.zeros(layout.fft_size, complex)
        bins[layout.subcarriers] = symbols
        samples = np.fft.ifft(bins, norm="ortho")
        return np.r_[samples[-layout.prefix :], samples]

    def offsets_up_to(self, max_offset_hz: float) -> list[float]:
        """Carrier offsets half a turn over a block apart."""
        step_hz = self._layout.sample_rate / (2 * len(self._waves[0]))
        each_side = int(np.ceil(max_offset_hz / step_hz - 0.5))
        return [step_hz * index for index in range(-each_side, each_side + 1)]

    def measure(self, windows: Iterable[Window]) -> Calibration | None:
        """The medians over the windows, at the first antenna that hears the most channels."""
        fits: list[_Fit] = []
        chosen: list[int] | None = None
        for samples, offsets_hz in windows:
            found = {r: self._fit(samples[r], offsets_hz) for r in chosen or range(len(samples))}
            heard = {r: fit for r, fit in found.items() if fit and fit.gains[0]}
            if heard:
                chosen = [max(heard, key=lambda r: np.count_nonzero(heard[r].gains))]
                fits.append(heard[chosen[0]])
        if not fits:
            return None
        channels = [TransmitChannel(), *(_against_the_first(fits, k) for k in range(1, self._nt))]
        residual_db = 10 * np.log10(np.median([fit.residual for fit in fits]))
        return Calibration(
            tuple(channels), self._layout.sample_rate, len(fits), round(float(residual_db), 1)
        )

    def _fit(self, row: NDArray[np.complex64], offsets_hz: Sequence[float]) -> _Fit | None:
        y = np.where(np.abs(row) < 1e12, row, 0).astype(complex)
        if len(y) < self.length or not (y := y - y.mean()).any():
            return None
        # A burst may start at the first sample, and an early channel before it.
        y, valid = np.pad(y / np.abs(y).max(), REACH), slice(REACH, REACH + len(y))
        omegas = 2 * np.pi * np.array(offsets_hz) / self._layout.sample_rate
        searches = [self._search(y * np.exp(-1j * omega * np.arange(len(y)))) for omega in omegas]
        best = int(np.argmax([score for score, _, _ in searches]))
        _, lags, heard = searches[best]
        if not heard.any():
            return None
        # What follows the earliest channel's training is not known.
        first = int(lags[heard].min())
        times = np.arange(max(first, valid.start), min(first + self.length, valid.stop))
        gains, delays = np.zeros(self._nt, complex), np.zeros(self._nt)
        gains[heard], delays[heard], residual = _refined(
            y[times], self._sent[heard], lags[heard] - times[0], omegas[best], len(self._waves[0])
        )
        return _Fit(gains, delays, residual) if np.isfinite([*gains, *delays]).all() else None

    def _search(self, y: Complex) -> tuple[float, Ints, NDArray[np.bool_]]:
        """How well the likeliest burst matches, where each channel starts, and which are heard."""
        count, size = len(y) - self.length + 1, 1 << len(y).bit_length()
        spectrum, running = np.fft.fft(y, size), np.r_[0, np.cumsum(np.abs(y) ** 2)]
        scores, blocks = np.zeros((self._nt, count)), np.zeros(self._nt)
        for block, start, wave in zip(self._blocks, self._starts, self._waves, strict=False):
            matched = np.fft.ifft(spectrum * np.fft.fft(wave, size).conj())[start : start + count]
            energy = (running[len(wave) :] - running[: -len(wave)])[start : start + count]
            share = np.abs(matched) ** 2 / (
                np.vdot(wave, wave).real * (energy + 1e-6 * energy.max())
            )
            scores[block.antenna] += len(block.symbols) * share
            blocks[block.antenna] += 1
        # By chance each block scores 1 on average, and its sum passes this once in 1e8 lags.
        chance = 16 + 3 * blocks
        middle = int((scores / chance[:, None]).max(axis=0).argmax())
        near = np.arange(max(0, middle - REACH), min(count, middle + REACH + 1))
        best = scores[:, near].max(axis=1)
        return float(best.sum()), near[scores[:, near].argmax(axis=1)], best > chance


def _refined(
    y: Complex, sent: Complex, lags: Ints, omega: float, block_samples: int
) -> tuple[Complex, Floats, float]:
    """Each channel's gain and delay, and the share of the power that they leave unexplained."""
    count, size = len(sent), 1 << (sent.shape[1] + 3 * REACH).bit_length()
    spectra, turns = np.fft.fft(sent, size), -2j * np.pi * np.fft.fftfreq(size, 1.0)
    times, delays, clock = np.arange(len(y)), lags.astype(float), 0.0
    # The clock's offset is small over one channel's own blocks, and counts from their middle.
    powers = np.abs(sent) ** 2
    middles = powers @ np.arange(sent.shape[1]) / powers.sum(axis=1) + lags
    since = times - middles[:, None]

    def shifted(factor: Complex | float) -> Complex:
        return np.fft.ifft(spectra * np.exp(np.outer(delays, turns)) * factor)[:, : len(y)]

    # The carrier offset, finely, from the spectrum of what each channel's training leaves over.
    fine = np.fft.fft(y * np.exp(-1j * omega * times) * shifted(1.0).conj(), 4 * size)
    omegas = 2 * np.pi * np.fft.fftfreq(4 * size, 1.0)
    near = np.abs(omegas) < 2 * np.pi / block_samples
    omega += omegas[near][(np.abs(fine[:, near]) ** 2).sum(axis=0).argmax()]
    for step in range(_STEPS + 1):
        back, slopes = np.exp(-1j * omega * times), shifted(turns)
        columns = np.vstack([shifted(1.0) + clock * since * slopes, back])
        weights = _solved(columns, y * back)
        gains, rest = weights[:count], y * back - weights @ columns
        signal, moves = gains @ columns[:count], gains[:, None] * slopes
        if step == _STEPS:
            break
        others = [*moves, (since * moves).sum(axis=0) / len(y), 1j * times * signal / len(y)]
        changes = _solved(np.vstack([*others, columns, 1j * columns]).view(float), rest.view(float))
        delays += changes[:count].clip(-1, 1)
        clock, omega = clock + changes[count] / len(y), omega + changes[count + 1] / len(y)
    residual = np.vdot(rest, rest).real / np.vdot(signal, signal).real
    return gains, delays - clock * (middles - lags), float(np.clip(residual, 1e-12, 1e12))


def _solved(rows: NDArray[Any], target: NDArray[Any]) -> NDArray[Any]:
    """The weights of the rows whose sum is nearest to the target."""
    return np.linalg.lstsq(rows.conj() @ rows.T, rows.conj() @ target, rcond=1e-12)[0]


def _against_the_first(fits: Sequence[_Fit], k: int) -> TransmitChannel | None:
    heard = [fit for fit in fits if fit.gains[k]]
    if 2 * len(heard) <= len(fits):
        return None
    ratios = np.array([fit.gains[k] / fit.gains[0] for fit in heard])
    usual = np.sum(ratios / np.abs(ratios))
    phase = np.angle(usual * np.exp(1j * np.median(np.angle(ratios * usual.conj()))), deg=True)
    gain_db = float(np.median(20 * np.log10(np.abs(ratios))))
    delay = float(np.median([fit.delays[k] - fit.delays[0] for fit in heard]))
    if abs(gain_db) > MAX_GAIN_DB:
        return None
    return TransmitChannel(round(gain_db, 3), round(float(phase), 2), round(delay, 3))


def skew_finding(layout: BurstLayout, calibration: Calibration | None) -> list[str]:
    """A sentence, if the channels lie further apart than the waveform allows."""
    allowed = layout.prefix or _EARLY_SLOTS * layout.row_samples
    if calibration is None or calibration.skew_samples <= allowed:
        return []
    delays = {k: each.delay_samples for k, each in enumerate(calibration.channels) if each}
    first, last = min(delays, key=delays.__getitem__), max(delays, key=delays.__getitem__)
    remedy = "measure it with --calibration-out, and send with --calibration"
    return [
        f"transmit channel {last} is {calibration.skew_samples:.1f} samples later than channel "
        f"{first}, a skew past "
        + (
            f"the prefix of {allowed}: start the channels together, or {remedy}"
            if layout.is_ofdm
            else f"the {allowed} that the equaliser follows: make the paths equally long"
        )
    ]
