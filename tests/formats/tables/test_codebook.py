import json
import re
import tempfile
from itertools import permutations
from pathlib import Path

import h5py
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from smnuc import InputError, export_table, load_table, scheme
from table_cases import codeword_sets, random_codeword_set

SET = random_codeword_set(bits=5, slots=2, nt=3)
X = SET.codewords
GSM = scheme("gsm", 4, order=4)


def save_hdf5(path, arrays):
    with h5py.File(path, "w") as file:
        file.update(arrays)


def save_json(path, arrays):
    pairs = {
        key: np.stack([x.real, x.imag], axis=-1).tolist() if np.iscomplexobj(x) else x
        for key, x in arrays.items()
    }
    path.write_text(json.dumps(pairs, default=np.ndarray.tolist))


WRITERS = {
    "npz": lambda path, arrays: np.savez(path, **arrays),
    "mat": savemat,
    "h5": save_hdf5,
    "json": save_json,
}


@pytest.fixture
def load(tmp_path, caplog):
    caplog.set_level("INFO")

    def load(suffix="npz", text=None, axes=None, **arrays):
        path = tmp_path / f"mine.{suffix}"
        path.write_text(text) if text else WRITERS[suffix](path, arrays)
        return load_table(path, axes) if axes else load_table(path)

    return load


@pytest.mark.parametrize("suffix", WRITERS)
def test_a_codebook_is_scaled_and_its_axes_are_named(load, suffix, caplog):
    assert load(suffix, codebook=3 * X) == SET
    assert "32 labels, 2 slot(s) and 3 antenna(s)" in caplog.text
    assert "energy per slot is 9" in caplog.text
    assert load(suffix, codewords=GSM.codewords[:, 0]) == GSM


def test_a_bare_array_of_three_axes_is_a_codebook(tmp_path):
    np.save(tmp_path / "x.npy", X)
    assert load_table(tmp_path / "x.npy") == SET


def test_a_bad_table_is_not_replaced_by_an_array_that_lies_beside_it(load):
    with pytest.raises(InputError, match="NaN"):
        load(constellation=[1, np.nan], h=X)


def test_a_codebook_with_one_antenna_for_each_label_is_a_plain_set(load):
    assert load(codewords=scheme("sm", 4, 4).codewords) == scheme("sm", 4, 4)


@pytest.mark.parametrize(
    ("codewords", "cause"),
    [
        (X.T, "first axis.*--table-axes antenna,slot,label for 32 labels, 2 slot"),
        (scheme("alamouti", 2, order=4).codewords.T, "ambiguous.*antenna,slot,label"),
        (GSM.codewords[:, 0].T, "--table-axes antenna,label"),
        (GSM.codewords.swapaxes(1, 2), "ambiguous.*--table-axes label,antenna,slot"),
        (X[:24], "2, 4, 8, ... labels"),
        (X[None], "has shape"),
        (np.full((8192, 1, 3), 1j), "at most 12 bits, not 13"),
        (np.where(np.arange(3) == 2, np.nan, X), r"codewords\[0, 0, 2\] is NaN"),
        (0 * X, "no power"),
    ],
)
@pytest.mark.parametrize("suffix", ["npz", "json"])
def test_a_bad_codebook_is_refused_with_file_and_cause(load, suffix, codewords, cause):
    with pytest.raises(InputError, match=f"mine.{suffix}: .*{cause}"):
        load(suffix, codewords=codewords)


def test_nt_and_slots_settle_a_doubtful_shape(load, caplog):
    tall = X.swapaxes(1, 2)
    assert load(codewords=tall).slots == 3
    assert "--table-axes label,antenna,slot for 32 labels, 2 slot" in caplog.text
    caplog.clear()
    assert load(codewords=tall, nt=2, slots=3).slots == 3
    assert "--table-axes" not in caplog.text
    assert load("mat", codewords=X[:, :, 0], nt=1, slots=2).codewords.shape == (32, 2, 1)
    with pytest.raises(InputError, match="slots is 2, but shape"):
        load(codewords=tall, nt=3, slots=2)


