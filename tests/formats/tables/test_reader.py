import contextlib
import io
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from smnuc import InputError, export_table, load_table
from table_cases import random_set

SET = random_set()
ROWS = list(zip(range(16), SET.antennas.tolist(), SET.points.tolist(), strict=True))


def text(header="label,antenna,re,im", row="{n},{k},{x.real},{x.imag}"):
    lines = [row.format(n=n, k=k, x=x, n1=n + 1, k1=k + 1) for n, k, x in ROWS]
    return "\n".join([header, *lines, ""])


CLEAN = text()
SAVED_AS = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": text(row='{n},{k},"{x.real}","{x.imag}"').replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "byte-order mark": "\ufeff" + CLEAN,
    "UTF-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "title": "Antenna table; 2 x 8, März,,,\n,,,\n".encode("cp1252") + CLEAN.encode(),
    "blank rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "commented header": "# " + CLEAN,
    "column order and case": text("IM, Re ,Antenna,LABEL", "{x.imag},{x.real},{k},{n}"),
    "row order": "\n".join(CLEAN.splitlines()[:1] + CLEAN.splitlines()[:0:-1]),
    "index column": text(",label,antenna,I,Q", "{n},{n},{k},{x.real},{x.imag}"),
    "MATLAB complex": text("label,antenna,point", "{n},{k},{x.real}{x.imag:+}i"),
    "spaced complex": text("label antenna point", "{n} {k} {x.real} + {x.imag}i"),
    "Python complex": text("label,antenna,point", "{n},{k},{x}"),
    "bit strings": text(row="{n:04b},{k},{x.real},{x.imag}"),
    "bit strings without leading zeros": text(row="{n:b},{k},{x.real},{x.imag}"),
    "bit strings kept as text": text(row="'{n:04b},{k},{x.real},{x.imag}"),
    "hexadecimal labels": text(row="{n:#x},{k},{x.real},{x.imag}"),
    "counted from 1": text(row="{n1},{k1},{x.real},{x.imag}"),
    "typographic minus": CLEAN.replace("-", "\u2212"),
    "no header": text(""),
    "no header, decimal commas": text("").replace(",", ";").replace(".", ","),
}


@pytest.fixture
def load(tmp_path):
    def run(content):
        (tmp_path / "mine.csv").write_bytes(
            content.encode() if isinstance(content, str) else content
        )
        return load_table(tmp_path / "mine.csv")

    return run


def saved(save, *arguments, **arrays):
    file = io.BytesIO()
    save(file, *arguments, **arrays)
    return file.getvalue()


@pytest.mark.parametrize("way", SAVED_AS)
def test_each_way_of_saving_gives_the_same_set(load, way):
    table = load(SAVED_AS[way])
    assert (table.digest, table.name) == (SET.digest, "mine")


@pytest.mark.parametrize(
    "content",
    [
        saved(np.save, np.array([[n, k, x.real, x.imag] for n, k, x in ROWS])),
        saved(np.save, np.array(ROWS[::-1])),
        saved(np.savez_compressed, points=SET.points, antennas=SET.antennas),
        saved(savemat, {"t": {"Points": SET.points, "Antenna": SET.antennas + 1.0}}),
        saved(
            savemat,
            {"x": SET.points, "tx": SET.antennas, "bits": [f"{n:04b}" for n in range(16)]},
            do_compression=True,
        ),
    ],
    ids=["real matrix", "complex matrix", "npz", "struct", "dec2bin labels"],
)
def test_arrays_give_the_same_set(load, content):
    assert load(content).digest == SET.digest


