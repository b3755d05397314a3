import csv
import re
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import loadmat
from scipy.special import logsumexp

from smnuc import InputError, SignalSet, export_table, load_table, quantize, scheme
from table_cases import random_set, set_with_every_field, signal_sets
from tools import run_tool

HOSTILE = '=x */ "%;\n#error ??/\nendmodule \u00e9\\'
SET = random_set(nt=4, order=16, name=HOSTILE)


def stated_scale(path):
    return float(re.search(r"\(re \+ j im\) / (\S+)", path.read_text())[1])


def assert_is_the_table(antennas, re, im, scale):
    assert list(antennas) == SET.antennas.tolist()
    assert (
        np.abs(np.array([re, im]) - scale * np.array([SET.points.real, SET.points.imag])).max()
        <= 0.5
    )


@pytest.mark.parametrize("bits", [5, 12, 16, 32])
@pytest.mark.parametrize("language", ["c", "c++"])
def test_gcc_reads_the_header(tmp_path, bits, language):
    export_table(SET, tmp_path / "t.h", word_length=bits)
    export_table(set_with_every_field(), tmp_path / "other.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "t.h"\n#include "t.h"\n#include "other.h"\n'
        "#define T(name) smnuc_x_error_endmodule_##name\n"
        "int main(void) { for (int n = 0; n < SMNUC_X_ERROR_ENDMODULE_LABELS; n++)\n"
        'printf("%d %d %d\\n", T(antenna)[n], T(re)[n], T(im)[n]);\n'
        'printf("|%.17g|%d|%s", SMNUC_X_ERROR_ENDMODULE_SCALE, smnuc_all_fields_bit_assignment[4],'
        " SMNUC_X_ERROR_ENDMODULE_NAME); }"
    )
    flags = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-trigraphs"]
    run_tool("gcc", "-x", language, *flags, "main.c", cwd=tmp_path)
    rows, scale, segment, name = run_tool(tmp_path / "a.out").split("|")
    assert_is_the_table(*np.loadtxt(rows.splitlines()).T, float(scale))
    assert (name, segment) == (HOSTILE, "4")


@pytest.mark.parametrize("bits", [5, 12, 32])
def test_icarus_verilog_reads_the_memory(tmp_path, bits):
    export_table(SET, tmp_path / "t.mem", word_length=bits)
    (tmp_path / "t.v").write_text(
        f"module t; reg [{2 * bits + 1}:0] rom [0:63]; reg [1:0] k; integer n;\n"
        f'reg signed [{bits - 1}:0] re, im; initial begin $readmemh("t.mem", rom);\n'
        "for (n = 0; n < 64; n = n + 1) begin {k, re, im} = rom[n];\n"
        '$display("%0d %0d %0d", k, re, im); end end endmodule\n'
    )
    run_tool("iverilog", "t.v", cwd=tmp_path)
    rows = np.loadtxt(run_tool("vvp", "a.out", cwd=tmp_path).splitlines())
    assert_is_the_table(*rows.T, stated_scale(tmp_path / "t.mem"))


def test_srecord_reads_the_mif(tmp_path):
    export_table(SET, tmp_path / "t.mif", word_length=15)
    run_tool("srec_cat", "t.mif", "-mif", "-o", "t.bin", "-binary", cwd=tmp_path)
    words = np.fromfile(tmp_path / "t.bin", "<u4")
    re, im = ((words << shift).view(np.int32) >> 17 for shift in (2, 17))
    assert_is_the_table(words >> 30, re, im, stated_scale(tmp_path / "t.mif"))


def test_the_coe_follows_its_grammar(tmp_path):
    export_table(SET, tmp_path / "t.coe", word_length=12)
    body = re.sub(r"(?m)^;.*\n", "", (tmp_path / "t.coe").read_text())
    grammar = r"memory_initialization_radix=16;\s*memory_initialization_vector=([\s\w,]+);\s*"
    words = np.array([int(word, 16) for word in re.fullmatch(grammar, body)[1].split(",")])
    real, imag = ((part + 2048) % 4096 - 2048 for part in (words >> 12, words))
    assert_is_the_table(words >> 24, real, imag, stated_scale(tmp_path / "t.coe"))