@pytest.mark.parametrize("suffix", WRITERS)
def test_stated_axes_give_the_same_codebook_from_any_order(load, suffix, caplog):
    orders = list(permutations(range(3)))
    # Each MATLAB or HDF5 file takes a process.
    for order in orders if suffix in ("npz", "json") else orders[3:4]:
        names = [("label", "slot", "antenna")[at] for at in order]
        axes = names if order[0] else ", ".join(names)
        assert load(suffix, axes=axes, codebook=X.transpose(order)) == SET
    assert "WARNING" not in caplog.text


def test_two_stated_axes_make_any_lone_matrix_a_codebook(load):
    assert load(axes="antenna,label", X=GSM.codewords[:, 0].T) == GSM
    pairs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    assert load(axes="label,slot", X=pairs).codewords.shape == (4, 2, 1)
    assert load("json", axes="label,antenna", codewords=pairs + 0j).codewords.shape == (4, 1, 2)
    # MATLAB has dropped the last axis.
    assert load("mat", axes="slot,label,antenna", X=X[:, :, 0].T).codewords.shape == (32, 2, 1)


@pytest.mark.parametrize(
    ("suffix", "shape", "sizes", "others"),
    [
        ("mat", (4, 2, 4), {}, "lsa las sal asl sla als"),
        ("npz", (4, 2, 4), {"nt": 4, "slots": 2}, "lsa asl"),
        ("npz", (32, 2, 2), {}, "lsa las"),
        ("json", (32, 2, 4), {}, "lsa las"),
        ("npz", (16, 4), {}, "la al"),
        ("mat", (32, 4), {}, "la ls"),
        ("npz", (32, 4), {}, ""),
        ("npz", (32, 2, 12), {}, ""),
    ],
)
def test_a_warning_names_each_order_that_fits(load, caplog, suffix, shape, sizes, others):
    codewords = np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j]
    assert load(suffix, codewords=codewords, **sizes).nt == shape[-1]
    warned = " ".join(r.message for r in caplog.records if r.levelname == "WARNING")
    assert initials_of_the_orders(warned) == set(others.split())


def initials_of_the_orders(message):
    orders = re.findall(r"--table-axes ([a-z,]+[a-z])", message)
    return {"".join(axis[0] for axis in order.split(",")) for order in orders}


def test_a_refusal_names_each_order_that_fits(load):
    with pytest.raises(InputError, match="slot,antenna,label for 16 labels, 4 slot") as refusal:
        load(codewords=np.random.default_rng(0).normal(size=(4, 2, 16, 2)) @ [1, 1j])
    assert initials_of_the_orders(str(refusal.value)) == set(["sal", "asl", "lsa", "sla"])


@pytest.mark.parametrize("suffix", ["json", "npz", "csv"])
def test_our_own_files_keep_their_order_whatever_is_stated(tmp_path, caplog, suffix):
    square, path = random_codeword_set(bits=2, slots=4, nt=4), tmp_path / f"t.{suffix}"
    export_table(square, path)
    assert load_table(path) == square and "--table-axes" not in caplog.text
    assert load_table(path, "slot,antenna,label") == square
    assert "--table-axes has no effect" in caplog.text


@pytest.mark.parametrize(
    ("axes", "sizes", "cause"),
    [
        ("label,slot,antena", {}, "did you mean 'antenna'"),
        ("slot,antenna", {}, "must be label with"),
        ("label,slot,slot", {}, "each once"),
        (3, {}, "must be like"),
        ("label,antenna", {}, "does not have the axes label,antenna"),
        ("slot,antenna,label", {}, "has 3 labels, 32 slot.*give --table-axes label,slot,antenna"),
        ("label,antenna,slot", {"nt": 3}, "nt is 3, but shape"),
    ],
)
def test_axes_that_do_not_fit_are_refused(load, axes, sizes, cause):
    with pytest.raises(InputError, match=cause):
        load(axes=axes, codewords=X, **sizes)


def test_two_real_columns_stay_re_and_im_unless_declared_a_codebook(load, caplog):
    pairs = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])
    assert load(codebook=pairs).nt == 1
    assert "if 'codebook' is a codebook" in caplog.text
    assert load(codebook=pairs, nt=2, slots=1).nt == 2


