"""Measured channels as pandas, MATLAB and people lay them out."""

import io
import logging
import tracemalloc
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from smnuc import Channel, InputError, load_channel_samples

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
MIMO = np.random.default_rng(0).normal(size=(20, 4, 4)).view(complex)  # n = 20, Nr = 4, Nt = 2
H = MIMO[:, 0].copy()
FRAME = pd.DataFrame(H)
PARTS = pd.DataFrame(H.view(float))
GAINS = MIMO.transpose(0, 2, 1)[:, None]


@pytest.fixture
def load(tmp_path, caplog):
    caplog.set_level("INFO")

    def run(content, **options):
        if isinstance(content, dict):
            savemat(tmp_path / "mine", content, appendmat=False)
        elif isinstance(content, np.ndarray):
            with (tmp_path / "mine").open("wb") as file:
                np.save(file, content)
        else:
            (tmp_path / "mine").write_text(content)
        return load_channel_samples(tmp_path / "mine", **options)

    return run


def named(frame, names):
    return frame.set_axis(names.split(","), axis=1)


def savetxt(values, **options):
    file = io.StringIO()
    np.savetxt(file, values, **options)
    return file.getvalue()


@pytest.mark.parametrize("path", sorted(INPUTS.glob("h[-.]*")), ids=lambda path: path.name)
def test_each_sample_file_gives_the_same_channel(path):
    expected = np.loadtxt(INPUTS / "h.csv", delimiter=",", skiprows=1).view(complex)
    samples = load_channel_samples(path)
    assert samples.shape in ((40, 2), (40, 1, 2))
    assert np.array_equal(samples.reshape(40, 2), expected)


LAYOUTS = {
    "index without a header": FRAME.to_csv(header=False),
    "counted from 1": named(FRAME, "1,2").set_axis(range(1, 21)).to_csv(index_label="t"),
    "index saved twice": pd.read_csv(io.StringIO(FRAME.to_csv())).to_csv(),
    "MATLAB's column names": named(FRAME, "Var1,Var2").to_csv(index=False),
    "index called i": named(PARTS, "h0_re,h0_im,h1_re,h1_im").to_csv(index_label="i"),
    "I and Q": named(PARTS, "I0,Q0,I1,Q1").to_csv(sep=";", decimal=","),
    "spaced names": named(PARTS, "Ch 1 real,Ch 1 imag,Ch 2 real,Ch 2 imag").to_csv(),
    "spaced names and cells": savetxt(PARTS, header="H0 Re H0 Im H1 Re H1 Im"),
    "other measurements": named(FRAME, "h0,h1").assign(snr=3.5).to_csv(),
    "a row per antenna": FRAME.T.to_csv(),
    "a row per coefficient": pd.DataFrame(
        {"tx": np.repeat([2, 1], 20), "re": H.real.T[::-1].ravel(), "im": H.imag.T[::-1].ravel()}
    ).to_csv(),
    "parts": {"H_real": H.real, "H_imag": H.imag, "samples": 20},
    "parts in a struct": {"h": {"re": H.real, "im": H.imag}, "t": np.arange(20.0)},
    "a vector per antenna": {"h2": H[:, 1], "h1": H[:, 0]},
    "fields": np.rec.fromarrays(H.view(float).T, names="h0_re,h0_im,h1_re,h1_im"),
}


@pytest.mark.parametrize("way", LAYOUTS)
def test_each_layout_gives_the_same_channel(load, way):
    np.testing.assert_allclose(load(LAYOUTS[way]), H, rtol=1e-12)


def test_the_header_of_a_pandas_series_is_not_a_sample(load):
    assert np.array_equal(load(FRAME[0].to_csv(index=False)), H[:, :1])


def test_whatever_is_not_used_is_named(load, caplog):
    load({"run": {"H": H, "fs": 1e6}, "noise": H, "about": "lab"})
    assert "ignored: 'run.fs', 'noise', 'about'" in caplog.text
    load(LAYOUTS["other measurements"])
    assert "'snr' is ignored" in caplog.text