@pytest.mark.parametrize(("suffix", "load"), [("mat", loadmat), ("npz", np.load)])
def test_scipy_and_numpy_read_the_arrays(tmp_path, suffix, load):
    export_table(SET, tmp_path / f"t.{suffix}", word_length=12)
    arrays = {name: np.squeeze(value) for name, value in load(tmp_path / f"t.{suffix}").items()}
    assert np.array_equal(arrays["points"], SET.points)
    assert arrays["name"] == HOSTILE
    assert_is_the_table(*(arrays[name] for name in ("antennas", "re_int", "im_int", "scale")))


def test_the_csv_has_its_four_columns_and_nothing_else():
    header, *rows = csv.reader(export_table(SET, format="csv").content.decode().splitlines())
    assert header == ["label", "antenna", "re", "im"]
    assert [(int(n), int(k), complex(float(x), float(y))) for n, k, x, y in rows] == list(
        zip(range(64), SET.antennas, SET.points, strict=True)
    )


@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_full_formats_keep_every_field(tmp_path, suffix):
    table = set_with_every_field(HOSTILE)
    assert export_table(table, tmp_path / f"t.{suffix}").omitted == ()
    back = load_table(tmp_path / f"t.{suffix}")
    assert (back.digest, back.name, back.provenance) == (table.digest, HOSTILE, table.provenance)


@pytest.mark.parametrize("suffix", ["csv", "npy"])
def test_plain_formats_load_back(tmp_path, suffix):
    export_table(SET, tmp_path / f"t.{suffix}", word_length=8)
    assert load_table(tmp_path / f"t.{suffix}") == SET


@pytest.mark.parametrize("format", ["csv", "npy", "coe", "mif", "mem"])
def test_what_a_format_cannot_hold_is_named(format, caplog):
    export_table(set_with_every_field(), format=format)
    assert "llr_scales and bit_assignment and feedback" in caplog.text


@given(signal_sets, st.integers(2, 32), st.none() | st.floats(-3, 12))
def test_fixed_point_is_within_half_a_step_or_refused(signal_set, bits, backoff_db):
    peak = np.abs(signal_set.points.view(float)).max()
    try:
        fixed = quantize(signal_set, bits, backoff_db)
    except InputError:
        assert bits == 2 or 10 ** (backoff_db / 20) < peak
        return
    words = np.stack([fixed.re, fixed.im], axis=1).ravel()
    assert np.abs(words).max() < 2 ** (bits - 1)
    assert np.abs(words - signal_set.points.view(float) * fixed.scale).max() <= 0.5
    assert fixed.scale * 10 ** (fixed.backoff_db / 20) == pytest.approx(2 ** (bits - 1) - 1)


def bicm_information(sent, assumed, snr_db):
    """The rate of a receiver that assumes one table while another is sent, on fixed draws."""
    rng = np.random.default_rng(1)
    labels, bits, n0 = np.arange(4096) % sent.points.size, sent.bits_per_use, 10 ** (-snr_db / 10)
    noise, *h = rng.normal(size=(1 + sent.nt, 4096, 2)) @ [1, 1j] / np.sqrt(2)
    h = np.transpose(h)[:, sent.antennas]
    y = h[np.arange(4096), labels] * sent.points[labels] + noise * np.sqrt(n0)
    metric = -(np.abs(y[:, None] - h * assumed.points) ** 2) / n0
    differing = labels[:, None] ^ np.arange(sent.points.size)
    same = sum(logsumexp(metric, b=1 - (differing >> i & 1), axis=1) for i in range(bits))
    return bits - np.mean(bits * logsumexp(metric, axis=1) - same) / np.log(2)


@pytest.mark.parametrize(("table", "snr_db"), [(SET, 15), (scheme("sm-p-blind", 2, 28), 25)])
def test_12_bits_cost_under_a_hundredth_of_a_db_and_3_bits_cost_more(table, snr_db):
    def rate(bits):
        fixed = quantize(table, bits)
        rounded = SignalSet.from_points(fixed.re + 1j * fixed.im, table.antennas)
        return bicm_information(rounded, table, snr_db)

    assert rate(12) > bicm_information(table, table, snr_db - 0.01) > rate(3)


def test_a_name_of_symbols_still_gives_a_valid_prefix():
    assert b"smnuc_re[64]" in export_table(replace(SET, name="*/"), format="c").content
