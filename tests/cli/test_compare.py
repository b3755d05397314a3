import csv

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, Receiver
from smnuc.studies.rivals import RIVALS


def by_scheme(rows):
    return {row["scheme"]: row for row in rows}


def test_every_scheme_has_a_row_or_a_reason(cli):
    found = cli("compare --nt 2 --mcs 4 --order mcs --precision 0.5 --json").json
    rows, left_out = by_scheme(found["rows"]), by_scheme(found["left_out"])
    assert sorted([*rows, *left_out]) == sorted(RIVALS)
    assert "no index bits" in left_out["gsm"]["reason"]
    assert "iterative receiver" in left_out["nuc-id"]["reason"]
    assert {row["tbs"] for row in rows.values()} == {2408}
    assert {name for name, row in rows.items() if row["rf_chains"] == 2} == {"alamouti", "smx"}
    assert {name for name, row in rows.items() if row["feedback"]} == {"sm-p", "sm-cr", "selection"}
    thresholds = [row["snr_db"] for row in found["rows"]]
    assert thresholds == sorted(thresholds)
    for row in rows.values():
        assert row["gap_db"] == pytest.approx(row["snr_db"] - found["shannon_db"], abs=1e-3)
        assert row["gap_db"] > 0 or row["feedback"]
    alone = cli("threshold --nt 2 --mcs 4 --scheme alamouti --precision 0.5 --json").json
    assert rows["alamouti"]["snr_db"] == alone["snr_db"]


def test_equal_peak_puts_a_constant_envelope_ahead_of_a_shaped_table(cli):
    line = "compare --mcs 9 --order mcs --scheme siso,siso-auto --precision 0.3 --json"
    assert [row["scheme"] for row in cli(line).json["rows"]] == ["siso-auto", "siso"]
    qpsk, shaped = cli(line, "--equal-peak").json["rows"]
    assert (qpsk["scheme"], qpsk["papr_db"]) == ("siso", 0)
    assert shaped["peak_snr_db"] == pytest.approx(shaped["snr_db"] + shaped["papr_db"], abs=2e-3)


def test_it_writes_a_table_a_csv_file_latex_and_a_picture(cli, tmp_path):
    smnuc.save_table(smnuc.scheme("nuc", 2, 4), tmp_path / "mine.json")
    files = [word for kind in ("csv", "latex") for word in (f"--{kind}", tmp_path / kind)]
    files += ["--plot", tmp_path / "c.svg", "--table", tmp_path / "mine.json"]
    outcome = cli("compare --scheme sm --order mcs --precision 1", *files)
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


def test_at_equal_peak_a_row_takes_psk_only_where_that_needs_less(cli):
    line = "compare --nt 2 --nr 2 --mcs 13 --prb 3 --scheme siso --bler 0.1 --equal-peak --json"
    (chosen,), (qam,) = cli(line).json["rows"], cli(line, "--symbols", "qam").json["rows"]
    assert (chosen["symbols"], chosen["order"], qam["symbols"]) == ("psk", 8, "qam")
    assert chosen["peak_snr_db"] == pytest.approx(chosen["snr_db"], abs=1e-3)
    assert chosen["peak_snr_db"] < qam["peak_snr_db"] - 0.3
    (dense,) = cli(line.replace("--mcs 13", "--mcs 26")).json["rows"]
    assert dense["symbols"] == "qam"


def test_equal_peak_adds_the_rows_that_are_designed_for_it(monkeypatch):
    def stand_in(nt, frame, channel, receiver, hop, jobs, progress, peak):
        return smnuc.scheme("sm", nt, order=8, symbols="psk" if peak else "qam")

    monkeypatch.setattr("smnuc.studies.rivals.auto_table", stand_in)
    monkeypatch.setattr("smnuc.studies.comparison.RIVALS", ("nuc-auto",))
    found = smnuc.compare(2, Frame(4, prb=2), equal_peak=True, bler=0.3, precision_db=1)
    rows = {row["scheme"]: (row["nt"], row["papr_db"] > 0) for row in found.rows}
    assert rows == {"nuc-auto": (2, True), "nuc-peak": (2, False), "siso-peak": (1, False)}


