"""Stored counts stay valid on other machines and in later releases, and all of them are shown."""

import contextlib
import hashlib
import json
import shutil
import sqlite3
from dataclasses import dataclass, fields, replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver
from smnuc.studies import designs

DATA = Path(__file__).parents[1] / "data"
LINK = Link(smnuc.scheme("sm", 2, 4), Frame(4, prb=5))


@pytest.fixture
def old_store(tmp_path):
    """Written by 0.1.0 on two CPUs that hashed `sm` differently; one run was killed."""
    return Path(shutil.copy(DATA / "store_v1_two_cpus.sqlite", tmp_path))


@given(st.sampled_from(["sm", "sm-p", "nuc"]), st.sampled_from([4, 16, 28]), st.integers(0, 999))
def test_a_tables_identity_does_not_hang_on_its_last_bits(name, mcs, seed):
    table = smnuc.scheme(name, 4, mcs)
    noise = np.random.default_rng(seed).uniform(-4e-16, 4e-16, (2, table.points.size))
    assert replace(table, points=table.points + noise[0] + 1j * noise[1]).digest == table.digest
    assert replace(table, points=table.points + 1e-8).digest != table.digest


def test_a_shipped_table_keeps_its_released_hash():
    assert smnuc.scheme("nuc", 2, 16).digest.startswith("b095ae123ca71d7d")


def test_a_store_from_two_cpus_resumes_with_nothing_counted_twice(old_store, simulated):
    measured = Channel(samples=smnuc.load_channel_samples(DATA / "inputs" / "h.csv"))
    points = smnuc.bler(LINK, [2.25, 2.5], errors=30, store=old_store)
    points += smnuc.bler(replace(LINK, channel=measured), [3], errors=5, store=old_store)
    assert ([point.blocks for point in points], simulated) == ([79, 116, 7116], [])
    rows = [row for row in smnuc.load_results(old_store) if row["scheme"] == "sm"]
    assert sorted(row["blocks"] for row in rows) == [79, 116, 1683, 7116]
    assert {row["table_sha256"] for row in rows} == {LINK.signal_set.digest}
    longer = smnuc.bler(LINK, [2.5], errors=40, store=old_store)
    assert longer == smnuc.bler(LINK, [2.5], errors=40)


def test_the_chunks_of_a_killed_release_are_shown_as_incomplete(old_store):
    before = old_store.read_bytes()
    rows = [row for row in smnuc.load_results(old_store) if not row["complete"]]
    assert [(row["scheme"], row["snr_db"], row["blocks"], row["errors"]) for row in rows] == [
        ("sm-p-blind", 2.5, 76, 20),
        ("sm-p-blind", 30, 110865, 0),
    ]
    assert old_store.read_bytes() == before


def test_a_fitted_threshold_is_flagged_until_a_bracket_replaces_it(old_store, caplog):
    smnuc.load_results(old_store)
    assert "assumed a waterfall" in caplog.text
    caplog.clear()
    found = smnuc.threshold(LINK, 0.1, precision_db=1, store=old_store)
    (row,) = [row for row in smnuc.load_results(old_store) if row["kind"] == "threshold"]
    assert row["blocks"] == found.blocks < 1683
    assert not caplog.text


@pytest.mark.parametrize("kind", ["bler", "threshold"])
def test_a_run_that_dies_leaves_what_it_had_counted(tmp_path, kind, simulated):
    def die(_):
        if len(simulated) >= 12:
            raise SystemExit

    rule, store = smnuc.StoppingRule(20, 10**8), tmp_path / "s.sqlite"
    search = smnuc.CurveSearch(LINK, [2.5, 30], rule)
    if kind == "threshold":
        search = smnuc.ThresholdSearch(LINK, precision_db=0.002)
    with pytest.raises(SystemExit):
        smnuc.Runner(jobs=1, store=store, progress=die).run([search])
    rows = smnuc.load_results(store)
    assert [row["complete"] for row in rows] == ([True, False] if kind == "bler" else [False])
    assert [row["blocks"] for row in rows] == [result.blocks for result in search.results()]


@dataclass(frozen=True)
class LaterChannel(Channel):
    spin: float = 0.0


@dataclass(frozen=True)
class LaterReceiver(Receiver):
    patience: int = 5