@pytest.mark.parametrize(
    ("content", "order"),
    [
        (MIMO, "n,nr,nt"),
        ({"H": MIMO.transpose(1, 2, 0)}, "nr,nt,n"),
        ({"g": GAINS}, "n,path,nt,nr"),
    ],
)
def test_the_usual_orders_load_with_a_note(load, caplog, content, order):
    assert np.array_equal(load(content), MIMO)
    assert f"is read as {order}, so Nr = 4 and Nt = 2" in caplog.text


def test_a_shape_that_fits_two_orders_gets_a_warning(load, caplog):
    assert np.array_equal(load(MIMO[:8]), MIMO[:8])
    (warning,) = [record for record in caplog.records if record.levelno == logging.WARNING]
    assert "nr,nt,n fits too" in warning.getMessage()


def test_a_last_axis_that_no_link_has_as_antennas_holds_the_samples(load):
    assert np.array_equal(load(MIMO[:10].transpose(1, 2, 0)), MIMO[:10])


def test_paths_are_added(load, caplog):
    paths = np.concatenate([GAINS, 0.5j * GAINS], axis=1)
    np.testing.assert_allclose(load(paths), (1 + 0.5j) * MIMO)
    assert "the 2 paths are added" in caplog.text


@pytest.mark.parametrize("tones", [1, 5])
def test_packets_by_tones_get_the_option_that_reads_them(load, caplog, tones):
    load(MIMO.reshape(-1, tones, 4, 2))
    (warning,) = [record.message for record in caplog.records if record.levelno == logging.WARNING]
    assert "--channel-axes n,n,nr,nt fits too, with Nr = 4 and Nt = 2" in warning


@pytest.mark.parametrize(
    ("shape", "axes"), [((20, 30, 2, 16), "n,n,nr,nt"), ((20, 30, 2), "n,n,nt")]
)
def test_a_refused_shape_gets_the_option_that_reads_it(load, shape, axes):
    with pytest.raises(InputError, match=f"give --channel-axes {axes}$"):
        load(np.ones(shape, complex))


def test_samples_without_a_path_are_counted_once(load, caplog):
    h = MIMO.copy()
    h[0, 0] = 0
    Channel(samples=load(h))
    assert "WARNING" not in caplog.text
    h[[3, 4, 19]] = 0
    replace(Channel(samples=load(h)), coherence=2)
    assert caplog.text.count("3 of 20 samples are 0") == 1
    Channel(samples=h[:10])
    assert "2 of 10 samples are 0" in caplog.text


@pytest.mark.parametrize(
    "head",
    [
        "! two antennas\n# GHz S RI R 50",
        "#hz s db r 50.0 ! VNA",
        "[Version] 2.0\n#",
        "# MHz S R 50",
        "# GHz S RI R 50 75",
    ],
)
def test_a_touchstone_file_is_refused_by_name(load, head):
    with pytest.raises(InputError, match=r"mine: this is a Touchstone file.*skrf\.Network"):
        load(f"{head}\n2.4 0.1 0 0.5 0.2 0.5 0.2 0.1 0\n2.5 0.1 0 0.4 0.3 0.4 0.3 0.1 0\n")


def test_path_gains_whose_last_axis_matlab_dropped_have_one_receive_antenna(load):
    paths = np.stack([H, H, H], axis=1)
    np.testing.assert_allclose(load({"pathGains": paths}), 3 * H[:, None])
    np.testing.assert_allclose(load({"g": paths}, axes="n,path,nt,nr"), 3 * H[:, None])


def test_stated_axes_apply_to_text_and_may_join_two_axes(load):
    assert np.array_equal(load(savetxt(H[:3].T), axes="nt, n"), H[:3])
    assert np.array_equal(load(MIMO.reshape(5, 4, 4, 2), axes="n,n,nr,nt"), MIMO)


