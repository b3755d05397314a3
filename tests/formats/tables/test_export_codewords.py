import re

import numpy as np
import pytest
from scipy.io import loadmat

from smnuc import export_table, load_table, quantize, scheme
from table_cases import random_codeword_set
from tools import run_tool

SET = random_codeword_set(4, 2, 3, name="t", order=4, llr_scales=[1, 0.5, 1, 1])
CR = scheme("sm-cr", 4, order=4, candidates=3)
CR_SENT = CR.prescalings[:, CR.antennas] * CR.points


def assert_rounds(values, real, imag, scale):
    exact = scale * np.array([values.real.ravel(), values.imag.ravel()])
    assert np.abs(np.array([np.ravel(real), np.ravel(imag)]) - exact).max() <= 0.5


def stated_scale(path):
    return float(re.search(r"\(re \+ j im\) / (\S+)", path.read_text())[1])


def run_c(folder, body):
    (folder / "main.c").write_text(f'#include <stdio.h>\n#include "t.h"\nint main(void) {{{body}}}')
    run_tool("gcc", "-Wall", "-Wextra", "-pedantic", "-Werror", "main.c", cwd=folder)
    return np.loadtxt(run_tool(folder / "a.out").splitlines()).T


def run_verilog(folder, body):
    (folder / "t.v").write_text(
        f"module t; integer n, k; reg signed [11:0] re, im; {body} endmodule"
    )
    run_tool("iverilog", "t.v", cwd=folder)
    return np.loadtxt(run_tool("vvp", "a.out", cwd=folder).splitlines()).T


def test_gcc_reads_a_codebook(tmp_path):
    export_table(SET, tmp_path / "t.h", word_length=12)
    words = run_c(
        tmp_path,
        "for (int n = 0; n < SMNUC_T_LABELS * SMNUC_T_SLOTS * SMNUC_T_NT; n++)"
        'printf("%d %d\\n", smnuc_t_re[n], smnuc_t_im[n]);',
    )
    assert_rounds(SET.codewords, *words, stated_scale(tmp_path / "t.h"))


def test_gcc_reads_the_points_of_each_prescaling(tmp_path):
    export_table(CR, tmp_path / "t.h")
    *words, gains = run_c(
        tmp_path,
        "for (int d = 0; d < SMNUC_SM_CR_CANDIDATES; d++) for (int n = 0; n < 16; n++)"
        'printf("%d %d %.17g\\n", smnuc_sm_cr_re[16 * d + n], smnuc_sm_cr_im[16 * d + n],'
        "smnuc_sm_cr_prescalings_im[4 * d + smnuc_sm_cr_antenna[n]]);",
    )
    assert_rounds(CR_SENT, *words, stated_scale(tmp_path / "t.h"))
    assert np.array_equal(gains, CR.prescalings[:, CR.antennas].imag.ravel())


def test_icarus_verilog_reads_all_antennas_of_a_slot_from_one_word(tmp_path):
    export_table(SET, tmp_path / "t.mem", word_length=12)
    words = run_verilog(
        tmp_path,
        'reg [71:0] rom [0:31]; initial begin $readmemh("t.mem", rom);'
        "for (n = 0; n < 32; n = n + 1) for (k = 0; k < 3; k = k + 1) begin "
        '{re, im} = rom[n][24 * k +: 24]; $display("%0d %0d", re, im); end end',
    )
    assert_rounds(SET.codewords, *words, stated_scale(tmp_path / "t.mem"))


def test_icarus_verilog_reads_a_page_for_each_prescaling(tmp_path):
    export_table(CR, tmp_path / "t.mem", word_length=12)
    antennas, *words = run_verilog(
        tmp_path,
        'reg [25:0] rom [0:47]; initial begin $readmemh("t.mem", rom);'
        "for (n = 0; n < 48; n = n + 1) begin "
        '{k, re, im} = rom[n]; $display("%0d %0d %0d", k, re, im); end end',
    )
    assert np.array_equal(antennas, np.tile(CR.antennas, 3))
    assert_rounds(CR_SENT, *words, stated_scale(tmp_path / "t.mem"))


def test_srecord_reads_the_mif(tmp_path):
    table = scheme("alamouti", 2, order=16)
    export_table(table, tmp_path / "t.mif", word_length=8)
    run_tool("srec_cat", "t.mif", "-mif", "-o", "t.bin", "-binary", cwd=tmp_path)
    imag, real = np.fromfile(tmp_path / "t.bin", np.int8).reshape(-1, 2).T
    assert_rounds(table.codewords, real, imag, stated_scale(tmp_path / "t.mif"))


def test_the_coe_follows_its_grammar(tmp_path):
    export_table(SET, tmp_path / "t.coe", word_length=16)
    body = re.sub(r"(?m)^;.*\n", "", (tmp_path / "t.coe").read_text())
    grammar = r"memory_initialization_radix=16;\s*memory_initialization_vector=([\s\w,]+);\s*"
    data = b"".join(bytes.fromhex(word)[::-1] for word in re.fullmatch(grammar, body)[1].split(","))
    imag, real = np.frombuffer(data, "<i2").reshape(-1, 2).T
    assert_rounds(SET.codewords, real, imag, stated_scale(tmp_path / "t.coe"))


@pytest.mark.parametrize(("suffix", "load"), [("mat", loadmat), ("npz", np.load)])
def test_scipy_and_numpy_read_the_arrays(tmp_path, suffix, load):
    export_table(SET, tmp_path / f"t.{suffix}", word_length=12)
    arrays = load(tmp_path / f"t.{suffix}")
    assert np.array_equal(arrays["codewords"], SET.codewords)
    assert_rounds(SET.codewords, arrays["re_int"], arrays["im_int"], arrays["scale"])


@pytest.mark.parametrize("table", [SET, CR, random_codeword_set(3, 2, 1)], ids=repr)
@pytest.mark.parametrize("suffix", ["json", "npz", "mat"])
def test_full_formats_keep_every_field(tmp_path, table, suffix):
    assert export_table(table, tmp_path / f"t.{suffix}").omitted == ()
    back = load_table(tmp_path / f"t.{suffix}")
    assert (back.digest, back.name, back.order) == (table.digest, table.name, table.order)


def test_rows_cannot_hold_prescalings_and_say_so():
    export = export_table(CR, format="csv", word_length=8)
    assert export.omitted == ("feedback", "prescalings")
    assert export.content == export_table(scheme("sm", 4, order=4), None, "csv", 8).content


def test_the_error_of_a_codebook_is_that_of_a_whole_slot():
    fixed = quantize(SET, 8)
    errors = (fixed.re + 1j * fixed.im) / fixed.scale - SET.codewords
    assert 10 ** (fixed.error_db / 10) == pytest.approx((np.abs(errors) ** 2).sum(axis=2).mean())
