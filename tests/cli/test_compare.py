import csv

import pytest

import smnuc
from smnuc import Channel, Frame
from smnuc.studies.rivals import RIVALS


def by_scheme(rows):
    return {row["scheme"]: row for row in rows}


def test_every_scheme_has_a_row_or_a_reason(cli):
    found = cli("compare --nt 2 --mcs 4 --precision 0.5 --json").json
    rows, left_out = by_scheme(found["rows"]), by_scheme(found["left_out"])
    assert sorted([*rows, *left_out]) == sorted(RIVALS)
    assert "no index bits" in left_out["gsm"]["reason"]
    assert "iterative receiver" in left_out["nuc-id"]["reason"]
    assert {row["tbs"] for row in rows.values()} == {2408}
    assert {name for name, row in rows.items() if row["rf_chains"] == 2} == {"alamouti", "smx"}
    assert {name for name, row in rows.items() if row["feedback"]} == {"sm-p", "sm-cr"}
    thresholds = [row["snr_db"] for row in found["rows"]]
    assert thresholds == sorted(thresholds)
    for row in rows.values():
        assert row["gap_db"] == pytest.approx(row["snr_db"] - found["shannon_db"], abs=1e-3)
        assert row["gap_db"] > 0 or row["feedback"]
    alone = cli("threshold --nt 2 --mcs 4 --scheme alamouti --precision 0.5 --json").json
    assert rows["alamouti"]["snr_db"] == alone["snr_db"]


def test_equal_peak_puts_a_constant_envelope_ahead_of_a_shaped_table(cli):
    line = "compare --mcs 9 --scheme siso,siso-auto --precision 0.3 --json"
    assert [row["scheme"] for row in cli(line).json["rows"]] == ["siso-auto", "siso"]
    qpsk, shaped = cli(line, "--equal-peak").json["rows"]
    assert (qpsk["scheme"], qpsk["papr_db"]) == ("siso", 0)
    assert shaped["peak_snr_db"] == pytest.approx(shaped["snr_db"] + shaped["papr_db"], abs=2e-3)


def test_it_writes_a_table_a_csv_file_latex_and_a_picture(cli, tmp_path):
    smnuc.save_table(smnuc.scheme("nuc", 2, 4), tmp_path / "mine.json")
    files = [word for kind in ("csv", "latex") for word in (f"--{kind}", tmp_path / kind)]
    files += ["--plot", tmp_path / "c.svg", "--table", tmp_path / "mine.json"]
    outcome = cli("compare --scheme sm --precision 1", *files)
    assert "Shannon's limit -2.36 dB" in outcome.out
    assert [line.split()[0] for line in outcome.out.splitlines()[2:]] == ["nuc", "sm"]
    with (tmp_path / "csv").open() as file:
        assert [row["shannon_db"] for row in csv.DictReader(file)] == ["-2.364"] * 2
    assert "RF chains" in (tmp_path / "latex").read_text()
    assert (tmp_path / "c.svg").stat().st_size > 1000


def test_the_picture_puts_each_scheme_at_its_threshold_or_its_peak():
    found = smnuc.compare(2, Frame(10, prb=2), schemes=["sm", "smx"], precision_db=1).describe()
    for peak, key in ((False, "snr_db"), (True, "peak_snr_db")):
        (axes,) = smnuc.plots.comparison_figure(found | {"equal_peak": peak}).axes
        drawn = [float(bar[0].get_xdata()[0]) for bar in axes.containers]
        assert drawn == pytest.approx([row[key] for row in found["rows"]], abs=1e-3)


def test_siso_takes_the_strongest_antenna_and_passing_the_limit_is_explained(caplog):
    channel = Channel("awgn", antenna_gains_db=(-30, -30, 0, -30))
    (row,) = smnuc.compare(4, Frame(4), channel, schemes=["siso"], precision_db=0.3).rows
    (alone,) = smnuc.compare(1, Frame(4), Channel("awgn"), schemes=["siso"], precision_db=0.3).rows
    assert row["snr_db"] == pytest.approx(alone["snr_db"] - 6.0, abs=0.3)
    assert caplog.text.count("siso passes the limit") == 1


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--nt 4 --mcs 4 --scheme alamouti", "alamouti needs Nt = 2"),
        ("--mcs 4 --scheme sisso", "did you mean 'siso'"),
        ("--nt 17 --mcs 4", "Nt must be"),
        ("--nt 2", "--mcs is needed"),
        ("--mcs 4 --estimator pilots", "pilots cannot follow"),
        ("--mcs 5 --precision 0", "precision"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, words, cause):
    assert cause in cli(f"compare {words}").error