@given(st.permutations(["n", "nr", "nt", "path"]), st.tuples(*[st.integers(1, 4)] * 3))
def test_any_stated_order_gives_the_same_channel(tmp_path_factory, axes, shape):
    h = (1 + np.arange(np.prod(shape))).reshape(shape) * 1j
    path = tmp_path_factory.getbasetemp() / "stated.npy"
    np.save(path, h[..., None].transpose([["n", "nr", "nt", "path"].index(a) for a in axes]))
    assert np.array_equal(load_channel_samples(path, axes=",".join(axes)), h)


@pytest.mark.parametrize(
    ("content", "axes", "cause"),
    [
        (MIMO, "n,rx,nt", "axes must be one of"),
        (MIMO, "nr,nt", "axes must have n"),
        (MIMO, ["n"], "axes must be text"),
        (MIMO, "n,nt", r"mine: shape \(20, 4, 2\) does not fit the axes n,nt"),
        (np.ones((65, 4, 2), complex), "nr,nt,n", "does not fit"),
        (np.ones((257, 257), complex), "", "fits no usual order"),
        (np.ones((0, 2), complex), "", "no samples"),
        ({"H": H.real}, "", "'H' is real"),
        ({"H": np.array([H, H[1:]], object)}, "", "'H' is a cell"),
        ({"h0": H[:, 0], "h1": H[1:, 1]}, "", "same length"),
        (np.array([1j, np.nan]), "", "sample 1 is NaN"),
        (PARTS.to_csv(), "", "real, which is ambiguous"),
        ("tx,h\n0,1j\n1,2j\n0,3j\n", "", "same number of rows"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_what_cannot_be_a_channel_is_refused_with_its_cause(load, content, axes, cause):
    with pytest.raises(InputError, match=cause):
        load(content, axes=axes)


def peak_bytes(action):
    tracemalloc.start()
    try:
        action()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_loading_an_array_takes_one_copy_of_it(tmp_path):
    np.save(tmp_path / "h.npy", np.ones((2, 2, 1 << 18), complex))
    assert peak_bytes(lambda: load_channel_samples(tmp_path / "h.npy")) < 1.2 * (16 << 20)


def test_too_many_values_are_refused_before_they_are_read(tmp_path):
    np.lib.format.open_memmap(tmp_path / "h.npy", "w+", np.complex64, (3 << 22, 2))

    def refuse():
        with pytest.raises(InputError, match="over the limit"):
            load_channel_samples(tmp_path / "h.npy")

    assert peak_bytes(refuse) < 1 << 20


@pytest.mark.parametrize(
    ("shape", "read_as"),
    [
        ((300, 4, 64), (300, 4, 64)),
        ((16, 64, 300), (300, 16, 64)),
        ((300, 256), (300, 256)),
        # These could be large arrays too, and keep the reading with few antennas.
        ((4, 64), (64, 4)),
        ((8, 16, 64), (64, 8, 16)),
    ],
)
def test_a_large_array_is_assumed_only_where_no_small_one_fits(load, shape, read_as):
    assert load(np.ones(shape, complex)).shape == read_as


def test_tones_are_not_taken_for_many_receive_antennas_unless_that_is_stated(load):
    h = np.ones((100, 64, 4), complex)
    with pytest.raises(InputError, match="for a large array, give --channel-axes n,nr,nt"):
        load(h)
    assert load(h, axes="n,nr,nt").shape == h.shape


def test_named_columns_hold_a_large_array(load):
    h = np.arange(3 * 12 * 32).reshape(3, 12, 32) * (1 + 2j)
    names = [f"h{r}_{t}_{part}" for r, t in np.ndindex(12, 32) for part in ("re", "im")]
    rows = [names, *(map(str, row) for row in h.reshape(3, -1).view(float))]
    assert np.array_equal(load("\n".join(map(",".join, rows))), h)
