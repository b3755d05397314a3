"""Which of a scheme's many sets needs the least SNR on a link.

The EXIT analysis is of an endless code block and an ideal receiver, so a real threshold lies above
it. That makes it a sieve: a set whose prediction is past a simulated threshold cannot win. A few
frames stand in for it where it has no model of the link.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from smnuc.base.snr import MAX_SNR_DB
from smnuc.campaign.curve import BlerPoint
from smnuc.campaign.drive import rough_drives
from smnuc.campaign.race import CONFIRMATION_SEED, RACE_SEED, race, side_by_side
from smnuc.campaign.runner import Interrupted, QuietRunner
from smnuc.campaign.search import rough_threshold_db
from smnuc.campaign.tally import StoppingRule
from smnuc.model.link import Link
from smnuc.model.slow_fading import is_slow
from smnuc.optimiser.receiver_fit import predicted_db
from smnuc.studies.trial import needs_trial, tried_db

# The sets that are predicted within this of the best start the race.
SHORTLIST_DB = 0.15
# A prediction has lain up to this far above the simulated threshold.
SIEVE_DB = 0.1
# A waterfall is steep, so few errors place it. The BLER of slow fading falls far more slowly.
ERRORS, SLOW_ERRORS = 8, 48
# Sets of more labels are slow to simulate, so on a waterfall they race at a BLER that is this much
# higher. Their slopes differ too little for that to cost 0.1 dB.
MOST_LABELS, EASING, MOST_EASED_BLER = 256, 5, 0.05
# The prediction sieves little in slow fading. There all race at that BLER, and these go on.
SLOW_FINALISTS = 3
# Sets whose BLERs lie within this factor of the leader's run again, on fresh frames.
CLOSE = 2.5


@dataclass(frozen=True)
class Contest:
    """Judges links that differ only in their signal sets.

    Attributes:
        at_peak: judge by each link's peak SNR, and not by its SNR.
        say: called with a line of text at each stage.
    """

    bler: float
    at_peak: bool
    jobs: int
    say: Callable[[str], None]

    def predictions(self, links: Sequence[Link], reach_db: float) -> dict[Link, float]:
        """Those within `reach_db` of the best prediction, the best first."""
        found: dict[Link, float] = {}
        for link in links:
            found[link] = self._predicted(link, min(found.values(), default=math.inf) + reach_db)
        ranked = sorted(found, key=found.__getitem__)
        return {link: found[link] for link in ranked if found[link] < found[ranked[0]] + reach_db}

    def prediction(self, link: Link, below_db: float) -> float:
        """At the best of the link's rough drives; infinity unless it is below `below_db`."""
        best_db = math.inf
        for driven in rough_drives(link)[
            : 1 if link.amplifier and link.amplifier.unknown else None
        ]:
            best_db = min(best_db, self._predicted(driven, min(best_db, below_db)))
        return best_db

    def winner(self, links: Sequence[Link]) -> Link:
        """Where an amplifier has no back-off, each set enters at several."""
        if len(links) == 1:
            return links[0]
        drives = [rough_drives(link) for link in links]
        entries = [link for each in drives for link in each]
        # The prediction takes the compression as known, and would else favour drives with a floor.
        unknown = links[0].amplifier and links[0].amplifier.unknown
        predicted = [each[0] for each in drives] if unknown else entries
        try:
            return self._winner(entries, self.predictions(predicted, SHORTLIST_DB))
        except Interrupted:  # its points are no results of the caller's
            raise KeyboardInterrupt from None

    def _winner(self, links: Sequence[Link], shortlist: dict[Link, float]) -> Link:
        eased = replace(self, bler=max(self.bler, min(EASING * self.bler, MOST_EASED_BLER)))
        if eased != self and any(map(_is_slow, links)):
            heat = sorted(eased._raced(links, shortlist), key=lambda point: point.bler)
            finalists = [point.link for point in heat[:SLOW_FINALISTS]]
            return self._confirmed(self._race(finalists, self._snr_db(heat[0])))
        judge = eased if any(each.signal_set.size > MOST_LABELS for each in shortlist) else self
        return judge._confirmed(judge._raced(links, shortlist))

    def _predicted(self, link: Link, below_db: float) -> float:
        self.say(f"predicting M = {link.signal_set.order}")
        peak_db = self.at_peak * link.peak_db
        if needs_trial(link):
            return tried_db(link.linear_with(link.sent_set), below_db - peak_db) + peak_db
        return (
            predicted_db(link.linear_with(link.sent_set), below_db - peak_db, self.jobs) + peak_db
        )

    def _raced(self, links: Sequence[Link], shortlist: dict[Link, float]) -> list[BlerPoint]:
        """A point of each link that may win, at the SNR where the best reaches the target."""
        first = list(shortlist) or links[:1]
        points = self._race(first, min(shortlist.values(), default=rough_threshold_db(first[0])))
        leader = min(points, key=lambda point: point.bler)
        snr_db = self._snr_db(leader)
        # Retransmissions decode below the prediction, which is of one transmission.
        unsieved = leader.link.receiver.harq > 1 or snr_db >= MAX_SNR_DB
        others = [
            link
            for link in links
            if link not in first and (unsieved or self._hopeful(link, snr_db + SIEVE_DB))
        ]
        points += self._side_by_side(others, snr_db, RACE_SEED)
        if min(point.bler for point in points) >= min(leader.bler, self.bler) / CLOSE:
            return points
        # Some have hardly failed at this SNR, so it cannot rank them.
        return self._race([each.link for each in points if each.bler <= leader.bler], snr_db - 0.5)

    def _hopeful(self, link: Link, snr_db: float) -> bool:
        return self._predicted(link, snr_db) < math.inf

    def _confirmed(self, raced: Sequence[BlerPoint]) -> Link:
        least = max(min(point.bler for point in raced), self.bler / CLOSE)
        close = [point for point in raced if point.bler <= CLOSE * least]
        if len(close) == 1:
            return close[0].link
        links = [point.link for point in close]
        fresh = self._side_by_side(links, self._snr_db(close[0]), CONFIRMATION_SEED)
        scores = {
            old.link: (old.errors + new.errors) / (old.blocks + new.blocks)
            for old, new in zip(close, fresh, strict=True)
        }
        return min(links, key=lambda link: (scores[link], link.signal_set.size))

    def _snr_db(self, point: BlerPoint) -> float:
        return point.snr_db + self.at_peak * point.link.peak_db

    def _errors(self, link: Link) -> int:
        return max(SLOW_ERRORS if _is_slow(link) else ERRORS, math.ceil(150 * self.bler))

    def _race(self, links: Sequence[Link], start_db: float) -> list[BlerPoint]:
        self.say(f"racing {len(links)}")
        settings = (self.bler, self._errors(links[0]), start_db, RACE_SEED)
        return race(links, *settings, QuietRunner(self.jobs), at_peak=self.at_peak)

    def _side_by_side(self, links: Sequence[Link], snr_db: float, seed: int) -> list[BlerPoint]:
        if not links:
            return []
        self.say(f"checking {len(links)}")
        errors = self._errors(links[0])
        rule = StoppingRule(errors, math.ceil(errors / self.bler))
        return side_by_side(links, snr_db, rule, seed, QuietRunner(self.jobs), self.at_peak)


def _is_slow(link: Link) -> bool:
    signal_set = link.signal_set
    return is_slow(link.channel, link.frame, signal_set.nt, signal_set.hop, signal_set.slots)
