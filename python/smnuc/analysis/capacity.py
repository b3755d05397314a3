"""The BICM and CM mutual information of a signal set, and the SNR at which they carry a frame."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import brentq

from smnuc.analysis.draws import Draws, Floats, draw_for, most_draws
from smnuc.analysis.kernels import LOG_MAP, MAX_LOG
from smnuc.analysis.lanes import WIDTH
from smnuc.analysis.meter import by_antenna, measure
from smnuc.base.cores import check_jobs
from smnuc.base.errors import InputError, check_choice, check_int, check_types
from smnuc.base.snr import check_snr
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import is_large_array
from smnuc.model.link import check_seed
from smnuc.model.probabilities import bit_entropies
from smnuc.model.signal_set import SignalSet

KINDS = ("bicm", "cm", "gmi")
DEFAULT_DRAWS = 1 << 19
MAX_DRAWS = 1 << 28
# The standard error comes from the spread of independently scrambled batches.
MIN_BATCHES = 8
MAX_BATCH_DRAWS = 1 << 16
KEPT_BYTES = 200e6
LIMIT_RANGE_DB = (-60.0, 80.0)


class RateOutOfReach(InputError):
    """No SNR lets this signal set carry the payload over this channel."""


@dataclass(frozen=True)
class Capacity:
    """Mutual information at one SNR, in bits per channel use.

    With `p(X) = exp(-|Y - H X|^2 / N0)` and b bits in a codeword, before division by its slots:

        bicm = b - sum over bits of E log2(sum of all p / sum of those that share the bit sent)
        cm   = b - E log2(sum of all p / p of the label sent)
        gmi  = b - sum over bits of E log2(1 + exp(-scale x max-log LLR of the bit sent))

    With an estimation error v these are the rates that the receiver's own metric achieves, which
    has `N0 + v |x|^2` for N0 in each slot.

    For a set with `probabilities`, they weight each p and each mean, and the set's `entropy` stands
    for b. `bicm` is then the bit-metric rate, H(X) - sum of H(bit | Y), or 0 if that is negative.
    It is less than the sum of `per_bit`, which holds each I(bit; Y), where bits depend on others.

    Attributes:
        bicm: the sum of `per_bit` over the slots of a codeword, which bounds a receiver that
            demaps once.
        cm: the information in the whole label, which bounds every receiver.
        gmi: as `bicm`, for Max-Log-MAP LLRs times the set's `llr_scales`. Over-confident LLRs can
            make it negative.
        per_bit: for each label position, from the first bit on air, in bits per codeword.
        gmi_per_bit: the same for `gmi`.
        bicm_standard_error, cm_standard_error, gmi_standard_error: of the means over the draws.
    """

    snr_db: float
    bicm: float
    cm: float
    gmi: float
    bicm_standard_error: float
    cm_standard_error: float
    gmi_standard_error: float
    per_bit: tuple[float, ...]
    gmi_per_bit: tuple[float, ...]
    draws: int

    def describe(self) -> dict[str, Any]:
        """The figures as JSON values."""
        return asdict(self)


class CapacityMeter:
    """Measures one signal set on the same draws at every SNR, so that its curves are smooth.

    Args:
        draws: the least number of codewords to average over. By default it is 2^19, or for a large
            array as many as fit in about 200 MB.
        jobs: threads; the results do not depend on it.
        progress: called with a line of text before each batch of draws.
    """

    def __init__(
        self,
        signal_set: SignalSet,
        channel: Channel | None = None,
        draws: int | None = None,
        seed: int = 1,
        jobs: int | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        self._say = progress or (lambda text: None)
        self._set, self._channel = signal_set, channel or Channel()
        check_types(signal_set=(signal_set, SignalSet), channel=(self._channel, Channel))
        self._channel.amplitudes(signal_set.nt)
        self._points, self._labels = by_antenna(signal_set)
        self._seed, self._workers = check_seed(seed), check_jobs(jobs)
        draws = draws if draws is None else check_int("draws", draws, 1, MAX_DRAWS)
        nt, nr = signal_set.nt, self._channel.nr
        if is_large_array(nt, nr):
            most = min(most_draws(nt, nr, signal_set.is_plain), DEFAULT_DRAWS)
            draws, least, self._room = draws or most, WIDTH, MIN_BATCHES
            wanted = -(-min(draws, most) // MIN_BATCHES)
        else:
            draws, least = draws or DEFAULT_DRAWS, WIDTH * signal_set.size
            wanted = min(
                -(-draws // MIN_BATCHES), MAX_BATCH_DRAWS, 16 * MAX_BATCH_DRAWS // (nt * nr)
            )
        self._batch_draws = max(1 << (wanted - 1).bit_length(), least)
        self._batch_count = max(MIN_BATCHES, -(-draws // self._batch_draws))
        if not is_large_array(nt, nr):
            gains = nr if self._points.ndim == 1 else nt * nr
            batch_bytes = 8 * self._batch_draws * (nt * nr + gains + signal_set.slots * nr)
            self._room = int(KEPT_BYTES // batch_bytes)
        self._kept: dict[int, Draws] = {}

    def _batches(self, count: int, title: str) -> Iterator[Draws]:
        for index in range(count):
            self._say(f"{self._set.name}, {title}: batch {index + 1} of {count}")
            batch = self._kept.get(index)
            if batch is None:
                rng = np.random.default_rng([self._seed, index])
                batch = draw_for(self._set, self._channel, self._batch_draws, rng)
            if index < self._room:
                self._kept[index] = batch
            yield batch

    def _losses(self, kind: int, batch: Draws, snr_db: float) -> Floats:
        arguments = (kind, batch, self._points, self._labels, snr_db)
        scales, shares = self._set.llr_scales, self._set.probabilities
        return measure(
            *arguments, scales=scales, probabilities=shares, workers=self._workers
        ).losses

    def at(self, snr_db: float) -> Capacity:
        """The mutual information at Es/N0 = `snr_db`."""
        snr_db, bits = check_snr(snr_db), self._set.bits_per_codeword
        losses = np.array(
            [
                np.concatenate([self._losses(kind, batch, snr_db) for kind in (LOG_MAP, MAX_LOG)])
                for batch in self._batches(self._batch_count, f"at {snr_db:g} dB")
            ]
        )
        shares, entropy = self._set.probabilities, self._set.entropy
        each = np.ones(bits) if shares is None else bit_entropies(shares)
        exact, max_log = each - losses[:, :bits], each - losses[:, bits + 1 :]
        rates = np.array([exact.sum(axis=1), entropy - losses[:, bits], max_log.sum(axis=1)])
        rates[::2] -= each.sum() - entropy  # what the bits tell of each other
        rates /= self._set.slots
        bicm, cm, gmi = rates.mean(axis=1).tolist()
        errors = (rates.std(axis=1, ddof=1) / np.sqrt(len(losses))).tolist()
        return Capacity(
            snr_db,
            bicm if shares is None else max(bicm, 0.0),
            cm,
            gmi,
            errors[0],
            errors[1],
            errors[2],
            tuple(exact.mean(axis=0).tolist()),
            tuple(max_log.mean(axis=0).tolist()),
            self._batch_count * self._batch_draws,
        )

    def limit_db(self, frame: Frame, kind: str = "bicm") -> float:
        """The SNR at which the information of `kind` equals the frame's payload per channel use."""
        check_choice("kind", kind, KINDS)
        check_types(frame=(frame, Frame))
        bits, slots = self._set.bits_per_codeword, self._set.slots
        rate = frame.spectral_efficiency(self._set.bits_per_use)
        columns = slice(bits, None) if kind == "cm" else slice(bits)

        def surplus(snr_db: float, batches: int) -> float:
            kernel = MAX_LOG if kind == "gmi" else LOG_MAP
            drawn = self._batches(batches, f"{kind.upper()} limit, trying {snr_db:.2f} dB")
            losses = [self._losses(kernel, batch, snr_db) for batch in drawn]
            lost = float(np.mean(losses, axis=0)[columns].sum())
            return (self._set.entropy - lost) / slots - rate

        rough = rising_root(lambda snr_db: surplus(snr_db, 1), shannon_db(rate), 4.0, 0.02)
        exact = rising_root(lambda snr_db: surplus(snr_db, self._batch_count), rough, 0.1, 1e-3)
        if not LIMIT_RANGE_DB[0] < exact < LIMIT_RANGE_DB[1]:
            raise RateOutOfReach(
                f"the {kind.upper()} rate of {self._set.name!r} reaches the payload, {rate:.3f} "
                "bits per use, at no SNR in this channel: choose a lower MCS"
            )
        return round(exact, 3)


