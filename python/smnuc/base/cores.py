"""This machine's cores, and threads that keep to one each."""

import contextlib
import ctypes
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from typing import Any, TypeVar

from smnuc.base.errors import check_int

MAX_JOBS = 1024
T = TypeVar("T")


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


def local_threads(count: int) -> ThreadPoolExecutor:
    """`count` threads, each kept to a core if there are enough."""
    pin = count <= len(available_cores()) and hasattr(os, "sched_setaffinity")
    return (_OneCoreEach if pin else ThreadPoolExecutor)(count)
