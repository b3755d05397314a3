"""Cuts searches into chunks of frames, hands those to workers, and keeps what comes back."""

import contextlib
import logging
import math
import weakref
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from typing import Any, NamedTuple

from smnuc.base.cores import check_jobs
from smnuc.base.errors import SmnucError
from smnuc.base.files import PathLike
from smnuc.campaign.search import R, Search, Steps
from smnuc.campaign.store import Store
from smnuc.campaign.stored_rows import Row, question_of
from smnuc.campaign.tally import Tally
from smnuc.campaign.workers import Workers, open_workers, result_of
from smnuc.engine.chunk import Chunk
from smnuc.model.designed_for import mismatch_warnings
from smnuc.model.limits import MAX_LABELS, is_large_array
from smnuc.model.link import SIMULATION_VERSION, Link
from smnuc.model.notes import link_notes
from smnuc.model.uncoded import UncodedLink

logger = logging.getLogger(__name__)
# Long enough to hide a flowgraph's start, short enough for Ctrl-C and for little to be lost.
CHUNK_SECONDS = 0.4
MAX_CHUNK_FRAMES = 1 << 15


class Interrupted(KeyboardInterrupt):
    """Ctrl-C during a campaign. `results` holds what was known by then."""

    def __init__(self, results: list[Any]) -> None:
        super().__init__()
        self.results = results


class Runner:
    """Runs searches. The results depend on none of these settings.

    Args:
        jobs: flowgraphs to run at once on this machine; by default one per core.
        scheduler: the address of a Dask scheduler, to run there instead.
        store: an SQLite file that keeps every finished chunk, and supplies those it has.
        progress: called now and then with a line of text.

    >>> from smnuc import CurveSearch, Frame, Link, StoppingRule, scheme
    >>> links = [Link(scheme(name, nt=2, mcs=0), Frame(mcs=0)) for name in ("sm", "nuc")]
    >>> searches = [CurveSearch(link, [-4], StoppingRule(blocks=20)) for link in links]
    >>> [point.bler for point in Runner().run(searches)]
    [1.0, 0.0]
    """

    def __init__(
        self,
        jobs: int | None = None,
        scheduler: str | None = None,
        store: PathLike | None = None,
        progress: Callable[[str], None] | None = None,
    ) -> None:
        check_jobs(jobs)
        self.jobs, self.scheduler, self.store, self.progress = jobs, scheduler, store, progress
        self._warned: set[str] = set()

    def open_store(self) -> contextlib.AbstractContextManager[Store | None]:
        if self.store is None:
            return contextlib.nullcontext()
        return contextlib.closing(Store(self.store))

    def run(self, searches: Sequence[Search[R]]) -> list[R]:
        """Return the results of all the searches, in order. Ctrl-C raises Interrupted."""
        self._note([search.link for search in searches])
        with self.open_store() as store:
            try:
                with open_workers(self.jobs, self.scheduler) as workers:
                    _Run(searches, workers, store, self.progress).finish()
            except KeyboardInterrupt:
                _keep_results(store, searches)
                raise Interrupted(_results(searches)) from None
        return _results(searches)

    def _note(self, links: Sequence[Link | UncodedLink]) -> None:
        sentences = mismatch_warnings((link.signal_set, link.settings()) for link in links)
        for sentence in [*sentences, *link_notes(links)]:
            if sentence not in self._warned:
                self._warned.add(sentence)
                logger.warning("%s", sentence)


class QuietRunner(Runner):
    """For the links that a search tries on its way, of which the user needs no notes."""

    def _note(self, links: Sequence[Link | UncodedLink]) -> None:
        pass


def _results(searches: Sequence[Search[R]]) -> list[R]:
    return [result for search in searches for result in search.results()]


def _answers(results: Sequence[Any]) -> list[tuple[Any, Row]]:
    rows = [(result, result.describe()) for result in results]
    return [(question_of(row, result.link.identity()), row) for result, row in rows]


def _keep_results(store: Store | None, searches: Sequence[Search[Any]]) -> None:
    if store:
        store.add_results(_answers(_results(searches)))


class _Task(NamedTuple):
    search: Search[Any]
    tally: Tally
    first_frame: int
    end: int


class _Active:
    """A search, and the tallies that it waits for."""

    def __init__(self, search: Search[Any]) -> None:
        self.search = search
        self.steps: Steps[None] = search.steps()
        self.tallies: list[Tally] = []


