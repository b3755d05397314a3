"""Where work runs: threads on this machine, or the workers of a Dask cluster."""

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any, NamedTuple, TypeVar

from smnuc.base.cores import check_jobs, local_threads
from smnuc.base.errors import InputError, SmnucError
from smnuc.campaign.cluster import Cluster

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
    executor = local_threads(count)
    try:
        yield Workers(executor.submit, lambda: count)
    finally:
        executor.shutdown(wait=False, cancel_futures=True)
