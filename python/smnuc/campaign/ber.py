"""The bit error rate of an uncoded link over SNR."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from smnuc.analysis.union_bound import UnionBound, has_union_bound
from smnuc.base.errors import InputError, check_int
from smnuc.base.snr import check_snrs
from smnuc.campaign.search import Search, Steps
from smnuc.campaign.statistics import ber_interval
from smnuc.campaign.tally import MAX_BLOCKS, StoppingRule, Tally
from smnuc.model.uncoded import UncodedLink

DEFAULT_ERRORS, DEFAULT_BITS = 10_000, 100_000_000
# One deep fade can hold all the errors asked for, and would say little about the mean.
LEAST_FAILED_FRAMES = 100
# Without SNRs: from 0 dB in these steps, down to this BER or up to this SNR.
_STEP_DB, _LOWEST_BER, _HIGHEST_DB = 2, 1e-5, 60


@dataclass(frozen=True)
class BerPoint:
    """The counts at one SNR.

    Attributes:
        ci95: allows for errors that come together in a codeword or a fade.
        union_bound: None where the link has none.
        frames: how many independent frames the bits came in.
        complete: False if the run was interrupted before its stopping rule.
        bits, bit_errors: the bits sent, and those of them that were wrong.
        symbol_errors: the codewords with any wrong bit. None if some frames came from a store of a
            release that did not count them.
    """

    link: UncodedLink = field(repr=False)
    seed: int
    snr_db: float
    bits: int
    bit_errors: int
    ci95: tuple[float, float]
    union_bound: float | None
    frames: int
    complete: bool
    symbol_errors: int | None = None

    @property
    def ber(self) -> float:
        """Bit errors over bits."""
        return self.bit_errors / self.bits

    @property
    def codewords(self) -> int:
        """The codewords sent."""
        return self.bits // self.link.signal_set.bits_per_codeword

    @property
    def ser(self) -> float | None:
        """The symbol error rate: the share of the codewords that were detected wrongly."""
        return None if self.symbol_errors is None else self.symbol_errors / self.codewords

    @property
    def ebn0_db(self) -> float:
        """The SNR per payload bit, in dB."""
        return self.link.ebn0_db(self.snr_db)

    def describe(self) -> dict[str, Any]:
        """The point and all its settings, as JSON values."""
        names = "snr_db ebn0_db bits bit_errors ber ci95 union_bound frames complete seed"
        names += " codewords symbol_errors ser"
        values = {name: getattr(self, name) for name in names.split()}
        return {"kind": "ber", "scheme": self.link.signal_set.name} | values | self.link.describe()


class BerSearch(Search[BerPoint]):
    """Simulates the given SNRs, or else from 0 dB upwards until the BER is under 1e-5.

    A point ends once it has `errors` bit errors (0 for no limit) in at least 100 frames, or with
    the last whole frame within `bits`. Every point runs the same frames, from 0.
    """

    link: UncodedLink

    def __init__(
        self,
        link: UncodedLink,
        snrs_db: Iterable[float] | float | None = None,
        errors: int = DEFAULT_ERRORS,
        bits: int = DEFAULT_BITS,
        seed: int = 1,
    ) -> None:
        if not isinstance(link, UncodedLink):
            raise InputError(f"the link must be an UncodedLink, not {link!r}")
        super().__init__(link, seed)
        self.snrs_db = None if snrs_db is None else check_snrs(snrs_db)
        errors = check_int("errors", errors, 0, MAX_BLOCKS)
        bits = check_int("bits", bits, 1, MAX_BLOCKS * 256)
        if bits < link.frame_bits:
            logging.getLogger(__name__).warning(
                "a point runs at least one frame, which here has %d bits", link.frame_bits
            )
        frames = min(max(1, bits // link.frame_bits), MAX_BLOCKS)
        self.rule = StoppingRule(LEAST_FAILED_FRAMES if errors else 0, frames, errors)
        self._points: dict[float, Tally] = {}
        self._bounds: dict[float, float] = {}

    def _point(self, snr_db: float) -> Tally:
        return self._points.setdefault(snr_db, Tally(self.link, snr_db, self.seed, self.rule))

    def steps(self) -> Steps[None]:
        if self.snrs_db is not None:
            yield [self._point(snr_db) for snr_db in dict.fromkeys(self.snrs_db)]
            return
        for snr_db in range(0, _HIGHEST_DB + 1, _STEP_DB):
            tally = self._point(float(snr_db))
            yield [tally]
            if tally.counts.bit_errors < _LOWEST_BER * tally.counts.blocks * self.link.frame_bits:
                return

    @cached_property
    def _union_bound(self) -> UnionBound | None:
        is_likeliest = not self.link.own and self.link.detector == "exact"
        if not is_likeliest or not has_union_bound(self.link.signal_set, self.link.channel):
            return None
        return UnionBound(self.link.signal_set, self.link.channel)

    def _result(self, tally: Tally) -> BerPoint:
        counts, link, snr_db = tally.counts, self.link, tally.snr_db
        if self._union_bound and snr_db not in self._bounds:
            self._bounds[snr_db] = self._union_bound.at(snr_db)
        sums = (counts.bit_errors, counts.squared_bit_errors, counts.most_bit_errors)
        interval = ber_interval(
            *sums, counts.errors, counts.blocks, link.frame_bits, link.fade_bits
        )
        figures = (counts.blocks * link.frame_bits, counts.bit_errors, interval)
        bound = self._bounds.get(snr_db)
        return BerPoint(
            link,
            self.seed,
            snr_db,
            *figures,
            bound,
            counts.blocks,
            tally.done,
            counts.symbol_errors,
        )

    def results(self) -> list[BerPoint]:
        tallies = (tally for _, tally in sorted(self._points.items()))
        return [self._result(tally) for tally in tallies if tally.counts.blocks]

    def results_with(self, tally: Tally) -> list[BerPoint]:
        return [self._result(tally)] if tally.counts.blocks else []
