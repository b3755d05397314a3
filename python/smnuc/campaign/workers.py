"""Where work runs: threads on this machine, or the workers of a Dask cluster."""

import contextlib
import ctypes
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import partial
from typing import Any, NamedTuple, TypeVar

from smnuc.campaign.cluster import Cluster
from smnuc.errors import InputError, SmnucError, check_int

MAX_JOBS = 1024
T = TypeVar("T")


class Workers(NamedTuple):
    # Takes a function, and its arguments. The first is a Link or a Design.
    submit: Callable[..., "Future[Any]"]
    slots: Callable[[], int]  # how many tasks to keep submitted


def result_of(future: "Future[T]") -> T:
    """A task's result, or its failure as one line."""
    try:
        return future.result()
    except SmnucError:
        raise
    except CancelledError as error:
        raise SmnucError("the cluster dropped a task: its scheduler may have gone down") from error
    except Exception as error:
        raise SmnucError(f"a worker failed: {type(error).__name__}: {error}") from error


def available_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def check_jobs(jobs: Any) -> int:
    return len(available_cores()) if jobs is None else check_int("jobs", jobs, 1, MAX_JOBS)


class _OneCoreEach(ThreadPoolExecutor):
    """Keeps each task, and the threads that it starts, to one core and so to one cache.

    A task stays where the system woke it, which steers clear of cores that other programs use.
    """

    def __init__(self, count: int) -> None:
        super().__init__(count)
        self._cores = available_cores()
        self._free, self._choosing = set(self._cores), threading.Lock()
        self._current_core = ctypes.CDLL(None).sched_getcpu

    def submit(self, function: Callable[..., T], /, *args: Any, **options: Any) -> "Future[T]":
        return super().submit(self._run, partial(function, *args, **options))

    def _run(self, task: Callable[[], T]) -> T:
        with self._choosing:
            current = self._current_core()
            core = current if current in self._free else min(self._free)
            self._free.remove(core)
        try:
            with contextlib.suppress(OSError):
                os.sched_setaffinity(0, [core])
            return task()
        finally:
            with contextlib.suppress(OSError):
                os.sched_setaffinity(0, self._cores)
            self._free.add(core)


@contextlib.contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Local threads do for cores, since a flowgraph runs outside Python's lock."""
    if scheduler is not None:
        if jobs is not None:
            raise InputError("jobs counts local cores, so it does not go with a scheduler")
        with contextlib.closing(Cluster(scheduler)) as cluster:
            yield Workers(cluster.submit, cluster.slots)
        return
    count = check_jobs(jobs)
    pin = count <= len(available_cores()) and hasattr(os, "sched_setaffinity")
    executor = (_OneCoreEach if pin else ThreadPoolExecutor)(count)
    try:
        yield Workers(executor.submit, lambda: count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
