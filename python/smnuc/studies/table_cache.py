"""Designed tables on disk, with the steps of a design that is not finished."""

import contextlib
import fcntl
import hashlib
import json
import logging
import os
import shutil
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from smnuc.base.errors import InputError
from smnuc.base.files import write_atomically
from smnuc.formats.tables.document import from_document, parse_document, to_text
from smnuc.model.signal_set import SignalSet

logger = logging.getLogger(__name__)
_MAX_BYTES = 1 << 24


def cache_folder() -> Path:
    """$SMNUC_CACHE, or else `smnuc` in the user's cache."""
    if chosen := os.environ.get("SMNUC_CACHE"):
        return Path(chosen)
    return Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "smnuc"


class TableCache:
    """The table that answers one `question`. A cache that fails costs only time.

    Each file is a table file, whose `conventions` holds a hash of the question and the table.
    """

    def __init__(self, question: dict[str, Any]) -> None:
        self._key = hashlib.sha256(json.dumps(question, sort_keys=True).encode()).hexdigest()[:24]
        self.path = cache_folder() / f"{self._key}.json"
        self._steps = self.path.with_suffix(".steps")
        self._warned = False

    def table(self, make: Callable[[], SignalSet]) -> SignalSet:
        """The kept table, or else what `make` returns. One process at a time makes it."""
        if (table := self._read(self.path, quiet=True)) is not None:
            return table
        with self._locked():
            table = self._kept(self.path, make)
            if self._read(self.path, quiet=True) is not None:
                shutil.rmtree(self._steps, ignore_errors=True)
        return table

    def step(self, name: str, make: Callable[[], SignalSet]) -> SignalSet:
        """The same for a step on the way, which is dropped once the table is kept."""
        return self._kept(self._steps / f"{name}.json", make)

    def _seal(self, path: Path, table: SignalSet) -> str:
        sealed = json.dumps([self._key, path.name, table.digest, table.name, table.provenance])
        return hashlib.sha256(sealed.encode()).hexdigest()

    def _read(self, path: Path, quiet: bool = False) -> SignalSet | None:
        try:
            with path.open("rb") as file:
                document = parse_document(file.read(_MAX_BYTES).decode())
            table = from_document(document, str(path))
            if document.get("conventions") == self._seal(path, table):
                return table
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (OSError, ValueError):
            pass
        if not quiet:
            logger.warning("%s is damaged or cannot be read, so it is designed again", path)
        return None

    def _kept(self, path: Path, make: Callable[[], SignalSet]) -> SignalSet:
        if (table := self._read(path)) is not None:
            return table
        table = make()
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(path, to_text(table, self._seal(path, table)))
        except (OSError, InputError) as error:
            if not self._warned:
                self._warned = True
                logger.warning(
                    "the design cannot be cached (%s), so it will be made again next time; "
                    "set SMNUC_CACHE to a folder that can be written",
                    error,
                )
        return table

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        """The lock ends with its process. Without one, both design, and get the same table."""
        with contextlib.ExitStack() as stack:
            with contextlib.suppress(OSError):
                self.path.parent.mkdir(parents=True, exist_ok=True)
                lock = stack.enter_context(self.path.with_suffix(".lock").open("a"))
                try:
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    logger.info("waiting for another process that designs the same table")
                    fcntl.flock(lock, fcntl.LOCK_EX)
            yield
