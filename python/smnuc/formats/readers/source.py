"""A user's file as bytes or text, with a limit on its size and its name on every error."""

import codecs
import io
import json
import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import IO, Any

from smnuc.base.errors import InputError
from smnuc.base.files import PathLike, as_input

# UTF-32 comes first, because its little-endian mark begins with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


@contextmanager
def naming(place: PathLike) -> Iterator[None]:
    """Put a file's or a field's name in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def brief(value: object) -> str:
    """A user's value for a one-line message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def listed(names: Sequence[str], most: int = 40) -> str:
    """Names for a one-line message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(brief, names[:most])) + more


@contextmanager
def open_file(path: PathLike, limit: int) -> Iterator[IO[bytes]]:
    """A seekable file of at most `limit` bytes, so that an endless or huge one is refused."""
    try:
        with as_input(path).open("rb") as file:
            size = os.fstat(file.fileno()).st_size
            # A pipe has no size, and can be read only once.
            content = file if size and file.seekable() else io.BytesIO(file.read(limit + 1))
            if content.seek(0, os.SEEK_END) > limit:
                raise InputError(f"the file is over the limit of {limit >> 20} MiB")
            if not content.tell():
                raise InputError("the file is empty")
            content.seek(0)
            yield content
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Read at most `limit` bytes, so that an endless or huge file is refused at once."""
    with open_file(path, limit) as file:
        return file.read()


def encoding_of(data: bytes) -> str:
    """The encoding that the byte order mark names, or else UTF-8."""
    return next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows text, and end each line with a newline."""
    try:
        text = data.decode(encoding_of(data))
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not text, NumPy, MATLAB or HDF5 data")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")


def parse_json(text: str, **options: Any) -> Any:
    """The `options` are those of `json.loads`. A hook's own InputError passes as it is."""
    try:
        return json.loads(text, **options)
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not valid JSON: {error}") from None
