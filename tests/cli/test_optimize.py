import shlex

import numpy as np
import pytest

from smnuc import load_table
from smnuc.optimiser import multistart


@pytest.mark.parametrize(
    "options",
    [
        "--mcs 3 --prb 10 --finalists 0 --antenna-gains-db -3,0 --estimation-error-db -20 --seed 7",
        "--nt 4 --order 2 --snr -2.5 --family free --objective gmi --max-papr 2 --channel awgn",
        "--mcs 3 --mcs-table 3 --turbo 4 --iterations 2 --slices 2 --finalists 0 --coherence 200 "
        "--bler 0.1",
        "--mcs 0 --snr 0 --hop --rician-k 9 --angle-deg random",
        "--mcs 0 --objective min-distance --generations 9 --hop --channel awgn --angle-deg -20",
        "--mcs 0 --method pso --particles 4 --generations 3 --xi 1 --finalists 0 --name=-$(x)",
        "--mcs 0 --objective min-distance --generations 9 --channel-file",
    ],
)
def test_the_recorded_command_makes_the_same_file(cli, tmp_path, options):
    first, second, samples = tmp_path / "a.json", tmp_path / "b.json", tmp_path / "my h.npy"
    np.save(samples, [[1, 0.3j], [0.2, 1]])
    extra = [samples] if options.endswith("file") else []
    report = cli(f"optimize --starts 1 {options}", *extra, "-o", first, "--json").json
    assert report["limit_db"] == load_table(first).provenance["limit_db"]
    assert load_table(first).hop == ("--hop" in options)
    assert cli("", *shlex.split(report["command"])[1:], "-o", second).code == 0
    assert first.read_text() == second.read_text()


def test_ctrl_c_keeps_the_best_set(cli, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(multistart, "relabel", interrupt)
    outcome = cli("optimize --mcs 0 --snr 0 --starts 1 -o", tmp_path / "a.json")
    assert outcome.code == 130 and "best set so far" in outcome.err
    assert load_table(tmp_path / "a.json").provenance["interrupted"]


def test_an_unwritable_output_is_refused_before_the_search(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(multistart, "starts", None)
    assert "cannot write" in cli("optimize --mcs 0 -o", tmp_path / "none" / "a.json").error
