import csv
import socket
from dataclasses import replace

import numpy as np
import pytest

import smnuc

SMALL = "--mcs 4 --prb 5"


def test_bler_prints_a_curve_per_scheme_and_names_the_vector_target(cli):
    out = cli(f"bler {SMALL} --scheme sm,sm-p --errors 5 --blocks 300").out
    assert smnuc.simd_target() in out.splitlines()[0]
    names = [line.split()[0] for line in out.splitlines()[2:]]
    assert min(names.count("sm"), names.count("sm-p")) >= 4


def test_bler_json_has_the_documented_keys_and_takes_negative_ranges(cli):
    document = cli("bler --nt 2 --mcs 0 --snr -3:-2:0.5 --errors 10 --blocks 200 --json").json
    assert document["tbs"] == 928
    assert [point["snr_db"] for point in document["points"]] == [-3, -2.5, -2]
    for point in document["points"]:
        assert point["ebn0_db"] == pytest.approx(point["snr_db"] + 10 * np.log10(3900 / 928))
        assert (
            point["ci95"][0]
            <= point["bler"]
            == point["errors"] / point["blocks"]
            <= point["ci95"][1]
        )


def test_threshold_lies_where_bler_crosses_the_target(cli):
    document = cli(f"threshold {SMALL} --bler 0.1 --json").json
    low, high = document["ci95_db"]
    assert low < document["snr_db"] < high <= low + 0.1
    line = f"bler {SMALL} --errors 400 --json --snr {low - 0.05},{high + 0.05}"
    before, after = cli(line).json["points"]
    assert before["bler"] > 0.1 > after["bler"]


def test_a_table_file_gives_its_schemes_counts_and_its_name_stays_text(cli, tmp_path):
    smnuc.save_table(replace(smnuc.scheme("sm-p", 2, 4), name="=cmd()$x^"), tmp_path / "t.json")
    files = ["--csv", tmp_path / "o.csv", "--plot", tmp_path / "o.png"]
    line = f"bler {SMALL} --scheme sm-p --snr 0.2 --errors 20 --table"
    assert cli(line, tmp_path / "t.json", *files).code == 0
    built_in, table = csv.DictReader((tmp_path / "o.csv").read_text().splitlines())
    assert table == built_in | {"scheme": "'=cmd()$x^", "curve": "1"}
    assert (tmp_path / "o.png").read_bytes().startswith(b"\x89PNG")


def test_a_failed_frame_replays_alone(cli, tmp_path):
    (point,) = cli(f"bler {SMALL} --snr 2.8 --errors 1 --seed 7 --json").json["points"]
    line = f"replay {SMALL} --snr 2.8 --seed 7 --json --frame {point['failed_frames'][0]} -o"
    assert cli(line, tmp_path / "f.npz").json["bit_errors"] == point["bit_errors"] > 0
    saved = np.load(tmp_path / "f.npz")
    assert np.count_nonzero(saved["sent"] != saved["received"]) == point["bit_errors"]


def test_a_sweep_equals_bler_and_its_store_exports(cli, tmp_path):
    study = tmp_path / "s.toml"
    study.write_text("mcs = 4\nprb = 5\nsnr = [2, 2.5]\nerrors = 9\n[channel]\ncoherence = [1, 20]")
    plan = cli("sweep --dry-run --json", study).json
    assert len(plan["cases"]) == 2
    assert plan["estimated_seconds"] > 0
    assert not (tmp_path / "s.sqlite").exists()
    points = cli("sweep --json", study).json["points"]
    assert (
        points[2:]
        == cli(f"bler {SMALL} --snr 2 2.5 --errors 9 --coherence 20 --json").json["points"]
    )
    stored = cli("results --json", tmp_path / "s.sqlite", "--plot", tmp_path / "p.svg").json[
        "points"
    ]
    assert sorted(stored, key=str) == sorted(points, key=str)
    assert "sm, coherence 20" in cli("results", tmp_path / "s.sqlite").out
    assert (
        "different files"
        in cli("results", tmp_path / "s.sqlite", "--csv", tmp_path / "s.sqlite").error
    )


