"""Writing files so that a failure loses nothing."""

import contextlib
import os
import secrets
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from smnuc.base.errors import InputError

PathLike = str | os.PathLike[str]
STORE_APPLICATION_ID = 0x534D4E43  # "SMNC", at byte 68 of a result store
_inputs: ContextVar[set[PathLike] | None] = ContextVar("inputs", default=None)


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def _check_not_a_store(path: PathLike) -> None:
    try:
        if not Path(path).is_file():
            return
        with Path(path).open("rb") as file:
            header = file.read(72)
    except OSError:
        return
    if header.startswith(b"SQLite format 3") and header[68:] == STORE_APPLICATION_ID.to_bytes(4):
        raise InputError(f"cannot write {path}: it is a result store, which would be lost")


def same_file(first: PathLike, second: PathLike) -> bool:
    """Whether two paths lead to one regular file, by any kind of link, or would once it is made."""
    try:
        return os.path.samefile(first, second) and not _is_stream(Path(first))
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


@contextlib.contextmanager
def protecting(inputs: Iterable[PathLike]) -> Iterator[None]:
    """Within this, no output may replace one of `inputs`, or a file that has been read."""
    token = _inputs.set(set(inputs))
    try:
        yield
    finally:
        _inputs.reset(token)


def as_input(path: PathLike) -> Path:
    """Return the path of a file that is about to be read, for `protecting` to keep."""
    if (inputs := _inputs.get()) is not None:
        inputs.add(path)
    return Path(path)


def _check_not_an_input(path: PathLike) -> None:
    if any(same_file(path, other) for other in _inputs.get() or ()):
        raise InputError(f"cannot write {path}: it is also an input, which would be lost")


def check_writable(path: PathLike, store: bool = False) -> None:
    """Fail now, before any long work, if `path` cannot be written later.

    Args:
        store: it is to be a result store, and so may be one already.
    """
    target = Path(path)
    _check_not_an_input(path)
    if not store:
        _check_not_a_store(path)
    if target.is_dir():
        raise InputError(f"cannot write {path}: it is a folder")
    if _is_stream(target):
        return
    try:
        with tempfile.TemporaryFile(dir=target.resolve().parent, buffering=0) as probe:
            probe.write(bytes(4096))
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def make_folder(path: PathLike) -> Path:
    """Return `path` as a folder that exists and can be written."""
    folder = Path(path)
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {path}: {error.strerror}") from error
    check_writable(folder / "files")
    return folder


def keep_mode(target: Path, draft: Path) -> None:
    """Give a draft the permissions of the file that it is to replace, if there is one."""
    with contextlib.suppress(OSError):  # some file systems have none
        shutil.copymode(target, draft)


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A draft that replaces `path` if the block ends well. A pipe is written directly."""
    if _is_stream(Path(path)):
        with Path(path).open("wb") as file:
            yield file
        return
    target = Path(path).resolve()
    draft = target.parent / f".smnuc-{secrets.token_hex(6)}.tmp"
    try:
        with draft.open("xb") as file:
            keep_mode(target, draft)
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content`: a reader sees the old file or the new one, never a part."""
    data = content.encode() if isinstance(content, str) else content
    _check_not_an_input(path)
    _check_not_a_store(path)
    try:
        with replacing(path) as file:
            file.write(data)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def spreadsheet_text(text: str) -> str:
    """Guard a CSV cell that a spreadsheet would run as a formula.

    >>> spreadsheet_text("=1+1"), spreadsheet_text("nuc")
    ("'=1+1", 'nuc')
    """
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
