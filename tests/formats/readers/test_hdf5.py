"""Tables and channels in HDF5, MATLAB 7.3 and Octave's own formats."""

import sys
from contextlib import contextmanager
from pathlib import Path

import h5py
import numpy as np
import pytest

from smnuc import InputError, load_channel_samples, load_table
from smnuc.base.errors import SetupError
from table_cases import random_set

INPUTS = Path(__file__).parents[2] / "data" / "inputs"
SET = random_set()
H = np.random.default_rng(0).normal(size=(20, 4, 4)).view(complex)


@pytest.fixture
def path(tmp_path, caplog):
    caplog.set_level("INFO")
    return tmp_path / "mine.h5"


def compound(values, real, imaginary):
    return np.rec.fromarrays([values.imag, values.real], names=[imaginary, real])


@contextmanager
def matlab_file(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        yield file
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


def put(group, name, values, kind="double"):
    """Store a variable as MATLAB does: with two axes or more, in reverse order."""
    values = np.atleast_2d(values).T
    group[name] = compound(values, "real", "imag") if np.iscomplexobj(values) else values
    group[name].attrs["MATLAB_class"] = np.bytes_(kind)
    return group[name]


def characters(*rows):
    return np.array([[ord(letter) for letter in row] for row in rows], np.uint16)


@pytest.mark.parametrize(
    "values", [H, H.transpose(1, 2, 0), compound(H, "real", "imag"), compound(H, "Re", "Im")]
)
def test_a_channel_loads_from_hdf5_and_the_rest_is_named(path, values, caplog):
    with h5py.File(path, "w") as file:
        file.create_dataset("run/h", data=values, compression="gzip")
        file["run/place"] = "lab"
    assert np.array_equal(load_channel_samples(path), H)
    assert "ignored: 'run.place'" in caplog.text


@pytest.mark.parametrize("values", [H, H.transpose(1, 2, 0), H.transpose(0, 2, 1)[:, None]])
def test_matlabs_reversed_axes_do_not_swap_nr_and_nt(path, values, caplog):
    with matlab_file(path) as file:
        put(file, "H", values)
    assert np.array_equal(load_channel_samples(path), H)
    assert f"shape {values.shape} is read as" in caplog.text


@pytest.mark.parametrize("as_cells", [False, True])
def test_a_table_loads_from_a_matlab_struct(path, as_cells):
    labels = [f"{label:04b}" for label in range(16)][::-1]
    with matlab_file(path) as file:
        table = file.create_group("t")
        table.attrs["MATLAB_class"] = np.bytes_("struct")
        put(table, "points", SET.points[::-1])
        put(table, "antennas", SET.antennas[::-1] + 1.0)
        put(table, "name", characters("März"), "char")
        if as_cells:
            cells = [put(file, f"#refs#/{text}", characters(text), "char").ref for text in labels]
            put(table, "bits", np.array(cells, h5py.ref_dtype), "cell")
        else:
            put(table, "bits", characters(*labels), "char")
    loaded = load_table(path)
    assert (loaded.digest, loaded.name) == (SET.digest, "März")


def test_a_table_loads_from_the_fields_of_a_dataset(path):
    columns = [[f"{n:04b}".encode() for n in range(16)], SET.antennas, SET.points]
    with h5py.File(path, "w") as file:
        file["table"] = np.rec.fromarrays(columns, names="label,antenna,point")[::-1]
    assert load_table(path).digest == SET.digest


@pytest.mark.parametrize("suffix", ["txt", "h5"])
def test_what_octave_saved_loads(suffix):
    assert load_table(INPUTS / f"octave-set.{suffix}") == load_table(INPUTS / "set.csv")
    samples = load_channel_samples(INPUTS / f"octave-h.{suffix}")
    assert np.array_equal(samples, load_channel_samples(INPUTS / "h.csv")[:, None])


def link(file, other):
    file["h"] = h5py.ExternalLink(other, "h")


def link_by_way_of_another(file, other):
    file["outside"] = h5py.ExternalLink(other, "/")
    file["h"] = h5py.SoftLink("/outside/h")


def virtual(file, other):
    layout = h5py.VirtualLayout(H.shape, H.dtype)
    layout[:] = h5py.VirtualSource(other, "h", H.shape)
    file.create_virtual_dataset("h", layout)


def external(file, other):
    file.create_dataset("h", (4, 2), complex, external=[(other, 0, 128)])


def huge(file, other):
    file.create_dataset("h", (1 << 30, 2), complex, chunks=(64, 2))


def huge_chunk(file, other):
    file.create_dataset("h", (4, 2), complex, maxshape=(None, 2), chunks=(1 << 26, 2))


def loop(file, other):
    file["again"] = file


def pandas_store(file, other):
    file.create_group("frame").attrs["pandas_type"] = "frame"


@pytest.mark.parametrize(
    ("write", "cause"),
    [
        (link, "'h' is a link"),
        (link_by_way_of_another, "'h' is a link"),
        (virtual, "'h' is stored in other files"),
        (external, "'h' is stored in other files"),
        (huge, "over the limit .*/h has shape"),
        (huge_chunk, "over the limit"),
        (loop, "a loop of groups"),
        (pandas_store, "to_csv"),
    ],
)
def test_values_outside_the_file_or_past_the_limit_are_refused(path, write, cause):
    other = path.with_name("other.h5")
    with h5py.File(other, "w") as file:
        file["h"] = H
    with h5py.File(path, "w") as file:
        write(file, str(other))
    with pytest.raises(InputError, match=f"mine.h5: .*{cause}"):
        load_channel_samples(path)


def test_a_truncated_file_is_refused(path):
    path.write_bytes((INPUTS / "octave-set.h5").read_bytes()[:2000])
    with pytest.raises(InputError, match=r"mine\.h5: cannot read the HDF5 file"):
        load_table(path)


def test_the_extra_is_named_if_h5py_is_missing(monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    with pytest.raises(SetupError, match="'hdf5' extra"):
        load_table(INPUTS / "octave-set.h5")
