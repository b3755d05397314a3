"""A built-in scheme at its best: the order and the antennas, and if asked the points too."""

from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from typing import TYPE_CHECKING

from smnuc.base.cores import check_jobs
from smnuc.base.errors import check_float
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.constellations import QAM
from smnuc.schemes.sizes import OpenLink
from smnuc.studies.table_cache import TableCache

if TYPE_CHECKING:
    from smnuc.studies.contest import Contest

# Rises with a change to the choice or the design, so that cached sets are made again.
CHOICE_VERSION = 1
# A choice for a lower BLER would cost more than the results that it serves.
BLER_RANGE = (1e-3, 0.5)
Progress = Callable[[str], None]


def best_order(
    name: str,
    nt: int,
    frame: Frame,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    *,
    hop: bool = False,
    active: int | None = None,
    candidates: int | None = None,
    bler: float = 0.01,
    equal_peak: bool = False,
    jobs: int | None = None,
    progress: Callable[[str], None] | None = None,
    symbols: str | None = None,
    amplifier: Amplifier | None = None,
    subcarriers: int | None = None,
) -> SignalSet:
    """A built-in scheme at the order, and on the antennas, that need the least SNR on a link.

    A scheme of several antennas keeps at least two. The choice is simulated on frames of its own,
    which takes seconds, and is kept in $SMNUC_CACHE or ~/.cache/smnuc.

    Args:
        name, hop, active, candidates, subcarriers: as for `scheme`.
        bler: at which the sets are compared; 0.001 if it is lower.
        equal_peak: compare each set's peak SNR, and not its SNR.
        jobs: cores to work on; the choice does not depend on it.
        progress: called with a line of text at each stage.
        symbols: "qam" or "psk". By default it is QAM, or with `equal_peak` the better of the two.
        amplifier: the sets are compared behind it, by their peak SNRs.

    >>> best_order("sm", 2, Frame(mcs=7), receiver=Receiver(turbo=20))
    <SignalSet 'sm': Nt = 2, M = 8>
    """
    conditions = (frame, channel or Channel(), receiver or Receiver())
    symbols = QAM if symbols is None and not equal_peak else symbols
    link = OpenLink(name, nt, *conditions, hop, active, candidates, symbols, amplifier, subcarriers)
    return Chooser(link, bler, equal_peak, jobs, progress).best()


class Chooser:
    """Finds, or takes from the cache, the best set of one scheme on one link."""

    def __init__(
        self,
        link: OpenLink,
        bler: float,
        equal_peak: bool,
        jobs: int | None,
        progress: Progress | None,
    ) -> None:
        bler = check_float("the target BLER", bler, 1e-7, 0.9)
        self._link, self._choices = link.tidied(), link.choices()
        self._bler = min(max(bler, BLER_RANGE[0]), BLER_RANGE[1])
        self._equal_peak = bool(equal_peak or link.amplifier)
        self._jobs, self._progress = check_jobs(jobs), progress

    def best(self) -> SignalSet:
        """With QAM or PSK."""
        if len(self._choices) == 1:
            return self._link.whole(self._choices[0])

        def make() -> SignalSet:
            links = [self._link.with_set(each) for each in self._choices]
            return self._link.whole(self._contest("the order").winner(links).signal_set)

        return self._cache("order").table(make)

    def designed(self) -> SignalSet:
        """With the optimiser's points, labels and bit assignment, unless `best` does better."""
        cache, name = self._cache("design"), f"{self._link.name}-auto"

        def make() -> SignalSet:
            from smnuc.studies.rival_design import designs, on_layers

            plain, contest = self.best(), self._contest("a design")
            linear = replace(self._link, symbols=QAM, amplifier=None)
            listed = [each for each in linear.choices() if each.is_listed]
            tables = [*designs(linear, listed, contest, cache.step), plain]
            tables += [] if plain.is_listed else [on_layers(linear, plain, contest.jobs)]
            winner = contest.winner([self._link.with_set(each) for each in dict.fromkeys(tables)])
            return replace(self._link.whole(winner.signal_set), name=name)

        return cache.table(make)

    def _cache(self, what: str) -> TableCache:
        aim = {"bler": self._bler, "equal_peak": self._equal_peak, what: CHOICE_VERSION}
        return TableCache(self._link.identity() | aim)

    def _contest(self, what: str) -> "Contest":
        import_module("smnuc.engine.native")  # fails now, and not after the analysis
        from smnuc.studies.contest import Contest  # a set that is at hand needs no Numba

        def say(stage: str) -> None:
            if self._progress:
                self._progress(f"[choosing {what} of {self._link.name}] {stage}")

        return Contest(self._bler, self._equal_peak, self._jobs, say)
