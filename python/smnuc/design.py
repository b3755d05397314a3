"""The optimiser, joined to the coded simulation that it chooses by."""

from smnuc.optimiser.search import search
from smnuc.optimiser.settings import Design
from smnuc.optimiser.task import Progress
from smnuc.signal_set import SignalSet

PRECISION_DB = 0.05


def optimize(
    design: Design, jobs: int | None = None, progress: Progress | None = None
) -> SignalSet:
    """Design a signal set. Its `provenance` holds the command, `limit_db` and the other figures.

    The result depends on the design alone, not on `jobs`. Calls may run in several threads at once.
    Ctrl-C raises `DesignInterrupted`, which carries the best set so far.

    Args:
        progress: called with a line of text at each stage.
    """
    if not design.simulates:
        return search(design, None, progress, jobs)
    import smnuc

    def simulate(signal_set: SignalSet, guess_db: float) -> float:
        link = smnuc.Link(signal_set, design.frame, design.channel, design.receiver)
        options = {"precision_db": PRECISION_DB, "seed": design.seed, "jobs": jobs}
        found_db = smnuc.threshold(link, start_db=guess_db, **options).snr_db
        return float("inf") if found_db is None else found_db

    return search(design, simulate, progress, jobs)