@pytest.mark.parametrize(
    "content",
    [
        "constellation,alpha\n3,1\n3i,2i\n-3,\n-3i,\n",
        "label;re;im;alpha re;alpha im\n11;0;-3;1;0\n01;0;3;0;2\n10;-3;0\n00;3;0\n",
        saved(np.savez, constellation=[3, 3j, -3, -3j], alpha=[1, 2j]),
        saved(savemat, {"s": [3, 3j, -3, -3j], "alpha": [1, 2j]}),
    ],
    ids=["complex cells", "parts", "npz", "mat"],
)
def test_a_constellation_and_alpha_put_the_antenna_bits_last(load, content, caplog):
    caplog.set_level("INFO")
    table = load(content)
    assert table.points * 2.5**0.5 == pytest.approx([1, 2j, 1j, -2, -1, -2j, -1j, 2])
    assert table.antennas.tolist() == [0, 1] * 4
    assert "mean power is 22.5" in caplog.text


def test_a_lone_constellation_has_one_antenna_and_a_note(load, caplog):
    caplog.set_level("INFO")
    assert load(saved(np.save, np.array([1j, -1j]))).points.tolist() == [1j, -1j]
    assert "Nt = 1" in caplog.text


REFUSED = {
    "label 15 is missing": CLEAN[: CLEAN.index("\n15,")],
    "line 2 has 6 cells.*decimal commas": CLEAN.replace(".", ","),
    "line 18, column 'label': 'total' is not a number": CLEAN + "total,,1,1\n",
    "line 3, column 're': NaN": "re,im\n1,0\nnan,0\n",
    "line 2, column 'im': the cell is empty": "re,im\n1,\n1,1\n",
    "no power": "re,im\n0,0\n0,0\n",
    "did you mean 'antenna'": text("label,antena,re,im"),
    "both name": text("label,antenna,re,real"),
    "imaginary part of points is missing": text("label,antenna,re,other"),
    "thousands separator": "re;im\n1,448;0\n-483;0\n",
    "one decimal mark": "re;im\n1.448,5;0\n-1,5;0\n",
    "3 columns without names are ambiguous": text("", "{k},{x.real},{x.imag}"),
    "2 columns without names are ambiguous": "0,1\n1,-1\n",
    "whether the points include alpha": text("antenna,point,alpha", "{k},{x},1"),
    "numbers above the header": CLEAN + CLEAN,
    r"shape \(2, 8\) is ambiguous": saved(np.save, SET.points.reshape(2, 8)),
    "a pickle": pickle.dumps([1, -1]),
    "pickled Python objects": saved(np.save, np.array([1, None])),
    "over the limit of 4096": "re,im\n" + "1,1\n" * 5000,
    "over the limit of 524288": b"1\n" * (2 << 20),
    "over the limit of 64 MiB": bytes(65 << 20),
    "unpacked, it is over the limit": saved(np.savez_compressed, points=np.zeros(9 << 20)),
    "MATLAB file: unpacked": saved(savemat, {"t": {"x": np.zeros(9 << 20)}}, do_compression=True),
    "shape .* is over the limit": saved(np.save, np.ones(2)).replace(
        b"(2,), }       ", b"(99999999,), }"
    ),
    "NumPy file is damaged": saved(np.save, SET.points)[:-8],
    "cannot read the MATLAB file": saved(savemat, {"x": SET.points})[:-8],
    "-v7": b"MATLAB 7.3 MAT-file",
    "empty": b"",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_a_wrong_or_ambiguous_file_is_refused_with_its_cause(load, cause):
    with pytest.raises(InputError, match=f"mine.csv: .*{cause}"):
        load(REFUSED[cause])


@given(st.sampled_from(["json", "csv", "npy", "npz"]), st.integers(0, 9999), st.binary(max_size=4))
def test_damage_gives_a_table_or_a_refusal_and_nothing_else(tmp_path_factory, format, at, noise):
    data = export_table(SET, format=format).content
    at %= len(data)
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_bytes(data[:at] + noise + data[at + 2 :])
    with contextlib.suppress(InputError):
        assert np.mean(np.abs(load_table(path).points) ** 2) == pytest.approx(1, abs=1e-5)
