"""Commands do what was asked or say that they did not, and lose no file."""

import json
import os
import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import smnuc

INPUTS = Path(__file__).parents[1] / "data" / "inputs"
QUICK = "--mcs 4 --prb 2 --snr 3 --blocks 2"


@pytest.fixture
def table_2(tmp_path):
    """A table that was designed for MCS 12 of MCS table 2."""
    table = smnuc.scheme("sm", 2, 12, mcs_table=2)
    table = replace(table, name="mine", provenance={"mcs": 12, "mcs_table": 2})
    smnuc.save_table(table, tmp_path / "t.json")
    return tmp_path / "t.json"


@pytest.mark.parametrize("seed", [1, 5])
def test_a_link_in_outage_has_no_threshold_and_names_its_floor(cli, seed):
    line = f"threshold --mcs 4 --prb 2 --coherence 3900 --precision 0.5 --json --seed {seed}"
    done = cli(line, "--channel-file", INPUTS / "outage.npy")
    found = json.loads(done.out)
    assert (done.code, found["snr_db"], found["stopped_by"]) == (1, None, "floor")
    assert "no threshold exists: its floor is 0.01" in done.error
    dead = np.mean(np.abs(np.load(INPUTS / "outage.npy")).max(axis=1) < 1e-5)
    assert found["floor_bler"] == pytest.approx(dead, rel=0.35)


def test_a_floor_from_the_estimation_error_gives_no_crossing(cli):
    line = "threshold --mcs 4 --prb 2 --coherence 3900 --estimation-error-db -20 --precision 1"
    done = cli(line, "--blocks", 100_000)
    assert (done.code, "floor at 1." in done.out, "incomplete" in done.out) == (1, True, False)


def test_blocks_is_a_hard_limit(cli):
    found = json.loads(cli("threshold --mcs 4 --prb 2 --blocks 1000 --json").out)
    assert sum(point["blocks"] for point in found["points"]) == found["blocks"] <= 1000


def test_a_sweep_names_a_case_without_a_threshold(cli, tmp_path):
    text = 'task = "threshold"\nmcs = 28\nprb = 2\n[channel]\nestimation_error = 0.5'
    (tmp_path / "s.toml").write_text(text)
    assert "its floor is 1 " in cli("sweep", tmp_path / "s.toml").err


@pytest.mark.parametrize(("option", "mcs"), [("", 12), ("--mcs 10", 10)])
def test_a_table_lends_its_mcs_table_to_the_schemes_beside_it(cli, table_2, option, mcs):
    line = f"bler --scheme sm --prb 2 --snr 3 --blocks 2 --json {option} --table"
    points = cli(line, table_2).json["points"]
    assert [(point["mcs"], point["mcs_table"]) for point in points] == [(mcs, 2)] * 2
    study = table_2.with_name("s.toml")
    study.write_text("scheme = 'sm'\ntable = 't.json'\n" + (option and f"mcs = {mcs}"))
    assert [link.frame for link in smnuc.load_study(study).links] == [smnuc.Frame(mcs, 2)] * 2


def test_tables_of_different_mcs_tables_need_a_choice(cli, table_2):
    line = "bler --mcs 10 --snr 3 --blocks 2 --scheme nuc --table"
    assert "no nuc table is shipped" in cli(line, table_2).error
    shipped = smnuc.shipped_tables("nuc", 2, 10)[0]["path"]
    assert "--mcs-table" in cli("bler --mcs 10 --table", table_2, "--table", shipped).error


@pytest.mark.parametrize(
    "line", ["bler --snr 9,10 --blocks 2 --turbo 20", "replay --snr 9 --frame 0 --turbo 20"]
)
def test_a_table_in_another_frame_gets_one_warning(cli, line):
    case = f"{line} --scheme nuc-id --nt 4 --mcs 19"
    assert cli(case, "--prb", 8).err.count("for --prb 25, and is used with --prb 8") == 1
    assert "designed for" not in cli(case).err


