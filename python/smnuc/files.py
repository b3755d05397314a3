"""Writing files so that a failure loses nothing."""

import os
import secrets
import tempfile
from pathlib import Path

from smnuc.errors import InputError

PathLike = str | os.PathLike[str]


def _is_stream(path: Path) -> bool:
    return path.is_char_device() or path.is_fifo()


def check_writable(path: PathLike) -> None:
    """Fail now, before any long work, if `path` cannot be written later."""
    target = Path(path)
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


def write_atomically(path: PathLike, content: str | bytes) -> None:
    """Replace `path` with `content`: a reader sees the old file or the new one, never a part."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(path).resolve()
    draft = target.parent / f".smnuc-{secrets.token_hex(6)}.tmp"
    try:
        if _is_stream(Path(path)):
            Path(path).write_bytes(data)
            return
        try:
            with draft.open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from error


def spreadsheet_text(text: str) -> str:
    """Guard a CSV cell that a spreadsheet would run as a formula.

    >>> spreadsheet_text("=1+1"), spreadsheet_text("nuc")
    ("'=1+1", 'nuc')
    """
    return "'" + text if text.lstrip().startswith(("=", "+", "-", "@")) else text
