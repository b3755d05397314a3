import pytest


def test_csv_goes_to_stdout_and_the_summary_to_stderr(cli):
    done = cli("export --scheme sm --nt 2 --mcs 16 --format csv")
    assert done.out.splitlines()[0] == "label,antenna,re,im"
    assert len(done.out.splitlines()) == 33
    assert "PAPR 2.55 dB" in done.err


def test_json_reports_the_scale_and_the_error(cli, tmp_path):
    report = cli(
        "export --mcs 16 --word-length 12 --backoff-db 20 --json -o", tmp_path / "t.mem"
    ).json
    assert (report["format"], report["scale"]) == ("mem", pytest.approx(204.7))
    assert 0 < report["max_error"] <= 0.5 / 204.7


@pytest.mark.parametrize(
    ("options", "name", "cause"),
    [
        ("--backoff-db 0", "t.mem", "at least 0.67 dB"),
        ("--word-length 1", "t.mem", "2 to 32"),
        ("--word-length 8", "t.json", "full precision"),
        ("--format mif", "t.coe", "named like a coe"),
        ("", "t.xyz", "names no format"),
    ],
)
def test_a_refusal_leaves_the_old_file(cli, tmp_path, options, name, cause):
    (tmp_path / name).write_text("old")
    assert cause in cli(f"export --mcs 28 {options} -o", tmp_path / name).error
    assert (tmp_path / name).read_text() == "old"
