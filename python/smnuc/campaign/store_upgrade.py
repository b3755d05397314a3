"""Brings the keys of a result store up to date, keeping all its counts."""

import json
import sqlite3

from smnuc.campaign.stored_rows import canonical, key_of, plain_table, question_of, supersedes


def rehash_tables(db: sqlite3.Connection) -> None:
    """Refile, in one transaction, all that is kept under a hash that its table no longer has.

    Such hashes were of every bit of the points, so one table may have several. Their points merge.
    """
    renamed = {
        old: new
        for old, document in db.execute("SELECT * FROM signal_sets").fetchall()
        if (table := plain_table(document)) and (new := table.digest) != old
    }
    if not renamed:
        return
    with db:
        db.execute("BEGIN IMMEDIATE")
        _move_points(db, renamed)
        _move_results(db, renamed)
        for old, new in renamed.items():
            db.execute("UPDATE OR IGNORE signal_sets SET sha256 = ? WHERE sha256 = ?", (new, old))
            db.execute("DELETE FROM signal_sets WHERE sha256 = ?", (old,))


def _move_points(db: sqlite3.Connection, renamed: dict[str, str]) -> None:
    for point, text in db.execute("SELECT * FROM points").fetchall():
        settings = json.loads(text)
        if settings["table_sha256"] not in renamed:
            continue
        text = canonical(settings | {"table_sha256": renamed[settings["table_sha256"]]})
        twin = db.execute("SELECT id FROM points WHERE settings = ?", (text,)).fetchone()
        if twin is None:
            db.execute("UPDATE points SET settings = ? WHERE id = ?", (text, point))
            continue
        db.execute("UPDATE OR IGNORE chunks SET point = ? WHERE point = ?", (twin[0], point))
        db.execute("DELETE FROM chunks WHERE point = ?", (point,))
        db.execute("DELETE FROM points WHERE id = ?", (point,))


def _move_results(db: sqlite3.Connection, renamed: dict[str, str]) -> None:
    for old_key, text in db.execute("SELECT key, document FROM results").fetchall():
        row = json.loads(text)
        if row["kind"] not in ("bler", "threshold") or row["table_sha256"] not in renamed:
            continue
        row["table_sha256"] = renamed[row["table_sha256"]]
        key = key_of(question_of(row))
        twin = db.execute("SELECT document FROM results WHERE key = ?", (key,)).fetchone()
        if twin and supersedes(json.loads(twin[0]), row):
            db.execute("DELETE FROM results WHERE key = ?", (old_key,))
        else:
            update = "UPDATE OR REPLACE results SET key = ?, document = ? WHERE key = ?"
            db.execute(update, (key, json.dumps(row), old_key))