class _Run:
    def __init__(
        self,
        searches: Sequence[Search[Any]],
        workers: Workers,
        store: Store | None,
        progress: Callable[[str], None] | None,
    ) -> None:
        from smnuc.engine.execution import run_chunk

        self._run_chunk = run_chunk
        self._queue, self._total = deque(searches), len(searches)
        self._workers, self._store, self._progress = workers, store, progress
        self._active: list[_Active] = []
        self._tasks: dict[Future[Chunk], _Task] = {}
        self._loaded: weakref.WeakSet[Tally] = weakref.WeakSet()
        self._frames_per_second: dict[int, float] = {}

    def finish(self) -> None:
        while True:
            slots = self._workers.slots()
            self._active = [active for active in self._active if self._advance(active)]
            while self._queue and len(self._active) < slots:
                active = _Active(self._queue.popleft())
                if self._advance(active):
                    self._active.append(active)
            if not self._active:
                return
            while len(self._tasks) < slots and self._submit(slots):
                pass
            finished, _ = wait(self._tasks, timeout=1, return_when=FIRST_COMPLETED)
            for future in finished:
                self._collect(future)
            self._report()

    def _advance(self, active: _Active) -> bool:
        """Step a search until it waits for frames. Returns False once it has ended."""
        while True:
            active.tallies = [tally for tally in active.tallies if not tally.done]
            if active.tallies:
                return True
            tallies = next(active.steps, None)
            if tallies is None:
                _keep_results(self._store, [active.search])
                return False
            active.tallies = tallies
            for tally in tallies:
                if self._store and tally not in self._loaded:
                    self._loaded.add(tally)
                    for chunk in self._store.chunks(tally):
                        tally.add(chunk)

    def _submit(self, slots: int) -> bool:
        """Start one chunk, for a tally that has none running if there is one."""
        running = [task.tally for task in self._tasks.values()]
        waiting = {tally: active.search for active in self._active for tally in active.tallies}
        for tally in sorted(waiting, key=running.count):
            task = self._plan(waiting[tally], tally, math.ceil(slots / len(waiting)))
            if task:
                frames = task.end - task.first_frame
                errors = tally.rule.errors and tally.rule.errors - tally.counts.errors
                errors = 0 if tally.rule.bit_errors else errors
                arguments = (tally.link, tally.snr_db, tally.seed, task.first_frame, frames, errors)
                self._tasks[self._workers.submit(self._run_chunk, *arguments)] = task
                return True
        return False

    def _plan(self, search: Search[Any], tally: Tally, shares: int) -> _Task | None:
        """The next frames that a tally is likely to need and that nobody has or runs."""
        rule, counts = tally.rule, tally.counts
        first, end = tally.position, tally.first_frame + rule.blocks
        least = self._least_frames(tally.link)
        if rule.errors:
            expected = (counts.blocks + 1) * max(
                (rule.errors - counts.errors) / (counts.errors + 1),
                (rule.bit_errors - counts.bit_errors) / (counts.bit_errors + 1),
            )
            end = min(end, first + max(least, math.ceil(1.2 * expected)))
        speed = self._frames_per_second.get(id(tally.link), 0)
        size = max(least, min(math.ceil((end - first) / shares), round(speed * CHUNK_SECONDS)))
        running = (task for task in self._tasks.values() if task.tally is tally)
        taken = [(task.first_frame, task.end) for task in running]
        taken += [(chunk.first_frame, chunk.end) for chunk in tally.known_ahead()]
        for start, stop in sorted(taken):
            if start > first:
                end = min(end, start)
                break
            first = max(first, stop)
        end = min(end, first + min(size, MAX_CHUNK_FRAMES))
        return _Task(search, tally, first, end) if first < end else None

    @staticmethod
    def _least_frames(link: Link | UncodedLink) -> int:
        """About as much work as starting a flowgraph, many times over."""
        if link.own:  # whose speed is not known until it has run
            return 2
        paths, labels = link.signal_set.nt * link.channel.nr, min(link.signal_set.size, MAX_LABELS)
        work = link.channel_uses * (labels + max(256, 2 * paths))
        rounds = link.receiver.turbo if isinstance(link, Link) else 0
        # A receiver that holds whole frames of a large h takes as long to map them as to fill them.
        least = 8 if is_large_array(link.signal_set.nt, link.channel.nr) else 1
        return max(least, 100_000_000 // (work * max(1, rounds // 4)))

    def _collect(self, future: Future[Chunk]) -> None:
        search, tally, *_ = self._tasks.pop(future)
        chunk = result_of(future)
        if chunk.simulation_version != SIMULATION_VERSION:
            raise SmnucError("a worker runs another version of gr-smnuc, whose counts differ")
        tally.add(chunk)
        if self._store:
            self._store.add_chunk(tally, chunk, _answers(search.results_with(tally)))
        # Short chunks are mostly start-up, so they never lower the estimate.
        speed, known = chunk.frames / chunk.seconds, self._frames_per_second.get(id(tally.link), 0)
        if speed > known or chunk.seconds > CHUNK_SECONDS:
            self._frames_per_second[id(tally.link)] = speed

    def _report(self) -> None:
        if not self._progress:
            return
        tally = self._active[0].tallies[0]
        link, counts = tally.link, tally.counts
        done = self._total - len(self._queue) - len(self._active)
        case = f"[{done}/{self._total}] {link.signal_set.name}, Nt {link.signal_set.nt}"
        if isinstance(link, Link):
            case += f", MCS {link.frame.mcs}"
            state = f"{counts.errors} errors in {counts.blocks} blocks"
        else:
            state = f"{counts.bit_errors} errors in {counts.blocks * link.frame_bits} bits"
        self._progress(f"{case}, {tally.snr_db:g} dB: {state}")
