"""The result store: an SQLite file of finished chunks, and of the results made from them."""

import contextlib
import hashlib
import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.campaign.tally import MAX_BLOCKS, Tally
from smnuc.chunk import FAILURE, Chunk
from smnuc.errors import InputError, SmnucError
from smnuc.files import PathLike, check_writable
from smnuc.table_json import to_document

FORMAT_VERSION = 1
APPLICATION_ID = 0x534D4E43  # "SMNC"
MIN_FREE_BYTES = 4 << 20
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS signal_sets (sha256 TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS points (id INTEGER PRIMARY KEY, settings TEXT NOT NULL UNIQUE);
CREATE TABLE IF NOT EXISTS chunks (
    point INTEGER NOT NULL REFERENCES points, first_frame INTEGER NOT NULL,
    frames INTEGER NOT NULL, failures BLOB NOT NULL, seconds REAL NOT NULL,
    PRIMARY KEY (point, first_frame, frames));
CREATE TABLE IF NOT EXISTS results (
    key TEXT PRIMARY KEY, blocks INTEGER NOT NULL, document TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


def _canonical(values: Any) -> str:
    return json.dumps(values, sort_keys=True)


class Store:
    """Each write is one transaction, so a crash or a full disk leaves the file whole."""

    def __init__(self, path: PathLike, create: bool = True) -> None:
        self.path = Path(path)
        if create:
            check_writable(path)
            if shutil.disk_usage(self.path.resolve().parent).free < MIN_FREE_BYTES:
                raise InputError(f"cannot write {path}: the disk is nearly full")
        elif not self.path.is_file():
            raise InputError(f"there is no result store {path}")
        with self._errors():
            self._db = sqlite3.connect(self.path.resolve(), timeout=60)
        try:
            self._check_format(create)
        except BaseException:
            self.close()
            raise

    def _check_format(self, create: bool) -> None:
        with self._errors():
            owner, version, tables = self._db.execute(
                "SELECT *, (SELECT count(*) FROM sqlite_master) "
                "FROM pragma_application_id, pragma_user_version"
            ).fetchone()
            if owner != APPLICATION_ID and (tables or not create):
                raise InputError(f"{self.path} is not a result store of smnuc")
            if version > FORMAT_VERSION:
                raise InputError(f"{self.path} has format {version}, from a newer gr-smnuc")
            if create:  # on an existing store too, which proves that it can be written
                self._db.executescript(_SCHEMA)

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.Error as error:
            raise SmnucError(f"the result store {self.path}: {error}") from error

    def close(self) -> None:
        self._db.close()

    @staticmethod
    def _settings(tally: Tally) -> str:
        return _canonical(tally.link.settings() | {"snr_db": tally.snr_db, "seed": tally.seed})

    def chunks(self, tally: Tally) -> Iterator[Chunk]:
        """The stored chunks among a tally's frames, in order."""
        with self._errors():
            for first, frames, failures, seconds in self._db.execute(
                "SELECT first_frame, frames, failures, seconds FROM chunks JOIN points "
                "ON point = id WHERE settings = ? AND first_frame BETWEEN ? AND ? ORDER BY 1",
                (self._settings(tally), tally.first_frame, tally.first_frame + MAX_BLOCKS - 1),
            ):
                yield Chunk(first, frames, np.frombuffer(failures, FAILURE), seconds)

    def add_chunk(self, tally: Tally, chunk: Chunk) -> None:
        settings, signal_set = self._settings(tally), tally.link.signal_set
        with self._errors(), self._db as db:
            if db.execute("INSERT OR IGNORE INTO points VALUES (NULL, ?)", (settings,)).rowcount:
                table = (signal_set.digest, json.dumps(to_document(signal_set)))
                db.execute("INSERT OR IGNORE INTO signal_sets VALUES (?, ?)", table)
            db.execute(
                "INSERT OR IGNORE INTO chunks SELECT id, ?, ?, ?, ? FROM points WHERE settings = ?",
                (*chunk[:2], chunk.failures.tobytes(), chunk.seconds, settings),
            )

    @staticmethod
    def _key(question: Any) -> str:
        return hashlib.sha256(_canonical(question).encode()).hexdigest()

    def add_results(self, results: Iterable[tuple[Any, dict[str, Any]]]) -> None:
        """Keep answers to questions, unless the stored answer rests on more blocks."""
        with self._errors(), self._db as db:
            db.executemany(
                "INSERT INTO results VALUES (?, ?, ?) ON CONFLICT (key) DO UPDATE SET blocks = "
                "excluded.blocks, document = excluded.document WHERE excluded.blocks >= blocks",
                [(self._key(key), row.get("blocks", 0), json.dumps(row)) for key, row in results],
            )

    def result(self, question: Any) -> dict[str, Any] | None:
        with self._errors():
            query = "SELECT document FROM results WHERE key = ?"
            row = self._db.execute(query, (self._key(question),)).fetchone()
        return row and json.loads(row[0])

    def results(self) -> list[dict[str, Any]]:
        with self._errors():
            rows = self._db.execute("SELECT document FROM results ORDER BY rowid")
            return [json.loads(document) for (document,) in rows]
