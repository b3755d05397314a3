"""A user's file as bytes or text, with a limit on its size and its name on every error."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from smnuc.errors import InputError
from smnuc.files import PathLike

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


def read_bytes(path: PathLike, limit: int) -> bytes:
    """Read at most `limit` bytes, so that an endless or huge file is refused at once."""
    too_large = InputError(f"the file is over the limit of {limit >> 20} MiB")
    try:
        if Path(path).stat().st_size > limit:
            raise too_large
        with Path(path).open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    if not data:
        raise InputError("the file is empty")
    return data


def decode_text(data: bytes) -> str:
    """Decode UTF-8, UTF-16, UTF-32 or Windows text, and end each line with a newline."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise InputError("this is not text, NumPy or MATLAB data")
    return text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
