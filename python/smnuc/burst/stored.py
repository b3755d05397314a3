"""Bytes that stay on disk, and are read a piece at a time."""

import os
import pickle
import tempfile
import weakref
from array import array
from collections.abc import Sequence
from contextlib import ExitStack
from typing import IO, Any, TypeVar, overload

from smnuc.base.errors import InputError

Item = TypeVar("Item")


class StoredBytes:
    """The `size` bytes of an open file, or of an archive's member. It closes `opened` when it goes.

    A memory map would serve too, but its pages count towards the process's memory.
    """

    def __init__(self, file: IO[bytes], size: int, opened: ExitStack) -> None:
        self._file, self.size = file, size
        weakref.finalize(self, opened.pop_all().close)

    def read(self, first: int, count: int) -> bytes:
        """Exactly `count` bytes. Of a compressed file, only reading onwards is quick."""
        try:
            if self._file.tell() != first:
                self._file.seek(first)
            data = self._file.read(count)
        except Exception as error:  # whatever a damaged archive provokes
            raise InputError(f"cannot read its samples ({error})") from None
        if len(data) < count:
            raise InputError(f"its samples end at byte {first + len(data)}, of {self.size}")
        return data


class Spool(Sequence[Item]):
    """A list in a temporary file, for what grows with the length of a capture."""

    def __init__(self) -> None:
        self._file, self._ends = tempfile.TemporaryFile(buffering=0), array("q", [0])  # noqa: SIM115
        weakref.finalize(self, self._file.close)

    def append(self, item: Item) -> None:
        """Add an item at the end."""
        data = pickle.dumps(item)
        if self._file.write(data) != len(data):
            raise InputError(f"the disk of {tempfile.gettempdir()} is full")
        self._ends.append(self._ends[-1] + len(data))

    def __len__(self) -> int:
        return len(self._ends) - 1

    @overload
    def __getitem__(self, index: int) -> Item: ...
    @overload
    def __getitem__(self, index: slice) -> list[Item]: ...
    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        start, end = self._ends[(place := range(len(self))[index]) : place + 2]
        return pickle.loads(os.pread(self._file.fileno(), end - start, start))
