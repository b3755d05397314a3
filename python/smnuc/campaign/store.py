"""The result store: an SQLite file of finished chunks, and of the results made from them.

    points       the settings of each SNR as JSON, with the table's hash, the seed and the
                 simulation version
    chunks       a range of frames, about 0.4 s of work, and its failures, packed as in
                 `engine.chunk`. Ranges may overlap; a frame counts once
    symbol_errors  of an uncoded chunk, the wrong codewords in each of its failures
    signal_sets  each table in full. Its hash takes 9 decimals, so a store resumes on any machine
    results      the rows that `smnuc results` prints; see `stored_rows.supersedes`

The file's `user_version` is FORMAT_VERSION. The first run that writes to a store of release 0.1.0
converts its hashes, in one transaction.
"""

import contextlib
import json
import shutil
import sqlite3
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.base.errors import InputError, SmnucError
from smnuc.base.files import STORE_APPLICATION_ID, PathLike, check_writable
from smnuc.campaign import stored_rows
from smnuc.campaign.store_upgrade import rehash_tables
from smnuc.campaign.stored_rows import Row, canonical, key_of
from smnuc.campaign.tally import MAX_BLOCKS, Tally
from smnuc.engine.chunk import FAILURE, SYMBOL_ERRORS, Chunk, record_type
from smnuc.formats.tables.document import to_document
from smnuc.model.uncoded import UncodedLink

FORMAT_VERSION = 1
APPLICATION_ID = STORE_APPLICATION_ID
MIN_FREE_BYTES = 4 << 20
_MAGIC, _HEADER_BYTES = b"SQLite format 3\0", 100
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS signal_sets (sha256 TEXT PRIMARY KEY, document TEXT NOT NULL);
CREATE TABLE IF NOT EXISTS points (id INTEGER PRIMARY KEY, settings TEXT NOT NULL UNIQUE);
CREATE TABLE IF NOT EXISTS chunks (
    point INTEGER NOT NULL REFERENCES points, first_frame INTEGER NOT NULL,
    frames INTEGER NOT NULL, failures BLOB NOT NULL, seconds REAL NOT NULL,
    PRIMARY KEY (point, first_frame, frames));
CREATE TABLE IF NOT EXISTS symbol_errors (
    point INTEGER NOT NULL REFERENCES points, first_frame INTEGER NOT NULL,
    frames INTEGER NOT NULL, counts BLOB NOT NULL, PRIMARY KEY (point, first_frame, frames));
CREATE TABLE IF NOT EXISTS results (
    key TEXT PRIMARY KEY, blocks INTEGER NOT NULL, document TEXT NOT NULL);
