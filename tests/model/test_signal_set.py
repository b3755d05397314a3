"""The general signal set, and plain ones with any shares of the antennas."""

import ast
import copy
import json
import pickle
import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, SignalSet, qam, scheme
from smnuc.model import limits
from smnuc.model.codewords import CodewordSet
from smnuc.model.receiver import MAX_TRANSMISSIONS

ROOT = Path(__file__).parents[2]
RELEASE = ROOT / "tests" / "data" / "sets_second_release"
DIGESTS = json.loads((RELEASE / "hashes.json").read_text())["digests"]
ANTENNAS = [1, 1, 3, 1, 1, 2, 1, 3]
UNEVEN = SignalSet.from_points(qam(8), ANTENNAS, nt=5)
LISTED = SignalSet.from_codewords(UNEVEN.points[:, None] * np.eye(5)[ANTENNAS])


@pytest.mark.parametrize("table", [UNEVEN, LISTED], ids=["points", "codewords"])
def test_a_set_with_one_active_antenna_is_plain_whatever_its_shares(table):
    assert table.is_plain and not table.has_equal_shares
    assert (table.nt, table.antennas_used, table.rf_chains) == (5, 3, 1)
    assert table.antennas.tolist() == ANTENNAS
    assert table.points == pytest.approx(qam(8))
    assert smnuc.antenna_labels(table) == [[], [0, 1, 3, 4, 6], [5], [2, 7], []]
    with pytest.raises(ValueError, match="read-only"):
        table.points[0] = 0


def test_both_forms_are_one_set_and_each_keeps_its_form():
    assert UNEVEN == LISTED != replace(UNEVEN, nt=4)
    for table, form in ((UNEVEN, "points"), (LISTED, "codewords")):
        for twin in (replace(table, name="x"), pickle.loads(pickle.dumps(table)), copy.copy(table)):
            assert (twin, twin.form) == (table, form)
    assert UNEVEN.order == 5


@pytest.mark.parametrize("name", ["gsm", "qsm", "smx", "alamouti"])
def test_a_set_that_is_not_plain_has_no_points_and_says_why(name):
    table = scheme(name, 2, order=4)
    assert not (table.is_plain or hasattr(table, "points") or hasattr(table, "antennas"))
    with pytest.raises(InputError, match="not plain spatial modulation"):
        _ = table.points


def test_a_point_at_the_origin_counts_with_an_antenna_that_is_in_use():
    table = SignalSet.from_codewords([[0, 0, 0], [0, 1, 0], [0, 0, 1], [0, -1, 0]])
    assert table.antennas.tolist() == [1, 1, 2, 1]


def test_replace_changes_only_what_it_names():
    turned = replace(UNEVEN, points=1j * UNEVEN.points)
    assert np.array_equal(turned.codewords, 1j * UNEVEN.codewords)
    assert replace(UNEVEN, antennas=[0] * 8).nt == 5
    assert replace(SignalSet([1, -1], [0, 1]), antennas=[0, 0]).nt == 1
    gsm = scheme("gsm", 4, order=2)
    turned = replace(gsm, codewords=-gsm.codewords)
    assert (turned.order, turned.name) == (2, "gsm")
    assert np.array_equal(turned.codewords, -gsm.codewords)


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"nt": 3}, "Nt = 3 has no antenna 3"),
        ({"nt": 257}, "Nt must be a whole number from 1 to 256"),
        ({"antennas": [0] * 7 + [10**9]}, "no antenna 1000000000"),
        ({"prescalings": np.ones((1, 5)), "feedback": True}, "same number of labels"),
        ({"alpha": np.ones(5), "constellation": np.ones(5)}, "same number of labels"),
        ({"codewords": LISTED.codewords, "nt": 5}, "not both"),
    ],
)
def test_what_does_not_fit_is_refused_with_the_cause(fields, cause):
    with pytest.raises(InputError, match=cause):
        replace(UNEVEN, **fields)


def test_a_set_needs_something_to_send():
    with pytest.raises(InputError, match="needs points and antennas, or codewords"):
        SignalSet([1, -1])


