import os
import subprocess
import sys
import threading

import pytest

import smnuc
from smnuc.studies.table_cache import TableCache

TABLE = smnuc.scheme("nuc-id", 2, 4)
KILLED = """
import os, signal, smnuc
from smnuc.studies.table_cache import TableCache
cache = TableCache({"link": 1})
def make():
    cache.step("first", lambda: smnuc.scheme("nuc-id", 2, 4))
    os.kill(os.getpid(), signal.SIGKILL)
cache.table(make)
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("SMNUC_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def never():
    pytest.fail("a kept table was made again")


def test_a_table_is_made_once_for_each_question():
    other = smnuc.scheme("nuc", 2, 4)
    assert TableCache({"link": 1}).table(lambda: TABLE) == TABLE
    assert TableCache({"link": 2}).table(lambda: other) == other
    kept = TableCache({"link": 1}).table(never)
    assert (kept, kept.name, kept.provenance) == (TABLE, TABLE.name, TABLE.provenance)
    assert smnuc.load_table(TableCache({"link": 1}).path) == TABLE


@pytest.mark.parametrize(
    "damage",
    [
        lambda text: b"",
        lambda text: text[: len(text) // 2],
        lambda text: b"\xff\xfe" + text,
        lambda text: b"[]",
        lambda text: text.replace(b'"re": -', b'"re": ', 1),  # still a valid table
    ],
)
def test_a_damaged_table_is_made_again_and_mended(damage, caplog):
    cache = TableCache({"link": 1})
    cache.table(lambda: TABLE)
    cache.path.write_bytes(damage(cache.path.read_bytes()))
    assert cache.table(lambda: TABLE) == TABLE
    assert caplog.text.count("is damaged or") == 1
    assert cache.table(never) == TABLE


def test_the_table_of_another_link_is_not_taken_for_this_one():
    one, other = TableCache({"link": 1}), TableCache({"link": 2})
    one.table(lambda: smnuc.scheme("nuc", 2, 4))
    one.path.rename(other.path)
    assert other.table(lambda: TABLE) == TABLE


def test_a_cache_that_cannot_be_written_costs_one_note(folder, caplog):
    folder.write_text("a file, which not even root can write into")
    cache = TableCache({"link": 1})
    assert cache.table(lambda: cache.step("first", lambda: TABLE)) == TABLE
    assert caplog.text.count("cannot be cached") == 1


def test_a_killed_design_leaves_no_lock_and_keeps_its_steps(folder):
    assert subprocess.run([sys.executable, "-c", KILLED], env=os.environ).returncode == -9
    cache = TableCache({"link": 1})
    assert cache.table(lambda: cache.step("first", never)) == TABLE
    assert not list(folder.glob("*.steps"))


def test_a_second_designer_waits_for_the_first(caplog):
    found = []
    second = threading.Thread(target=lambda: found.append(TableCache({"link": 1}).table(never)))

    def make():
        second.start()
        while "waiting for another" not in caplog.text:
            second.join(0.01)
            assert second.is_alive()
        return TABLE

    with caplog.at_level("INFO", "smnuc"):
        TableCache({"link": 1}).table(make)
        second.join()
    assert found == [TABLE]