def test_the_peak_of_a_row_is_that_of_each_chain():
    uneven = smnuc.SignalSet.from_codewords([[3, 1], [1, 3], [-3, -1], [-1, -3]])
    settings = {"schemes": [], "tables": [uneven], "bler": 0.3, "precision_db": 1}
    (row,) = smnuc.compare(2, Frame(4, prb=2), **settings).rows
    assert row["peak_snr_db"] - row["snr_db"] == pytest.approx(2.553, abs=2e-3)


def test_an_amplifier_ranks_by_the_peak_at_each_rows_own_drive(cli):
    line = "compare --nr 2 --mcs 16 --prb 3 --scheme siso,sm --bler 0.1 --precision 0.3"
    found = cli(line, "--amplifier", "saleh", "--symbols", "qam", "--json").json
    first, second = found["rows"]
    assert found["equal_peak"]
    assert first["peak_snr_db"] <= second["peak_snr_db"]
    for row in found["rows"]:
        assert row["backoff_searched"]
        assert row["peak_snr_db"] == pytest.approx(
            row["snr_db"] + row["output_backoff_db"], abs=0.01
        )


@pytest.mark.parametrize("receiver", [Receiver(), Receiver(turbo=6), Receiver(turbo=6, harq=2)])
def test_the_cost_is_the_mean_of_what_the_frames_report(receiver, monkeypatch):
    monkeypatch.setattr("smnuc.campaign.cost.COST_BLOCKS", 12)
    settings = {"schemes": ["alamouti"], "order": "mcs", "bler": 0.3, "precision_db": 0.3}
    (row,) = smnuc.compare(2, Frame(10, prb=2), receiver=receiver, **settings).rows
    cost = row["receiver_cost"]
    assert cost["metrics_per_use"] >= 16**2 / 2 * cost["rounds"] - 1
    if receiver.harq > 1:  # at its threshold every first transmission fails, after all its rounds
        assert cost["rounds"] > 7
        return
    link = smnuc.Link(smnuc.scheme("alamouti", 2, 10), Frame(10, prb=2), receiver=receiver)
    frames = [smnuc.replay(link, row["snr_db"], index) for index in range(12)]
    rounds, iterations = np.mean([(each.rounds, each.iterations) for each in frames], axis=0)
    expected = {"metrics_per_use": 16**2 / 2 * rounds, "rounds": rounds, "iterations": iterations}
    assert cost == pytest.approx(expected, abs=0.006)


def test_the_cost_is_in_every_file_and_in_the_store(cli, tmp_path, monkeypatch):
    line = "compare --mcs 10 --prb 2 --scheme sm,siso --order mcs --bler 0.3 --precision 1"
    files = [word for kind in ("csv", "latex", "store") for word in (f"--{kind}", tmp_path / kind)]
    assert "metrics/use" in cli(line, *files, "--plot", tmp_path / "c.svg", "--draw", "cost").out
    assert "metrics/use" in (tmp_path / "latex").read_text()
    assert "metrics per channel use" in (tmp_path / "c.svg").read_text()
    with (tmp_path / "csv").open() as file:
        metrics = {r["scheme"]: r["receiver_cost_metrics_per_use"] for r in csv.DictReader(file)}
    assert metrics == {"sm": "32.0", "siso": "16.0"}
    monkeypatch.setattr("smnuc.engine.execution.receiver_cost", None)
    found = cli(line, *files, "--json").json
    (axes,) = smnuc.plots.cost_figure(found).axes
    drawn = [tuple(bar[0].get_xydata()[0]) for bar in axes.containers]
    assert drawn == [(r["receiver_cost"]["metrics_per_use"], r["snr_db"]) for r in found["rows"]]


def test_siso_takes_the_strongest_antenna_and_passing_the_limit_is_explained(caplog):
    channel = Channel("awgn", antenna_gains_db=(-30, -30, 0, -30))
    (row,) = smnuc.compare(4, Frame(4), channel, schemes=["siso"], precision_db=0.3).rows
    (alone,) = smnuc.compare(1, Frame(4), Channel("awgn"), schemes=["siso"], precision_db=0.3).rows
    assert row["snr_db"] == pytest.approx(alone["snr_db"] - 6.0, abs=0.3)
    assert caplog.text.count("siso passes the limit") == 1


