import shlex
from dataclasses import replace

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver, auto_table
from smnuc.schemes.auto import AutoLink, shipped_links
from smnuc.studies import auto_design

TURBO = Receiver(turbo=20)


@pytest.fixture
def no_design(monkeypatch):
    monkeypatch.setattr(auto_design, "design", lambda *_: pytest.fail("a design began"))


def blers(tables, frame, channel, receiver, snr_db, blocks=500):
    links = (Link(table, frame, channel, receiver) for table in tables)
    return [smnuc.bler(link, [snr_db], 0, blocks)[0].bler for link in links]


def test_each_shipped_table_is_for_its_link_and_has_one_active_antenna(no_design):
    links = list(shipped_links())
    assert (len(links), len(smnuc.shipped_tables("nuc-auto", nt=8, mcs=10))) == (90, 4)
    for link in links:
        table = auto_table(link.nt, link.frame, link.channel, link.receiver)
        record = table.provenance
        assert (table.name, table.nt, table.active_antennas) == ("nuc-auto", link.nt, 1)
        assert (record["mcs"], record["receiver"]["turbo"]) == (link.frame.mcs, link.receiver.turbo)
        assert record["channel"]["nr"] == link.channel.nr
        assert abs(link.with_set(table).tbs - link.frame.tbs(link.frame.qm)) <= 8


@pytest.mark.parametrize(
    ("nt", "nr", "mcs", "rival", "snr_db"), [(2, 1, 9, "nuc-id", 4.0), (4, 2, 16, "sm", 4.6)]
)
def test_a_shipped_table_decodes_where_its_rival_fails(nt, nr, mcs, rival, snr_db, no_design):
    case = (Frame(mcs), Channel(nr=nr), TURBO)
    ours, theirs = blers([auto_table(nt, *case), smnuc.scheme(rival, nt, mcs)], *case, snr_db, 60)
    assert ours < 0.1 < 0.7 < theirs


def test_settings_that_cannot_change_the_table_need_no_design(no_design):
    table = auto_table(4, Frame(16), Channel(nr=2), TURBO)
    same = auto_table(4, Frame(16, n_rnti=7), Channel(nr=2), replace(TURBO, fast=True), hop=True)
    assert same == replace(table, hop=True)
    assert smnuc.scheme("nuc-auto", 4, 16, channel=Channel(nr=2), receiver=TURBO) == table
    assert auto_table(1, Frame(16), Channel(correlation=0.5)) == auto_table(1, Frame(16))


def test_the_recorded_command_writes_the_table(cli, tmp_path, no_design):
    table = auto_table(8, Frame(10), Channel(nr=4), TURBO)
    assert (
        cli("", *shlex.split(table.provenance["command"])[1:], "-o", tmp_path / "t.json").code == 0
    )
    assert smnuc.load_table(tmp_path / "t.json") == table


def test_commands_and_studies_record_the_tables_hash(cli, tmp_path, no_design):
    digest = auto_table(4, Frame(10), Channel(nr=2), TURBO).digest
    outcome = cli(
        "bler --scheme nuc-auto --nt 4 --nr 2 --mcs 10 --turbo 20 --snr 9 --blocks 2 --json"
    )
    assert outcome.json["points"][0]["table_sha256"] == digest
    assert "designed for" not in outcome.err
    study = tmp_path / "s.toml"
    head = 'scheme = ["nuc-auto", "sm"]\nnt = 4\nmcs = 10\nsnr = 9\nblocks = 2\n'
    study.write_text(head + "[channel]\nnr = 2\n[receiver]\nturbo = 20")
    rows = {row["scheme"]: row for row in cli("sweep --json", study).json["points"]}
    assert (rows.keys(), rows["nuc-auto"]["table_sha256"]) == ({"sm", "nuc-auto"}, digest)


def test_a_dry_run_designs_nothing_and_claims_no_table(cli, tmp_path, no_design):
    (tmp_path / "s.toml").write_text('scheme = "nuc-auto"\nmcs = 5\nprb = 1\nsnr = 9\nblocks = 2')
    (case,) = cli("sweep --dry-run --json", tmp_path / "s.toml").json["cases"]
    assert (case["scheme"], case["table_sha256"]) == ("nuc-auto", None)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--nt 3 --mcs 4", "Nt must be 1, 2, 4, 8, ... or 256"),
        ("--nt 2", "--mcs is needed"),
        ("--mcs 4 --antenna-gains-db 0,1,2", "3 antenna gains"),
        ("--mcs 4 --estimator pilots", "pilots cannot follow"),
        ("--mcs 5 --scheme nuk", "did you mean"),
        ("--mcs 5 --csv no/such/folder.csv", "cannot write"),
    ],
)
def test_bad_input_is_refused_before_a_design(cli, words, cause, no_design):
    assert cause in cli(f"threshold --scheme nuc-auto {words}").error


def test_only_auto_table_designs():
    with pytest.raises(InputError, match="auto_table designs one"):
        smnuc.scheme("nuc-auto", 2, 5)


def test_an_unshipped_link_is_designed_once_and_beats_sm_and_one_antenna(cli, monkeypatch, effort):
    nt, prb = effort(quick=(2, 2), long=(4, 4))
    case, lines = (Frame(11, prb=prb), Channel(nr=4), Receiver()), []
    table = auto_table(nt, *case, progress=lines.append)
    assert lines[0].startswith("[---")
    assert table.provenance["antennas_used"] > 1
    rivals = [smnuc.scheme("sm", nt, 11), auto_table(1, *case)]
    ours, *theirs = blers([table, *rivals], *case, table.provenance["design_snr_db"], 3000)
    assert ours < 0.03
    assert 1.5 * ours < min(theirs)

    monkeypatch.setattr(auto_design, "design", lambda *_: pytest.fail("it was not cached"))
    link = f"--nt {nt} --nr 4 --mcs 11 --prb {prb}"
    outcome = cli(f"bler --scheme nuc-auto {link} --snr 9 --blocks 2 --json")
    assert outcome.json["points"][0]["table_sha256"] == table.digest


@pytest.mark.parametrize(
    ("channel", "hop", "antenna"),
    [(Channel(antenna_gains_db=(-20, 0)), False, 1), (Channel(coherence=156), True, 0)],
)
def test_a_poor_search_loses_to_one_antenna_that_stands_or_hops(channel, hop, antenna):
    """Every step of the search is made to return QAM."""
    link = AutoLink(2, Frame(0, prb=1), channel)
    poor = replace(smnuc.scheme("sm", 2, 0), provenance={"start": "sm", "design_snr_db": 5.0})
    twin = smnuc.scheme("siso", 2, 0)
    table = auto_design.design(link, twin, lambda *_: poor, 2, lambda _: None)
    assert (table.nt, table.hop, table.provenance["antennas_used"]) == (2, hop, 1)
    assert np.flatnonzero(table.codewords.any(axis=(0, 1))).tolist() == [antenna]


def test_a_winner_of_one_antenna_is_named(cli, no_design):
    assert "uses one antenna" in cli("tables --scheme nuc-auto --nt 4 --mcs 4").err
    assert "uses one antenna" not in cli("tables --scheme nuc-auto --nt 4 --nr 4 --mcs 16").err
