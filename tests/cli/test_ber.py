import csv

import pytest

QUICK = "--errors 200 --bits 1e5"


def test_one_command_gives_the_family_at_one_rate(cli, tmp_path):
    line = f"ber --scheme sm,gsm,qsm --nt 4 --nr 4 --bits-per-use 6 --snr 0:8:4 {QUICK} --json"
    done = cli(line, "--csv", tmp_path / "a.csv", "--plot", tmp_path / "a.svg")
    points = done.json["points"]
    assert done.json["bits_per_use"] == 6
    assert [(p["scheme"], p["order"]) for p in points[::3]] == [("sm", 16), ("gsm", 4), ("qsm", 4)]
    assert all(p["ci95"][0] < p["bit_errors"] / p["bits"] < p["union_bound"] for p in points)
    assert len(list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))) == 9
    (tmp_path / "a.json").write_text(done.out)
    assert cli("plot ber", tmp_path / "a.json", "-o", tmp_path / "b.svg").code == 0
    assert all("union bound" in (tmp_path / name).read_text() for name in ("a.svg", "b.svg"))


def test_unequal_rates_and_a_missing_bound_are_said(cli):
    done = cli(f"ber --scheme ssk,smx --snr 5 --estimation-error 0.1 {QUICK}")
    assert "bits per channel use differ (ssk 1, smx 4)" in done.err
    assert [line.split()[-2] for line in done.out.splitlines()[2:]] == ["none", "none"]


def test_a_point_runs_at_least_one_frame(cli):
    done = cli("ber --bits 10 --snr 5 --json")
    assert (done.json["points"][0]["bits"], "one frame" in done.err) == (768, True)


def test_a_study_gives_the_counts_of_the_command(cli, tmp_path):
    study = tmp_path / "s.toml"
    text = 'task = "ber"\nscheme = ["gsm", "smx"]\nnt = 3\norder = [2, 4]\nactive = 2\nsnr = 6\n'
    study.write_text(text + "errors = 200\nbits = 1e5\n[channel]\nnr = 2")
    assert cli("sweep --dry-run --json", study).json["estimated_core_seconds"] > 0
    points = cli("sweep --json", study).json["points"]
    (alone,) = cli(f"ber --scheme smx --nt 3 --nr 2 --snr 6 {QUICK} --json").json["points"]
    assert (len(points), points[-1]) == (4, alone)
    assert "smx, order 4" in cli("results", tmp_path / "s.sqlite").out
    study.write_text(text + "prb = 3")
    assert "no code" in cli("sweep", study).error


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("ber --scheme gsm --nt 4 --active 5", "active antennas of gsm with Nt = 4"),
        ("ber --scheme smx --nt 4 --order 16", "give --detector lmmse or ep"),
        ("ber --scheme gsm --nt 16 --active 8 --order 1", "13 bits"),
        ("ber --scheme alamouti --nt 4", "Nt = 2"),
        ("ber --scheme qsm --nt 3", "1, 2, 4, 8 or 16"),
        ("ber --scheme smx --nt 4 --bits-per-use 6", "no order gives"),
        ("ber --scheme nuc", "--mcs"),
        ("ber --scheme sm-cr --candidates 0", "candidates"),
        ("ber --bits 0", "bits must be"),
        ("bler --scheme alamouti --mcs 4 --prb 3 --re-per-prb 155", "whole number of codewords"),
    ],
)
def test_bad_input_gets_one_line_that_names_the_cause(cli, line, cause):
    assert cause in cli(line).error
