"""What counts at several SNRs show about a crossing, and where more blocks would show most.

What is shown rests on each point's own exact test, and on nothing but a BLER that does not rise.
A fitted line only steers the blocks, and places the estimate inside the bracket.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import betainc, ndtri, rel_entr

from smnuc.campaign.statistics import ProbitLine, fit_probit_line

Point = tuple[float, float, float]  # snr_db, errors, blocks
Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]

# The levels of the one-sided tests. That any crossing exists rests on one point among many, and a
# wrong turn while the bracket is wide would never be undone, so both are strict. The last stage
# tests at just under 2.5% a side, inside a strict bracket at most _LAST_STAGE times as wide.
EXISTENCE_RISK = 2e-4
_STAGE_RISK = 1e-3
_FINAL_RISK = 0.02
_LAST_STAGE = 6
_SHRINK_PER_STAGE = 2.5
# A last stage that takes more errors than a waterfall does has had more chances to be misled, so
# its level tightens.
_USUAL_ERRORS = 50
_LEAST_FLOOR_ERRORS = 20
_RESOLUTION_DB = 0.001


class Bracket(NamedTuple):
    low: float
    high: float

    def holds(self, snrs: Floats) -> Mask:
        return (self.low <= snrs) & (snrs <= self.high)

    def is_within(self, width_db: float) -> bool:
        return self.high - self.low < width_db + _RESOLUTION_DB / 2


class Evidence:
    """Independent points by rising SNR, held against a target BLER."""

    def __init__(self, points: Sequence[Point], target: float) -> None:
        self.points, self._target = points, target
        self._snrs, self._errors, self._blocks = np.array(points, float).reshape(-1, 3).T
        errors, passed = self._errors, self._blocks - self._errors
        # The chances of so many errors, and of so few, if the BLER were the target.
        self._p_many = np.where(errors > 0, betainc(errors.clip(1e-9), passed + 1, target), 1)
        self._p_few = np.where(passed > 0, betainc(passed.clip(1e-9), errors + 1, 1 - target), 1)
        self._rarer_outcome = min(target, 1 - target)

    def gets_below(self) -> bool:
        """Whether a crossing is shown to exist."""
        return bool((self._p_few <= EXISTENCE_RISK).any())

    def floor_suspects(self) -> list[Point]:
        """The points that need more blocks before it can be said that no crossing exists."""
        top = self.points[-1]
        settled = self._p_many[-1] < _STAGE_RISK and self._errors[-1] >= _LEAST_FLOOR_ERRORS
        suspects = [] if settled else [top]
        best = int(np.argmin(self._p_few))
        if self.points[best] != top and self._errors[best] < self._target * self._blocks[best]:
            suspects.append(self.points[best])
        return suspects

    @cached_property
    def strict_bracket(self) -> Bracket | None:
        """The first SNR that is below beyond doubt, and the last before it that is above."""
        high = self._snrs[self._p_few < _STAGE_RISK].min(initial=math.inf)
        lows = self._snrs[(self._p_many < _STAGE_RISK) & (self._snrs < high)]
        return Bracket(float(lows.max()), float(high)) if lows.size and high < math.inf else None

    def _shown(self, final: bool) -> tuple[Mask, Mask]:
        """Which points of the strict bracket are above the target, and which below."""
        assert self.strict_bracket
        within, risk = self.strict_bracket.holds(self._snrs), _STAGE_RISK
        if final:
            effort = self._blocks[within].sum() * self._rarer_outcome / _USUAL_ERRORS
            risk = max(risk, _FINAL_RISK / max(1, effort) ** 0.75)
        return within & (self._p_many < risk), within & (self._p_few < risk)

    def bracket(self, final: bool) -> Bracket:
        """The nearest SNRs shown above and below. It spans any points that contradict others."""
        above, below = (self._snrs[shown] for shown in self._shown(final))
        low, high = above[above < below.min()].max(), below[below > above.max()].min()
        return Bracket(float(low), float(high))

    @cached_property
    def _line(self) -> ProbitLine:
        """A line through the points nearby, in which those nearest the crossing count most."""
        assert self.strict_bracket
        low, high = self.bracket(final=True)
        distances = (self._snrs - (low + high) / 2) / (high - low)
        weights = 1 / (1 + distances**2)
        # Blocks are cheap where many fail, and those points give a waterfall's slope.
        within = self.strict_bracket.holds(self._snrs) | ((distances < 0) & (distances > -2))
        counts = (self._errors * weights)[within], (self._blocks * weights)[within]
        line = fit_probit_line(self._snrs[within], *counts, self._target)
        return line._replace(crossing_db=min(max(line.crossing_db, low), high))

    def crossing_db(self) -> float:
        return self._line.crossing_db

    def next_batches(self, width_db: float) -> dict[float, int]:
        """Blocks to run at each SNR, towards a bracket of `width_db`; none once it is that narrow.

        The bracket narrows by stages, so that a search which runs out of blocks ends with a good
        one. Each stage works on the pair of ends that looks cheapest to show.
        """
        width_db = math.floor(width_db / _RESOLUTION_DB) * _RESOLUTION_DB
        strict = self.bracket(final=False)
        final = strict.is_within(_LAST_STAGE * width_db)
        bracket, (above, below) = self.bracket(final), self._shown(final)
        if not final:
            width_db = max(_LAST_STAGE * width_db, (strict.high - strict.low) / _SHRINK_PER_STAGE)
        if bracket.is_within(width_db):
            return {}
        doubted = (above | below) & (bracket.low < self._snrs) & (self._snrs < bracket.high)
        if doubted.any():
            points = (self.points[index] for index in np.flatnonzero(doubted))
            return {snr_db: math.ceil(blocks / 2) for snr_db, _, blocks in points}

        snrs = self._candidates(bracket, width_db)
        risk = _FINAL_RISK if final else _STAGE_RISK
        as_low = self._blocks_to_show(snrs, +1, risk) * ~np.isin(snrs, self._snrs[above])
        as_high = self._blocks_to_show(snrs, -1, risk) * ~np.isin(snrs, self._snrs[below])
        gaps = snrs - snrs[:, None]
        allowed = (gaps > 0) & (gaps < width_db + _RESOLUTION_DB / 2)
        totals = np.where(allowed, as_low[:, None] + as_high, np.inf)
        # Rounded, so that a tie does not turn on the last bit of a logarithm.
        low, high = np.unravel_index(np.argmin(totals.round()), totals.shape)
        # A part of what seems needed, since the line will move and the choice with it.
        least = 1 / self._rarer_outcome
        most = max(least, self._blocks[bracket.holds(self._snrs)].sum() / 4)
        return {
            float(snrs[end]): round(min(max(0.3 * needed, least), most))
            for end, needed in ((low, as_low[low]), (high, as_high[high]))
            if needed
        }

    def _candidates(self, bracket: Bracket, width_db: float) -> Floats:
        """SNRs for an end: those with counts, their partners, and a grid."""
        known = self._snrs[bracket.holds(self._snrs)]
        step = max(width_db / 8, _RESOLUTION_DB)
        grid = step * np.arange(math.ceil(bracket.low / step), math.ceil(bracket.high / step))
        snrs = np.concatenate([known, known - width_db, known + width_db, grid])
        return np.unique(snrs.clip(*bracket).round(3))

    def _blocks_to_show(self, snrs: Floats, side: int, risk: float) -> Floats:
        """The further blocks expected until each SNR is shown above (side +1) or below (-1)."""

        def nats_per_block(rate: Floats) -> Floats:
            """The log-likelihood ratio against the target; negative on the wrong side of it."""
            divergence = rel_entr(rate, self._target) + rel_entr(1 - rate, 1 - self._target)
            return np.where(side * (rate - self._target) > 0, divergence, -divergence)

        nearest = np.searchsorted(self._snrs, snrs).clip(max=len(self.points) - 1)
        errors, blocks = self._errors[nearest], self._blocks[nearest]
        gathered = np.where(
            self._snrs[nearest] == snrs, blocks * nats_per_block(errors / blocks), 0
        )
        missing = (ndtri(risk) ** 2 / 2 - gathered).clip(min=0.3)
        return missing / nats_per_block(self._line.rate(snrs)).clip(min=1e-9 * self._target)
