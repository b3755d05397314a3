import contextlib
import csv
import shutil
import sqlite3
import stat
from pathlib import Path

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver, UncodedLink
from smnuc.campaign.store import Store

SET = smnuc.scheme("sm", 2, 4)
LINK = Link(SET, Frame(4, prb=2))


def test_result_objects_can_be_saved_and_drawn(tmp_path):
    points = smnuc.ber(UncodedLink(SET), [0, 5], bits=10_000)
    smnuc.save_csv(points, tmp_path / "a.csv")
    with (tmp_path / "a.csv").open() as file:
        assert [float(row["ber"]) for row in csv.DictReader(file)] == [p.ber for p in points]
    line = smnuc.plots.ber_figure(points).axes[0].containers[0][0]
    assert list(line.get_ydata()) == [point.ber for point in points]
    found = smnuc.threshold(LINK, 0.3, precision_db=2)
    smnuc.save_latex(found, tmp_path / "a.tex")
    assert f"{found.snr_db:.2f}" in (tmp_path / "a.tex").read_text()
    assert smnuc.plots.threshold_figure([found]).axes
    assert smnuc.plots.throughput_figure(smnuc.bler(LINK, 0, blocks=5)).axes
    assert smnuc.plots.capacity_figure([smnuc.capacity(SET, 0, draws=64)]).axes


def test_one_snr_needs_no_list():
    assert smnuc.bler(LINK, 10, blocks=5) == smnuc.bler(LINK, [10], blocks=5)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: smnuc.capacity(SET, 10, print), "channel must be a Channel"),
        (lambda: smnuc.limit_db(SET, 4), "frame must be a Frame"),
        (lambda: smnuc.union_bound(LINK, 10), "signal_set must be a SignalSet"),
        (lambda: smnuc.shannon_limit_db(2, 4), "frame must be a Frame"),
        (lambda: smnuc.exit_chart(SET, Frame(4), channel=print), "channel must be a Channel"),
        (lambda: smnuc.bler(SET, 10), "link must be a Link"),
        (lambda: smnuc.threshold(UncodedLink(SET)), "link must be a Link"),
        (lambda: smnuc.compare(2, 4), "frame must be a Frame"),
        (lambda: smnuc.save_csv([1, 2], "unused.csv"), "expected a result"),
    ],
)
def test_an_argument_of_another_kind_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_a_store_with_a_changed_byte_is_read_or_refused_with_its_name(cli, tmp_path):
    path = tmp_path / "store.sqlite"
    smnuc.bler(LINK, 0, blocks=5, store=path)
    smnuc.threshold(LINK, 0.3, precision_db=2, store=path)
    whole, refusals = path.read_bytes(), 0
    texts = [whole.index(key) + 1 for key in (b'"kind"', b'"ci95"', b'"ci95_db"', b'"seed"')]
    used = np.flatnonzero(np.frombuffer(whole, np.uint8))
    for at in [*texts, *np.random.default_rng(0).choice(used, 60)]:
        path.write_bytes(whole[:at] + bytes([whole[at] ^ 1]) + whole[at + 1 :])
        if (outcome := cli("results", path)).code:
            refusals += 1
            assert "store.sqlite" in outcome.error
    assert refusals >= 3


def test_a_count_that_no_longer_gives_its_rate_is_refused(cli, tmp_path):
    path = tmp_path / "store.sqlite"
    smnuc.bler(LINK, -9, blocks=5, store=path)
    with contextlib.closing(sqlite3.connect(path)) as db, db:
        db.execute("""UPDATE results SET document = replace(document, 'rors": 5', 'rors": 4')""")
    assert "is damaged" in cli("results", path).error


def test_an_empty_store_says_so(cli, tmp_path):
    Store(tmp_path / "store.sqlite").close()
    assert "holds no results" in cli("results", tmp_path / "store.sqlite").err


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_that_is_written_over_keeps_its_mode(tmp_path, mode):
    path = tmp_path / "table.json"
    path.touch()
    path.chmod(mode)
    smnuc.save_table(SET, path)
    assert stat.S_IMODE(path.stat().st_mode) == mode


def test_the_blocks_of_pilots_count_the_ideal_run_and_the_loss_has_an_interval(simulated):
    link = Link(SET, Frame(4, prb=4), Channel(coherence=624), Receiver(estimator="pilots"))
    found = smnuc.threshold(link, 0.3, precision_db=2, jobs=1)
    assert sum(point[2] for point in found.points) < found.blocks <= sum(simulated)
    assert found.blocks == sum(point[2] for point in found.points) + found.ideal_blocks
    low, high = found.describe()["estimation_loss_ci95_db"]
    assert 0 <= low <= found.estimation_loss_db <= high
    assert high == pytest.approx(found.ci95_db[1] - found.ideal_ci95_db[0])


def test_a_store_of_the_second_release_opens_whole_and_resumes(cli, tmp_path, simulated):
    path = shutil.copy(Path(__file__).parents[1] / "data/store_second_release.sqlite", tmp_path)
    found = cli("results --json", path).json
    assert [len(found[kind]) for kind in ("points", "thresholds")] == [3, 3]
    assert "pilots lose 0.62 dB" in cli("results", path).out
    (point,) = cli("ber --scheme alamouti --snr 5 --bits 2e4 --json --store", path).json["points"]
    line = "threshold --mcs 4 --prb 2 --harq 2 --throughput 0.7 --precision 1 --json --store"
    assert (point["bit_errors"], cli(line, path).json["blocks"], simulated) == (1487, 444, [])