def test_repeated_lists_add_up_and_a_repeated_value_is_noted(cli):
    done = cli(f"bler {QUICK} --scheme sm --scheme siso,sm-p --snr 4 5 --mcs 3 --json")
    cases = [(point["scheme"], point["snr_db"]) for point in done.json["points"]]
    assert cases == [(name, snr) for name in ("sm", "siso", "sm-p") for snr in (3, 4, 5)]
    assert "--mcs is given twice" in done.err
    points = cli("capacity --mcs 4 --draws 256 --snr 1 --snr 2 --json").json["points"]
    assert [point["snr_db"] for point in points] == [1, 2]


def test_a_frame_that_no_decoder_could_pass_is_refused(cli):
    line = "bler --scheme siso --mcs 28 --prb 1 --re-per-prb 12 --snr 60"
    assert "80 bits, CRC included, into 72" in cli(line).error


def test_the_header_names_the_antennas_and_the_channel(cli):
    out = cli(f"bler {QUICK} --scheme siso,sm --nr 2 --rician-k 3").out
    assert out.startswith("Nt 2, Nr 2, MCS 4: ")
    assert "rayleigh channel, rician_k 3;" in out


def test_the_axes_of_a_channel_file_can_be_stated(cli, tmp_path):
    np.save(tmp_path / "h.npy", np.random.default_rng(1).normal(size=(30, 2, 4)) + 1j)
    line = f"bler {QUICK} --json --channel-axes n,nt,nr --channel-file"
    assert cli(line, tmp_path / "h.npy").json["points"][0]["nr"] == 4
    (tmp_path / "s.toml").write_text("mcs = 4\n[channel]\nfile = 'h.npy'\naxes = 'n,nt,nr'")
    assert smnuc.load_study(tmp_path / "s.toml").links[0].channel.nr == 4


@pytest.mark.parametrize(
    "line",
    [
        f"bler {QUICK} --table set.csv --csv set.csv",
        f"bler {QUICK} --table set.csv --csv hard.csv",
        f"bler {QUICK} --table soft.csv --csv ./set.csv",
        f"bler {QUICK} --channel-file h.csv --csv h.csv",
        f"bler {QUICK} --csv s.sqlite",
        "threshold --mcs 4 --table set.csv --csv set.csv",
        "results s.sqlite --csv s.sqlite",
        "sweep study.toml --csv study.toml",
        "sweep study.toml --csv h.csv",
        "sweep study.toml --csv set.csv",
        "export --table set.csv -o set.csv",
        "export --mcs 4 --format json -o s.sqlite",
        "optimize --mcs 4 --channel-file h.csv -o h.csv",
        "replay --mcs 4 --snr 3 --frame 0 --table set.csv -o set.csv",
        "record --mcs 4 --payload p.sigmf-collection -o p",
        "record --decode c.sigmf-collection -o c-tx1.sigmf-data",
    ],
)
def test_no_output_replaces_an_input_or_a_store(cli, tmp_path, monkeypatch, line):
    monkeypatch.chdir(tmp_path)
    for name in ("set.csv", "h.csv"):
        Path(name).write_bytes((INPUTS / name).read_bytes())
    Path("p.sigmf-collection").write_text("a payload")
    assert cli("record --mcs 4 --prb 4 --bursts 1 -o c").code == 0
    os.link("set.csv", "hard.csv")
    os.symlink("set.csv", "soft.csv")
    Path("s.sqlite").write_bytes((INPUTS.parent / "store_v1.sqlite").read_bytes())
    Path("study.toml").write_text("mcs = 4\ntable = 'set.csv'\n[channel]\nfile = 'h.csv'")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    assert re.search("would be lost|different files", cli(line).error)
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_plots_is_an_attribute_of_the_package():
    code = "import smnuc; smnuc.plots.bler_figure; smnuc.burst"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
