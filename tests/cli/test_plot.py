import json

import pytest

POINT = {"snr_db": 1, "errors": 5, "bler": 0.05, "ci95": [0.02, 0.1]}


def test_constellations_are_the_default(cli, tmp_path):
    report = cli("plot --mcs 4 --scheme sm,nuc --labels --json -o", tmp_path / "a.pdf").json
    assert report["schemes"] == ["sm", "nuc"]
    assert (tmp_path / "a.pdf").read_bytes().startswith(b"%PDF")


def test_the_exit_chart_is_drawn_just_above_the_threshold(cli, tmp_path):
    report = cli("plot exit --mcs 9 --scheme nuc-id --json -o", tmp_path / "a.svg").json
    assert report["snr_db"] == pytest.approx(report["predicted_threshold_db"] + 0.1, abs=0.011)
    assert len(report["demapper"]) == 3 and "<svg" in (tmp_path / "a.svg").read_text()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_one_scheme_in_two_files_stays_two_curves(cli, tmp_path, encoding):
    files = [tmp_path / "a.json", tmp_path / "b.json"]
    for path in files:
        path.write_text(json.dumps({"points": [POINT | {"scheme": "sm"}]}), encoding)
    report = cli("plot bler", *files, "--json", "-o", tmp_path / "a.png").json
    assert report["schemes"] == ["sm", f"sm ({files[1]})"]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("snr_db,bler", "not the output"),
        ("[]", "no points"),
        (json.dumps({"points": [POINT | {"ci95": [0.1]}]}), "ci95"),
        (json.dumps({"points": [POINT | {"bler": float("nan")}]}), "'bler'"),
    ],
)
def test_a_file_of_other_content_is_refused(cli, tmp_path, content, cause):
    (tmp_path / "a.json").write_text(content)
    assert cause in cli("plot bler", tmp_path / "a.json", "-o", tmp_path / "a.png").error


@pytest.mark.parametrize("option", ["--decoder min-sum", "--demapper max-log"])
def test_the_exit_chart_refuses_a_receiver_that_it_does_not_model(cli, tmp_path, option):
    error = cli(f"plot exit --mcs 9 {option} -o", tmp_path / "a.svg").error
    assert all(word in error for word in option.split())
    assert not (tmp_path / "a.svg").exists()


def test_options_without_effect_are_named(cli, tmp_path):
    (tmp_path / "a.json").write_text(json.dumps({"points": [POINT | {"scheme": "sm"}]}))

    def named(line, *words):
        done = cli(line, *words, "-o", tmp_path / "a.svg")
        assert done.code == 0
        return {line.split()[1] for line in done.err.splitlines() if "no effect" in line}

    assert named("plot --mcs 4 --nt 4 --labels") == set()
    assert named("plot --mcs 4 --channel awgn --snr 0 --turbo 0") == {
        "--channel",
        "--snr",
        "--turbo",
    }
    assert named("plot bler", tmp_path / "a.json") == set()
    assert named("plot bler", tmp_path / "a.json", "--labels", "--nr", 2) == {"--labels", "--nr"}
    assert named("plot exit --mcs 4 --labels --nr 2") == {"--labels"}
