"""Where work runs: threads on this machine, or the workers of a Dask cluster."""

import contextlib
import os
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

from smnuc.errors import InputError, SmnucError, check_int, import_extra

CONNECT_TIMEOUT_S = 10
MAX_JOBS = 1024
T = TypeVar("T")


class Workers(NamedTuple):
    executor: Executor
    slots: Callable[[], int]  # how many tasks to keep submitted


def result_of(future: "Future[T]") -> T:
    """A task's result, or its failure as one line."""
    try:
        return future.result()
    except SmnucError:
        raise
    except Exception as error:
        raise SmnucError(f"a worker failed: {type(error).__name__}: {error}") from error


def available_cores() -> list[int]:
    if hasattr(os, "sched_getaffinity"):
        return sorted(os.sched_getaffinity(0))
    return list(range(os.cpu_count() or 1))


def check_jobs(jobs: Any) -> int:
    return len(available_cores()) if jobs is None else check_int("jobs", jobs, 1, MAX_JOBS)


@contextlib.contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """Local threads do for cores, since a flowgraph runs outside Python's lock."""
    if scheduler is not None:
        if jobs is not None:
            raise InputError("jobs counts local cores, so it does not go with a scheduler")
        with _cluster(scheduler) as workers:
            yield workers
        return
    count, cores = check_jobs(jobs), available_cores()
    pin = count == len(cores) and hasattr(os, "sched_setaffinity")

    def keep_to_one_core() -> None:
        # A flowgraph's threads inherit this, so its buffers stay in one core's cache. With cores
        # to spare, the system is left to choose: other programs may be using some.
        if pin:
            with contextlib.suppress(OSError):
                os.sched_setaffinity(0, [cores.pop()])

    executor = ThreadPoolExecutor(count, "smnuc", keep_to_one_core)
    try:
        yield Workers(executor, lambda: count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


@contextlib.contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    distributed = import_extra("distributed", "cluster")
    try:
        client = distributed.Client(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise SmnucError(f"no Dask scheduler answers at {address!r}: {error}") from error
    with client:
        # Workers come and go. One spare task each hides the round trip; a lost worker's tasks are
        # run again by Dask.
        yield Workers(
            client.get_executor(pure=False), lambda: max(1, 2 * sum(client.nthreads().values()))
        )