PRAGMA application_id = {APPLICATION_ID};
PRAGMA user_version = {FORMAT_VERSION};
COMMIT;
"""


class Store:
    """Each write is one transaction, so a crash or a full disk leaves the file whole."""

    def __init__(self, path: PathLike, create: bool = True) -> None:
        self.path = Path(path)
        if create:
            check_writable(path, store=True)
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
            with self._db:  # one reading, so that no other run writes in between
                self._db.execute("BEGIN")
                owner, version, tables = self._db.execute(
                    "SELECT *, (SELECT count(*) FROM sqlite_master) "
                    "FROM pragma_application_id, pragma_user_version"
                ).fetchone()
                # SQLite would read zeros for the rest of a page.
                if self.path.stat().st_size % self._db.execute("PRAGMA page_size").fetchone()[0]:
                    raise self._cut_short()
            if owner != APPLICATION_ID and (tables or not create):
                raise InputError(f"{self.path} is not a result store of smnuc")
            if version > FORMAT_VERSION:
                raise InputError(f"{self.path} has format {version}, from a newer gr-smnuc")
            if create:  # on an existing store too, which proves that it can be written
                self._db.executescript(_SCHEMA)
                with self._reading():
                    rehash_tables(self._db)

    def _cut_short(self) -> SmnucError:
        return SmnucError(
            f"the result store {self.path} is cut short, at {self.path.stat().st_size} bytes: "
            "copy it again from where it was written, or name a new store"
        )

    def _lacks_pages(self) -> bool:
        """Whether this is the start of an SQLite file, shorter than its header says."""
        with self.path.open("rb") as file:
            header = file.read(_HEADER_BYTES)
        page_bytes, pages = int.from_bytes(header[16:18]), int.from_bytes(header[28:32])
        whole = self.path.stat().st_size >= max(_HEADER_BYTES, page_bytes * pages)
        return _MAGIC.startswith(header[: len(_MAGIC)]) and not whole

    @contextlib.contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except sqlite3.OperationalError as error:
            raise SmnucError(f"the result store {self.path}: {error}") from error
        except (sqlite3.Error, json.JSONDecodeError, UnicodeDecodeError) as error:
            if self._lacks_pages():
                raise self._cut_short() from error
            raise SmnucError(
                f"the result store {self.path} is damaged, or is no store: {error}"
            ) from error

    @contextlib.contextmanager
    def _reading(self) -> Iterator[None]:
        """SQLite checks its own pages, but not the text in them."""
        with self._errors():
            try:
                yield
            except json.JSONDecodeError:
                raise
            except (LookupError, TypeError, ValueError, AttributeError) as error:
                cause = f"it lacks {error}" if isinstance(error, KeyError) else error
                raise sqlite3.DataError(f"a record cannot be read: {cause}") from error

    def close(self) -> None:
        self._db.close()

    @staticmethod
    def _settings(tally: Tally) -> str:
        return canonical(tally.link.identity() | {"snr_db": tally.snr_db, "seed": tally.seed})

    def chunks(self, tally: Tally) -> Iterator[Chunk]:
        """The stored chunks among a tally's frames, in order."""
        settings = self._settings(tally)
        chunks = self._chunks(settings, tally.first_frame, record_type(tally.link))
        if not isinstance(tally.link, UncodedLink):
            return chunks
        return (self._with_symbol_errors(settings, chunk) for chunk in chunks)

    def _with_symbol_errors(self, settings: str, chunk: Chunk) -> Chunk:
        with self._reading():
            row = self._db.execute(
                "SELECT counts FROM symbol_errors JOIN points ON point = id "
                "WHERE settings = ? AND first_frame = ? AND frames = ?",
                (settings, *chunk[:2]),
            ).fetchone()
            counts = row and np.frombuffer(row[0], SYMBOL_ERRORS).reshape(chunk.failures.shape)
            return chunk._replace(symbol_errors=counts)

    def _chunks(self, settings: str, first_frame: int, record: Any = FAILURE) -> Iterator[Chunk]:
        with self._reading():
            for first, frames, failures, seconds in self._db.execute(
                "SELECT first_frame, frames, failures, seconds FROM chunks JOIN points "
                "ON point = id WHERE settings = ? AND first_frame BETWEEN ? AND ? ORDER BY 1",
                (settings, first_frame, first_frame + MAX_BLOCKS - 1),
            ):
                yield Chunk(first, frames, np.frombuffer(failures, record), seconds)

    def add_chunk(
        self, tally: Tally, chunk: Chunk, results: Iterable[tuple[Any, Row]] = ()
    ) -> None:
        """Keep a chunk, and with it the results as they now stand."""
        settings, signal_set = self._settings(tally), tally.link.signal_set
        with self._errors(), self._db as db:
            if db.execute("INSERT OR IGNORE INTO points VALUES (NULL, ?)", (settings,)).rowcount:
                table = (signal_set.digest, json.dumps(to_document(signal_set)))
                db.execute("INSERT OR IGNORE INTO signal_sets VALUES (?, ?)", table)
            db.execute(
                "INSERT OR IGNORE INTO chunks SELECT id, ?, ?, ?, ? FROM points WHERE settings = ?",
                (*chunk[:2], chunk.failures.tobytes(), chunk.seconds, settings),
            )
            if chunk.symbol_errors is not None:
                db.execute(
                    "INSERT OR IGNORE INTO symbol_errors SELECT id, ?, ?, ? FROM points "
                    "WHERE settings = ?",
                    (*chunk[:2], chunk.symbol_errors.tobytes(), settings),
                )
            self._write(results)

    def add_results(self, results: Iterable[tuple[Any, Row]]) -> None:
        """Keep answers to questions, unless the stored answer is the better one."""
        with self._errors(), self._db as db:
            db.execute("BEGIN IMMEDIATE")
            self._write(results)

    def _write(self, results: Iterable[tuple[Any, Row]]) -> None:
        for question, row in results:
            kept = self.result(question)
            if kept is None or stored_rows.supersedes(row, kept):
                self._db.execute(
                    "INSERT INTO results VALUES (?, ?, ?) ON CONFLICT (key) DO UPDATE SET "
                    "blocks = excluded.blocks, document = excluded.document",
                    (key_of(question), row.get("blocks", 0), json.dumps(row)),
                )

    def result(self, question: Any) -> Row | None:
        with self._reading():
            query = "SELECT document FROM results WHERE key = ?"
            row = self._db.execute(query, (key_of(question),)).fetchone()
            return row and stored_rows.checked(json.loads(row[0]))

    def results(self) -> list[Row]:
        """Every result, and then an incomplete BLER point for any chunks that have none."""
        with self._reading():
            documents = self._db.execute("SELECT document FROM results ORDER BY rowid")
            rows = [stored_rows.checked(json.loads(document)) for (document,) in documents]
            return rows + list(self._unfinished(stored_rows.Answered(rows)))

    def _unfinished(self, answered: stored_rows.Answered) -> Iterator[Row]:
        for text, first_frame in self._db.execute(
            "SELECT DISTINCT settings, first_frame / ?1 * ?1 FROM chunks JOIN points "
            "ON point = id ORDER BY id",
            (MAX_BLOCKS,),
        ).fetchall():
            settings = json.loads(text)
            if not answered.covers(settings, first_frame):
                query = "SELECT document FROM signal_sets WHERE sha256 = ?"
                (document,) = self._db.execute(query, (settings["table_sha256"],)).fetchone()
                if table := stored_rows.plain_table(document):
                    chunks = self._chunks(text, first_frame)
                    yield from stored_rows.unfinished_rows(settings, table, first_frame, chunks)