def test_in_json_a_last_axis_of_two_needs_nt_and_slots(load):
    values = np.arange(16.0).reshape(4, 2, 2)
    with pytest.raises(InputError, match="ambiguous"):
        load("json", codewords=values)
    assert load("json", codewords=values, nt=2, slots=2).slots == 2
    assert load("json", codewords=values, nt=2, slots=1).codewords[0, 0, 0].imag > 0


def test_a_ragged_json_codebook_names_the_place(load):
    with pytest.raises(InputError, match=r"codewords\[1\] must be a list of 3"):
        load("json", '{"codewords": [[1, 0, 1], [1, 1]]}')


def test_labels_with_equal_codewords_get_a_warning(load, caplog):
    load(codewords=X)
    assert "same codeword" not in caplog.text
    load(codewords=X[[*range(31), 7]])
    assert "labels 7 and 31 have the same codeword" in caplog.text


def test_rows_may_be_sparse_in_any_order_and_count_from_1(load):
    rows = [
        f"{k + 1};{t + 1};{n:05b};{x.real!r};{x.imag!r}"
        for (n, t, k), x in zip(np.ndindex(X.shape), X.ravel().tolist(), strict=True)
        if x
    ]
    assert load("csv", "\n".join(["Tx;Time slot;Bits;I;Q", *rows[::-1]])) == SET


def test_rows_of_one_slot_need_no_slot_column(load):
    table = load("csv", "label,antenna,re,im\n0,0,1,0\n0,1,1,0\n1,0,1,0\n1,2,0,1")
    assert table.codewords[:, 0] * np.sqrt(2) == pytest.approx(np.array([[1, 1, 0], [1, 0, 1j]]))


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("0,0,0,1,0 0,0,0,2,0 1,0,1,1,0", "label 0 appears more than once on antenna 0"),
        ("0,0,0,1,0 0,1,0,2,0 2,0,1,1,0", "label 1 is missing"),
        ("0,0,0,1,0 0,1,0,2,0 999999999999,0,1,1,0", "at most 12 bits"),
        ("0,0,0,1,0 0,999999999999,0,2,0 1,0,1,1,0", "up to 8 slots"),
        ("0,0,0,1,0 0,1,-1,2,0 1,0,1,1,0", "antennas count from 0 or 1"),
        ("0,0,0,1,0 0,1,0,nan,0 1,0,1,1,0", "line 3.*NaN"),
    ],
)
def test_bad_rows_are_refused_with_file_and_cause(load, rows, cause):
    with pytest.raises(InputError, match=f"mine.csv: .*{cause}"):
        load("csv", "\n".join(["label,slot,antenna,re,im", *rows.split()]))


def test_symbol_labels_on_each_antenna_are_not_taken_for_a_codebook(load):
    with pytest.raises(InputError, match="ambiguous"):
        load("csv", "label,antenna,re,im\n0,0,1,0\n1,0,-1,0\n0,1,0,1\n1,1,0,-1")


@settings(max_examples=40)
@given(codeword_sets, st.sampled_from(["csv", "npy", "npz"]), st.sampled_from([None, 12]))
def test_any_exported_codebook_loads_back(signal_set, suffix, word_length):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / f"t.{suffix}"
        export_table(signal_set, path, word_length=word_length)
        assert load_table(path) == signal_set


def test_many_antennas_are_no_rival_to_a_reading_with_few(tmp_path, caplog):
    def load(shape, **options):
        np.save(tmp_path / "book.npy", np.random.default_rng(0).normal(size=(*shape, 2)) @ [1, 1j])
        return load_table(tmp_path / "book.npy", **options).codewords.shape

    assert load((64, 3, 5)) == (64, 3, 5)
    assert load((512, 3, 48)) == (512, 3, 48)
    assert "64 antenna" not in caplog.text
    with pytest.raises(InputError, match="slot,antenna,label for 32 labels"):
        load((4, 2, 32))
    assert load((4, 2, 32), axes="label,slot,antenna") == (4, 2, 32)
