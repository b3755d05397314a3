"""A connection to a Dask cluster, which is sent each measured channel once."""

import contextlib
import copy
import logging
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from typing import Any

from smnuc.base.errors import SmnucError, import_extra
from smnuc.model.samples import prepare_samples

CONNECT_TIMEOUT_S = 10


def _with_samples(value: Any, samples: Any) -> Any:
    """A copy of a Link or a Design whose channel holds `samples`, and is otherwise untouched."""
    value, channel = copy.copy(value), copy.copy(value.channel)
    object.__setattr__(channel, "samples", samples)
    object.__setattr__(value, "channel", channel)
    return value


def _keep(samples: Any) -> Any:
    return prepare_samples(samples).values


def _call(function: Callable[..., Any], value: Any, samples: Any, *rest: Any) -> Any:
    return function(_with_samples(value, samples), *rest)


class Cluster:
    def __init__(self, address: str) -> None:
        distributed = import_extra("distributed", "cluster")
        self._address = address
        try:
            self._client = distributed.Client(
                address, timeout=CONNECT_TIMEOUT_S, set_as_default=False
            )
        except Exception as error:  # Dask raises many kinds for an address that it cannot use
            raise SmnucError(f"no Dask scheduler answers at {address!r}: {error}") from error
        self._executor = self._client.get_executor(pure=False)
        self._sent: dict[str, Any] = {}
        self._was_empty = False

    def close(self) -> None:
        self._client.close()

    @contextlib.contextmanager
    def _connection(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if self._client.status == "running" and not isinstance(error, OSError):
                raise
            raise SmnucError(f"the Dask scheduler at {self._address!r} has gone down") from error

    def slots(self) -> int:
        """Workers come and go. One spare task each hides the round trip."""
        with self._connection():
            threads = sum(self._client.nthreads().values())
        if not threads and not self._was_empty:
            logging.getLogger(__name__).warning("waiting for workers at %s", self._address)
        self._was_empty = not threads
        return max(1, 2 * threads)

    def submit(self, function: Callable[..., Any], value: Any, *rest: Any) -> "Future[Any]":
        with self._connection():
            if value.channel.samples is None:
                return self._executor.submit(function, value, *rest)
            samples = self._samples_of(value.channel)
            return self._executor.submit(
                _call, function, _with_samples(value, None), samples, *rest
            )

    def _samples_of(self, channel: Any) -> Any:
        """A task's result and not scattered data, so that Dask restores it if workers are lost."""
        if channel.samples_sha256 not in self._sent:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Sending large graph")
                key = f"smnuc-samples-{channel.samples_sha256}"
                future = self._client.submit(_keep, channel.samples, key=key)
            self._sent[channel.samples_sha256] = future
        return self._sent[channel.samples_sha256]