def test_the_order_of_the_mcs_gives_the_rows_of_the_second_release(cli):
    line = "compare --nt 4 --nr 2 --mcs 16 --turbo 20 --order mcs --precision 0.5 --json"
    rows = cli(line, "--scheme", "sm,gsm,qsm,smx").json["rows"]
    released = {"smx": (2, 5.65), "sm": (16, 5.82), "gsm": (4, 6.12), "qsm": (16, 6.60)}
    for name, (order, snr_db) in released.items():
        row = by_scheme(rows)[name]
        assert (row["order"], row["antennas_used"]) == (order, 4)
        assert row["snr_db"] == pytest.approx(snr_db, abs=0.55)


def test_plain_multiplexing_at_its_best_order_beats_the_designed_table_at_a_high_rate(cli):
    line = "compare --nt 4 --nr 4 --mcs 22 --turbo 20 --scheme smx,nuc-auto --precision 0.15 --json"
    first, second = cli(line).json["rows"]
    assert (first["scheme"], first["order"], first["antennas_used"]) == ("smx", 4, 4)
    assert first["snr_db"] == pytest.approx(2.65, abs=0.2)
    assert second["snr_db"] == pytest.approx(2.95, abs=0.2)


def test_every_row_has_fades_of_one_length(cli):
    line = "compare --nt 2 --mcs 10 --prb 2 --coherence 156 --scheme alamouti,smx,switched"
    rows = cli(f"{line} --bler 0.02 --precision 0.4 --order mcs --json").json["rows"]
    assert [row["coherence_uses"] for row in rows] == [156] * 3
    assert rows[0]["scheme"] == "alamouti"
    assert rows[0]["snr_db"] == pytest.approx(10.0, abs=0.6)


def test_on_an_ofdm_grid_every_antenna_that_sends_needs_its_own_chain(cli):
    line = "compare --nt 4 --mcs 4 --prb 2 --channel tdlc300 --bler 0.3 --precision 3 --order mcs"
    rows = cli(line, "--json", "--scheme", "sm,qsm,switched,gsm-same,selection,siso").json["rows"]
    chains = {row["scheme"]: row["rf_chains"] for row in rows}
    assert chains == dict.fromkeys(chains, 4) | {"siso": 1}
    (point,) = cli("ber --nt 4 --channel tdla30 --snr 0 --bits 2e4 --json").json["points"]
    assert point["rf_chains"] == 4


def test_designed_adds_a_designed_rival_and_keeps_it(cli, monkeypatch):
    line = "compare --nt 2 --nr 2 --mcs 4 --prb 8 --scheme smx --designed --precision 0.3 --json"
    monkeypatch.setattr("smnuc.studies.rival_design.SIZES", 1)
    line += " --bler 0.05 --decoder min-sum"
    outcome = cli(line)
    rows = by_scheme(outcome.json["rows"])
    assert "no effect" not in outcome.err
    assert rows.keys() == {"smx", "smx-auto"}
    assert rows["smx-auto"]["snr_db"] < rows["smx"]["snr_db"] + 0.3
    monkeypatch.delattr("smnuc.studies.rival_design.designs")
    assert by_scheme(cli(line).json["rows"]) == rows


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--nt 4 --mcs 4 --scheme alamouti --order mcs", "alamouti needs Nt = 2"),
        ("--mcs 4 --scheme sisso", "did you mean 'siso'"),
        ("--nt 257 --mcs 4", "Nt must be"),
        ("--nt 2", "--mcs is needed"),
        ("--mcs 4 --order 16", "invalid choice"),
        ("--mcs 4 --estimator pilots", "pilots cannot follow"),
        ("--mcs 5 --precision 0", "precision"),
    ],
)
def test_bad_input_is_refused_with_its_cause(cli, words, cause):
    assert cause in cli(f"compare {words}").error