def test_the_capacity_of_unequal_shares_is_that_of_the_formula():
    rng, count, channel = (
        np.random.default_rng(1),
        100_000,
        Channel(antenna_gains_db=(0, 6, 0, -6, 3)),
    )
    h = rng.normal(size=(count, 5, 2)) @ [1, 1j] / np.sqrt(2) * channel.amplitudes(5)
    arrived, sent = h[:, ANTENNAS] * UNEVEN.points, rng.integers(8, size=count)
    noise = rng.normal(size=(count, 2)) @ [1, 1j] * np.sqrt(0.05)
    y = arrived[np.arange(count), sent] + noise
    ratios = np.exp((np.abs(noise[:, None]) ** 2 - np.abs(y[:, None] - arrived) ** 2) / 0.1)
    expected = 3 - np.log2(ratios.sum(axis=1)).mean()
    assert smnuc.capacity(UNEVEN, 10, channel, 1 << 15).cm == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("hop", [False, True])
def test_both_forms_give_the_same_counts(hop):
    links = [Link(replace(each, hop=hop), Frame(4, prb=4)) for each in (UNEVEN, LISTED)]
    points, listed = (smnuc.bler(link, [2], errors=0, blocks=20)[0] for link in links)
    assert 0 < points.errors == listed.errors < 20


@pytest.mark.parametrize("mode", ["ofdm", "single-carrier"])
def test_a_burst_carries_unequal_shares(mode):
    layout = smnuc.BurstLayout(Frame(4, prb=6), UNEVEN, smnuc.Waveform(mode))
    payloads = smnuc.random_payloads(layout, 2)
    y = np.fft.fft(np.eye(5))[1:3] @ smnuc.transmit_bursts(layout, payloads)
    assert smnuc.receive_bursts(layout, np.pad(y, ((0, 0), (300, 3000)))).payloads == payloads


def test_the_pickles_of_both_releases_open():
    first = pickle.loads((RELEASE.parent / "sm_first_release.pickle").read_bytes())
    second = pickle.loads((RELEASE / "sets.pickle").read_bytes())
    for name, table in [("sm", first), *second.items()]:
        assert isinstance(table, SignalSet)
        assert replace(table, name="again").digest == DIGESTS[name]
        assert table.order == {"switched": 4}.get(name, 2)
    assert second["switched"].antennas.tolist() == [0] * 4


def test_the_released_class_of_codewords_still_makes_and_knows_them():
    gsm = scheme("gsm", 4, order=2)
    assert CodewordSet(codewords=gsm.codewords, symbol_order=2).digest == DIGESTS["gsm"]
    assert isinstance(gsm, CodewordSet) and not isinstance(UNEVEN, CodewordSet)


def test_no_code_outside_the_model_asks_which_class_a_set_is():
    private = {"CodewordSet", "LabelMap", "Codebook", "Points", "_map"}
    for path in Path(smnuc.__file__).parent.rglob("*.py"):
        nodes = ast.walk(ast.parse(path.read_text())) if path.parent.name != "model" else []
        names = {getattr(node, key, None) for node in nodes for key in ("id", "attr", "name")}
        assert not names & private, path


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("max_transmit_antennas", limits.MAX_ANTENNAS),
        ("max_receive_antennas", limits.MAX_RECEIVE_ANTENNAS),
        ("max_antenna_ports", limits.MAX_ANTENNA_PORTS),
        ("max_burst_transmit_antennas", limits.MAX_BURST_ANTENNAS),
        ("max_burst_receive_antennas", limits.MAX_BURST_RECEIVE_ANTENNAS),
        ("max_slots", limits.MAX_SLOTS),
        ("max_bits_per_use", limits.MAX_BITS_PER_USE),
        ("max_transmissions", MAX_TRANSMISSIONS),
    ],
)
def test_the_limits_are_those_of_the_kernels(name, value):
    headers = "".join(path.read_text() for path in (ROOT / "include").rglob("*.h"))
    assert set(re.findall(rf"constexpr \w+ {name} = (\d+);", headers)) == {str(value)}
