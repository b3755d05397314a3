"""Reading a signal set from a file."""

import json
from pathlib import Path

from smnuc.files import PathLike
from smnuc.signal_set import SignalSet
from smnuc.table_json import from_document


def load_table(path: PathLike) -> SignalSet:
    """Read a table file."""
    return from_document(json.loads(Path(path).read_text()))