def shannon_db(rate: float) -> float:
    """The SNR at which the AWGN capacity is `rate` bits."""
    return float(10 * np.log10(2**rate - 1))


def rising_root(
    function: Callable[[float], float], start_db: float, step_db: float, tolerance_db: float
) -> float:
    """The SNR at which a rising function passes 0, or the end of LIMIT_RANGE_DB that it runs to."""
    function = cache(function)
    near, step_db = start_db, step_db if function(start_db) < 0 else -step_db
    while True:
        far = float(np.clip(near + step_db, *LIMIT_RANGE_DB))
        if (function(far) < 0) != (function(near) < 0):
            return float(brentq(function, near, far, xtol=tolerance_db))
        if far in LIMIT_RANGE_DB:
            return far
        near, step_db = far, 1.5 * step_db


def capacity(
    signal_set: SignalSet,
    snr_db: float,
    channel: Channel | None = None,
    draws: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> Capacity:
    """The mutual information at Es/N0 = `snr_db`, by default in Rayleigh fading.

    It is the mean over the fading, any random direction and the set's hopping, so the coherence
    length, the delays and the Doppler shift have no effect.

    >>> from smnuc import scheme
    >>> round(capacity(scheme("siso", 1, 0), 0, Channel("awgn")).bicm, 3)
    0.972
    """
    return CapacityMeter(signal_set, channel, draws, seed, jobs).at(snr_db)


def limit_db(
    signal_set: SignalSet,
    frame: Frame,
    channel: Channel | None = None,
    kind: str = "bicm",
    draws: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
) -> float:
    """The Es/N0 in dB at which a rate equals TBS / channel uses.

    Raises RateOutOfReach, an InputError, if it never does.

    Args:
        kind: the rate, "bicm", "cm" or "gmi"; see `Capacity`.

    >>> from smnuc import Frame, scheme
    >>> round(limit_db(scheme("sm", nt=2, mcs=16), Frame(mcs=16), draws=16384))
    12
    """
    return CapacityMeter(signal_set, channel, draws, seed, jobs).limit_db(frame, kind)