def test_a_design_sweep_writes_tables_and_resumes(cli, tmp_path, monkeypatch):
    study = tmp_path / "d.toml"
    study.write_text('task = "design"\nmcs = 4\n[design]\nsnr_db = [0, 3]\nstarts = 1')
    designs = cli("sweep --json", study).json["designs"]
    tables = [smnuc.load_table(design["file"]) for design in designs]
    assert [table.provenance["design_snr_db"] for table in tables] == [0, 3]
    monkeypatch.setattr("smnuc.studies.designs.optimize", None)
    assert cli("sweep --json", study).json["designs"] == designs


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bler --nt 3 --mcs 16", "Nt must be 1, 2, 4, 8, ... or 256"),
        ("bler --mcs 29", "MCS of table 1 must be a whole number from 0 to 28"),
        ("bler --mcs 16 --snr 14:13:0.25", "reversed"),
        ("bler --mcs 16 --snr 1:2:0", "step"),
        ("bler --mcs 16 --snr 0:100:1e-9", "over 10000 points"),
        ("bler --mcs 16 --snr nan", "SNR"),
        ("bler --mcs 16 --scheme smp", "did you mean 'sm-p'"),
        ("bler --mcs 16 --nt 8 --scheme nuc", "smnuc optimize --nt 8 --mcs 16"),
        ("bler --mcs 28 --order 4", "too many"),
        ("bler --mcs 16 --prb 276", "prb"),
        ("bler --mcs 16 --jobs 0", "jobs"),
        ("bler --mcs 16 --seed -1", "seed"),
        ("bler --mcs 16 --csv absent/out.csv", "cannot write"),
        ("bler --nt 2", "--mcs is needed"),
        ("bler --mcs sixteen", "--mcs"),
        ("threshold --mcs 16 --bler 0", "target BLER"),
        ("threshold --mcs 28 --prb 1 --estimation-error 0.5", "no crossing"),
        ("results absent.sqlite", "no result store"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(cli, line, cause):
    assert cause in cli(line).error


def test_a_scheduler_that_does_not_answer_is_one_line(cli, monkeypatch):
    monkeypatch.setattr("smnuc.campaign.cluster.CONNECT_TIMEOUT_S", 0.3)
    with socket.socket() as closed:  # bound and never listening, so nobody else is reached
        closed.bind(("127.0.0.1", 0))
        line = f"bler {SMALL} --scheduler tcp://127.0.0.1:{closed.getsockname()[1]}"
        assert "no Dask scheduler answers" in cli(line).error


def test_reproduce_writes_a_report_that_stands_alone_and_resumes(
    cli, tmp_path, monkeypatch, effort
):
    for_curves = smnuc.StoppingRule(*effort(quick=(5, 100), long=(20, 2000)))
    monkeypatch.setattr("smnuc.paper.reproduce.StoppingRule", lambda *_: for_curves)
    monkeypatch.setattr(
        "smnuc.paper.reproduce.ThresholdSearch",
        lambda link, bler, *rest: smnuc.ThresholdSearch(link, effort(quick=0.1, long=bler), *rest),
    )
    monkeypatch.setattr("smnuc.paper.reproduce.QUICK_CASES", ((2, 0),))
    for module in ("reproduce", "report"):
        monkeypatch.setattr(f"smnuc.paper.{module}.CURVE_CASES", ((2, 0),))
    document = cli("reproduce --quick --json -o", tmp_path).json
    ours = {row["column"]: row for row in document["thresholds"]}
    assert ours["nuc-id turbo"]["limit_db"] < ours["nuc-id turbo"]["snr_db"] < ours["nuc"]["snr_db"]
    assert ours["nuc"]["snr_db"] < ours["sm"]["snr_db"] < ours["sm"]["published_db"] == -1.3
    page = (tmp_path / "report.html").read_text()
    assert f"{ours['sm']['snr_db']:.2f} (-1.3)" in page
    assert page.count("src=") == page.count('src="data:image/png') == 4
    assert len((tmp_path / "thresholds.csv").read_text().splitlines()) == 1 + len(ours)
    monkeypatch.setattr("smnuc.engine.execution.run_chunk", None)
    assert cli("reproduce --quick --json -o", tmp_path).json == document


def test_a_broken_dependency_points_to_the_doctor(cli, monkeypatch):
    def broken(name):
        raise ValueError("numpy.dtype size changed")

    monkeypatch.setattr("smnuc.cli.main.import_module", broken)
    assert "smnuc doctor" in cli("bler --mcs 0").error


def test_a_table_for_the_iterative_receiver_says_so_when_run_without(cli):
    line = "bler --mcs 4 --scheme nuc-id --snr 0 --blocks 1"
    assert "designed for --turbo" in cli(line).err
    assert "designed for" not in cli(f"{line} --turbo 20").err