def test_a_new_setting_changes_a_key_only_when_it_is_used(old_store, simulated):
    later = replace(LINK, channel=LaterChannel(), receiver=LaterReceiver())
    smnuc.bler(later, [2.5], errors=30, store=old_store)
    assert simulated == []
    smnuc.bler(replace(later, channel=LaterChannel(spin=1)), [2.5], errors=30, store=old_store)
    assert sum(simulated) >= 116
    plain = Design(frame=Frame(4))
    later = replace(plain, channel=LaterChannel(), receiver=LaterReceiver())
    assert designs._question(later) == designs._question(plain)


def test_every_setting_of_a_design_is_in_its_key():
    plain = Design(frame=Frame(4), objective="ami")
    changes = {"nt": 4, "frame": Frame(4, prb=5), "order": 8, "channel": Channel(nr=2)}
    changes |= {"receiver": Receiver(turbo=9), "family": "free", "method": "pso", "name": "x"}
    changes |= {"objective": "gmi", "snr_db": 1, "max_papr_db": 1, "starts": 1, "finalists": 1}
    changes |= {"slices": 1, "particles": 5, "generations": 5, "xi_db": 1, "seed": 2}
    changes |= {"scheme": "gsm", "active": 1, "subcarriers": 3, "hop": True, "target_bler": 0.1}
    changes |= {"own": smnuc.OwnParts(channel=lambda x, rng: (x.sum(axis=1), x * 0 + 1))}
    changes |= {"peak": True, "grid_bits": 6, "amplifier": smnuc.Amplifier("rapp")}
    assert set(changes) == {field.name for field in fields(Design)}
    for name, value in changes.items():
        base = replace(plain, scheme="gsm") if name == "active" else plain
        assert designs._question(replace(base, **{name: value})) != designs._question(base)


def test_a_design_study_keeps_only_a_table_that_was_made_as_asked(tmp_path, monkeypatch):
    made = []

    def optimize(design, *_):
        made.append(design.max_papr_db)
        # The first is made as where GNU Radio is missing.
        command = (design if len(made) > 1 else replace(design, finalists=0)).command()
        return replace(LINK.signal_set, provenance={"command": command})

    monkeypatch.setattr(designs, "optimize", optimize)
    for papr_db in (1, 1, 1, 2):
        text = f'task = "design"\nmcs = 4\n[design]\nmax_papr_db = {papr_db}\n'
        (tmp_path / "s.toml").write_text(text)
        smnuc.load_study(tmp_path / "s.toml").run(smnuc.Runner(store=tmp_path / "s.sqlite"))
    assert made == [1, 1, 2]


@pytest.mark.parametrize("size", [1, 20, 100, 4096, 10_000, -4096, -1])
def test_a_store_that_is_cut_short_says_so_and_is_left_alone(old_store, cli, size):
    old_store.write_bytes(cut := old_store.read_bytes()[:size])
    assert "is cut short" in cli("results", old_store).error
    assert "is cut short" in cli("bler --mcs 4 --prb 5 --snr 2.5 --store", old_store).error
    assert old_store.read_bytes() == cut


def test_a_damaged_row_is_one_line(old_store, cli):
    with contextlib.closing(sqlite3.connect(old_store)) as db, db:
        db.execute("UPDATE results SET document = '{'")
    assert "is damaged" in cli("results", old_store).error


def test_a_curves_points_are_listed_by_snr_whichever_ran_first(tmp_path):
    for snr_db, seed in ((3, 1), (2, 2), (1, 1)):
        smnuc.bler(LINK, [snr_db], 0, 2, seed, store=tmp_path / "s.sqlite")
    assert [row["snr_db"] for row in smnuc.load_results(tmp_path / "s.sqlite")] == [1, 3, 2]


def test_a_table_that_a_reader_would_query_does_not_trouble_its_store(tmp_path, caplog):
    odd = smnuc.SignalSet.from_constellation([1, 2, 1j, 2j], [1], provenance={"x": float("nan")})
    for _ in range(2):
        smnuc.bler(replace(LINK, signal_set=odd), [3], 0, 2, store=tmp_path / "s.sqlite")
    assert not caplog.text


def test_a_design_keeps_the_key_that_version_0_1_0_gave_it():
    question = json.dumps(designs._question(Design(2, Frame(4))), sort_keys=True)
    assert hashlib.sha256(question.encode()).hexdigest()[:8] == "8aa23dfb"
