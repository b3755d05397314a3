"""Sets of layers, which need not be listed, and payloads of several layers."""

import json
import math
import pickle
import re
from itertools import combinations, islice

import numpy as np
import pytest

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver, SignalSet, qam, scheme
from smnuc.engine.native import native
from smnuc.model.layers import combination
from smnuc.schemes.mimo import structure


def number(bits):
    return int("".join(map(str, bits)) or "0", 2)


@pytest.mark.parametrize("seed", range(12))
def test_the_mapper_sends_each_symbol_from_the_antenna_of_the_index(target, seed):
    rng = np.random.default_rng(seed)
    name = ("smx", "gsm", "qsm")[seed % 3]
    nt = {"smx": rng.integers(4, 9), "gsm": rng.integers(9, 24), "qsm": 2 << rng.integers(4, 8)}[
        name
    ]
    count, size = {"smx": nt, "gsm": rng.integers(2, 5), "qsm": 1}[name], rng.integers(4, 7)
    signal_set = scheme(name, nt, order=2**size, active=count)
    patterns = list(combinations(range(nt), count))
    bits = rng.integers(0, 2, (300, signal_set.bits_per_use))
    expected = np.zeros((nt, len(bits)), complex)
    for x, label in zip(expected.T, bits, strict=True):
        symbols = qam(2**size)[[number(each) for each in label[: count * size].reshape(count, -1)]]
        index = number(label[count * size :])
        if name == "qsm":
            x[index // nt] += symbols[0].real
            x[index % nt] += 1j * symbols[0].imag
        else:
            x[list(patterns[index])] = symbols / math.sqrt(count)
    assert not signal_set.is_listed
    assert np.abs(smnuc.map_bits(signal_set, bits) - expected).max() < 1e-6


def test_the_last_index_of_48_bits_is_found_without_a_list():
    signal_set = scheme("gsm", 256, order=1, active=8)
    antennas = np.flatnonzero(smnuc.map_bits(signal_set, np.ones(48))).tolist()
    later = sum(math.comb(255 - antenna, 8 - place) for place, antenna in enumerate(antennas))
    assert math.comb(256, 8) - 1 - later == 2**48 - 1
    assert combination(256, 8, 2**48 - 1) == antennas
    assert [combination(9, 4, n) for n in range(99)] == [
        *map(list, islice(combinations(range(9), 4), 99))
    ]


@pytest.mark.parametrize(
    ("name", "nt", "order", "active"),
    [
        ("smx", 3, 8, None),
        ("gsm", 5, 4, 3),
        ("gsm", 3, 16, 1),
        ("gsm", 6, 1, 2),
        ("qsm", 4, 16, None),
    ],
)
def test_a_listed_set_knows_its_layers_and_their_extremes(name, nt, order, active):
    signal_set = scheme(name, nt, order=order, active=active)
    listed = SignalSet.from_codewords(structure(name, nt, active).codewords(qam(order)), order)
    assert listed == signal_set
    layers = listed.layers
    assert np.allclose(layers.codewords, listed.codewords)
    unlisted = SignalSet(_map=layers)
    for fact in ("papr_db", "chain_papr_db", "rf_chains", "active_antennas", "antennas_used"):
        assert getattr(unlisted, fact) == pytest.approx(getattr(listed, fact))
    swapped = listed.codewords[np.r_[0:2, listed.size - 1, 3 : listed.size - 1, 2]]
    assert SignalSet.from_codewords(swapped).layers is None


def test_the_facts_of_a_large_set():
    big = scheme("smx", 4, order=256)
    assert (big.bits_per_use, big.rf_chains, big.antennas_used) == (32, 4, 4)
    assert big.papr_db == pytest.approx(10 * math.log10(450 / 170)) == big.chain_papr_db
    assert scheme("qsm", 256, order=4).rf_chains == 1
    assert scheme("gsm", 64, order=4, active=4).antennas_used == 64
    assert pickle.loads(pickle.dumps(big)) == big != scheme("smx", 4, order=256, symbols="psk")


@pytest.mark.parametrize(
    "signal_set",
    [
        scheme("smx", 4, order=64, hop=True),
        scheme("gsm", 20, order=8, active=3, symbols="psk").on_antennas(range(1, 41, 2), 44),
        scheme("qsm", 64, order=16),
    ],
)
def test_json_keeps_a_large_set(signal_set, tmp_path, cli):
    smnuc.export_table(signal_set, tmp_path / "t.json")
    assert smnuc.load_table(tmp_path / "t.json") == signal_set
    assert json.loads((tmp_path / "t.json").read_text())["version"] == 5
    assert "layer" in cli("tables --table", tmp_path / "t.json").out
    for suffix in ("csv", "npz", "mat", "h", "mem"):
        outcome = cli("export --table", tmp_path / "t.json", "-o", tmp_path / f"t.{suffix}")
        assert outcome.code and "cannot be listed" in outcome.err
        assert not (tmp_path / f"t.{suffix}").exists()


@pytest.mark.parametrize(
    ("members", "cause"),
    [
        ({"layers": [[]]}, "a row of 1, 2, 4"),
        ({"layers": [[1, -1], [1]]}, r"layers\[1\] must be a list of 2"),
        ({"layers": [[1, 2, 3]] * 9}, "a row of 1, 2, 4"),
        ({"layers": [[1, -1]] * 49}, "layers on 49 antennas"),
        ({"layers": [[1, -1]] * 20, "nt": 256}, "bits of a label"),
        ({"layers": [[0, 0]] * 20}, "power"),
        ({"layers": [[1, -1]] * 20, "antennas": [*range(19), 3]}, "different numbers"),
        ({"layers": [[1, -1]] * 20, "antennas": [*range(20)][::-1]}, "must rise"),
        ({"layers": [[1, -1]] * 20, "quadrature": True}, "one layer"),
        ({"layers": [[1, -1]] * 20, "probabilities": [1]}, "no probabilities"),
        ({"layers": [[1, -1]] * 2, "codewords": [[1], [-1]]}, "keep one"),
    ],
)
def test_bad_layers_are_refused_with_the_file(members, cause, tmp_path):
    (tmp_path / "t.json").write_text(json.dumps(members))
    with pytest.raises(InputError, match=f"t.json.*{cause}"):
        smnuc.load_table(tmp_path / "t.json")


# By the steps of TS 38.214 5.1.3.2. The second is the largest block of 4 layers in 100 MHz.
@pytest.mark.parametrize(
    ("frame", "tbs"),
    [(Frame(9, prb=1, layers=2), 408), (Frame(27, 2, 273, layers=4), 1277992)],
)
def test_layers_multiply_the_payload_as_in_nr(frame, tbs):
    assert frame.tbs(frame.bits_per_use) == native.TransportLayout(frame).tbs == tbs
    assert scheme("smx", frame.layers, **frame.sizing).order == 2**frame.qm


def test_layers_share_the_systematic_bits_as_nr_maps_them():
    frame = Frame(13, prb=2, layers=4)
    signal_set = scheme("smx", 4, **frame.sizing)
    payload = np.random.default_rng(1).integers(0, 2, frame.tbs(16))
    sent = smnuc.NrEncoder(frame, signal_set, scramble=False).encode(payload).reshape(-1, 4, 4)
    first = 2 * native.TransportLayout(frame).lifting_size
    assert (sent[:, :, 0].T.ravel() == payload[first : first + 4 * frame.channel_uses]).all()


def test_a_table_goes_on_each_layer_with_its_bit_order():
    table = scheme("nuc-auto", 1, 16, receiver=Receiver(turbo=20))
    signal_set = scheme("gsm", 8, active=3, symbols=table)
    assert np.allclose(signal_set.layers.points * math.sqrt(3), table.points)
    own = signal_set.bit_assignment[:, table.bits_per_use : 2 * table.bits_per_use]
    assert (own.argsort(axis=None) == table.bit_assignment.argsort(axis=None)).all()
    with pytest.raises(InputError, match="table of one antenna"):
        scheme("smx", 4, symbols=scheme("nuc", 2, 16))


def test_a_nuc_on_each_layer_decodes_where_qam_does_not(cli):
    link = "--scheme smx --nt 3 --nr 8 --order 64 --mcs 17 --layers 3 --detector lmmse --jobs 1"
    (of_qam,), (of_nuc,) = (
        cli(f"bler {link} --snr 5.9 --blocks 30 --errors 0 --json --symbols", each).json["points"]
        for each in ("qam", "nuc")
    )
    assert of_nuc["symbols"] == "nuc"
    assert of_nuc["errors"] + 15 < of_qam["errors"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("bler --scheme smx --nt 4 --order 16 --mcs 9", "--detector lmmse or ep"),
        ("bler --scheme smx --nt 13 --order 16 --mcs 9 --detector ep", "52 bits.*limit is 48"),
        ("bler --scheme gsm-same --nt 64 --active 4 --mcs 9 --detector ep", "limit is 12"),
        ("bler --scheme smx --nt 2 --order 4 --mcs 16 --layers 2", "MCS 16 on 2 layers carries"),
        ("bler --scheme smx --nt 4 --order 16 --mcs 9 --detector ep --amplifier rapp", "12 bits"),
        ("bler --scheme nuc-auto --nt 4 --mcs 9 --detector ep", "tries every label"),
        ("bler --scheme sm --mcs 9 --symbols nuc", "smx"),
        ("optimize --scheme smx --nt 4 --order 16 --mcs 9 -o t.json", "limit is 12"),
        ("capacity --scheme smx --nt 4 --order 16 --snr 3", "cannot be listed"),
        ("plot --scheme smx --nt 4 --order 16 -o t.png", "cannot be listed"),
        ("record --scheme smx --nt 4 --order 16 --mcs 9 -o t", "up to 12 bits"),
        ("record --scheme smx --nt 2 --mcs 4 --layers 2 -o t", "one layer"),
    ],
)
def test_what_needs_a_list_says_so(line, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    outcome = cli(line)
    assert outcome.code and re.search(cause, outcome.err)


def test_too_few_receive_antennas_get_a_note(cli):
    line = "bler --scheme smx --nt 4 --mcs 0 --prb 1 --detector lmmse --snr 9 --blocks 1 --nr"
    assert "needs 4 receive antennas for the 4 layer(s) of smx, and has 3" in cli(line, 3).err
    assert "floor" not in cli(line, 4).err


def test_uncoded_lmmse_agrees_with_numpy_and_has_no_union_bound(cli):
    line = "ber --scheme smx --nt 7 --nr 8 --order 4 --detector lmmse --snr 10 --errors 2e4 --json"
    (point,) = cli(line, "--jobs", 1).json["points"]
    rng = np.random.default_rng(1)
    h = rng.normal(size=(15_000, 8, 7, 2)) @ [1, 1j] / math.sqrt(2 * 7)
    y = h.sum(axis=2) * qam(4)[0] + rng.normal(size=(15_000, 8, 2)) @ [1, 1j] * math.sqrt(0.05)
    matched = h.conj().swapaxes(1, 2)
    x = np.linalg.solve(matched @ h + 0.1 * np.eye(7), matched @ y[..., None])
    assert point["ber"] == pytest.approx(np.mean([x.real < 0, x.imag < 0]), rel=0.06)
    assert (point["detector"], point["union_bound"]) == ("lmmse", None)


def test_compare_names_the_detector_that_each_row_can_afford():
    frame, channel = Frame(16, prb=2, layers=4), Channel(nr=4)
    found = smnuc.compare(4, frame, channel, schemes=["smx", "siso"], precision_db=1, order="mcs")
    assert [(row["scheme"], row["detector"]) for row in found.rows] == [
        ("smx", "ep"),
        ("siso", "exact"),
    ]
    assert {row["demapper"] for row in found.rows} == {"max-log"}


def test_the_best_order_of_a_linear_detector_is_simulated():
    """QPSK on 4 antennas needs 8.2 dB with lmmse and 16-QAM 7.5, though with `exact` QPSK wins."""
    best = smnuc.best_order(
        "smx", 4, Frame(28, prb=6), Channel(nr=4), Receiver(detector="lmmse"), bler=0.1, jobs=1
    )
    assert best.order == 16
    assert Link(best, Frame(28), Channel(nr=4), Receiver(detector="lmmse")).signal_set.nt == 4
