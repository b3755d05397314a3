import pytest

from smnuc.cli.output import Progress


def test_the_bicm_ami_at_the_limit_is_the_payload(cli):
    report = cli("capacity --nt 2 --mcs 16 --json").json
    (point,) = report["points"]
    assert point["snr_db"] == report["limit_db"] > report["cm_limit_db"]
    assert point["bicm"] == pytest.approx(9992 / 3900, abs=1e-3)
    assert sum(point["per_bit"]) == pytest.approx(point["bicm"])


def test_several_schemes_are_named_and_drawn(cli, tmp_path):
    line = "capacity --mcs 4 --scheme sm,sm-p --snr -2:0:2 --draws 20000 --plot"
    report = cli(line, tmp_path / "a.png", "--json").json
    assert [point["scheme"] for point in report["points"]] == ["sm", "sm", "sm-p", "sm-p"]
    assert report["limits"][1]["limit_db"] < report["limits"][0]["limit_db"] - 1.5
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


def test_a_limit_out_of_reach_is_null_with_a_note(cli):
    outcome = cli("capacity --mcs 28 --estimation-error 0.3 --snr 20 --draws 20000 --json")
    assert outcome.json["limit_db"] is None and "lower MCS" in outcome.err


def test_progress_is_shown_for_each_batch_of_the_limits_and_the_points(cli, monkeypatch):
    lines = []
    monkeypatch.setattr(Progress, "__call__", lambda self, text: lines.append(text))
    cli("capacity --mcs 4 --snr 3 --draws 20000")
    for title in ("sm, BICM limit", "sm, CM limit", "sm, at 3 dB"):
        assert any(line.startswith(title) and line.endswith("batch 5 of 8") for line in lines)


def test_options_without_effect_are_named(cli):
    line = "capacity --mcs 4 --draws 2000"
    assert "no effect" not in cli(line, "--prb", 4, "--nr", 2).err
    err = cli(line, "--coherence", 50, "--rv", 0).err
    assert "--coherence has no effect" in err and "--rv has no effect" in err
    err = cli(line, "--channel", "tdla30", "--doppler-hz", 5, "--spacing", 2).err
    assert "--doppler-hz has no effect" in err and "--spacing has no effect" in err
