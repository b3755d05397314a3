"""The Verilog in a simulator. bench/hdl_cores.py has the long runs."""

import re
import subprocess
from dataclasses import replace

import numpy as np
import pytest

import smnuc
from hdl_folder import make, passed, signed, words_of
from smnuc import Frame, SignalSet, scheme
from smnuc.hardware import bench_vectors
from smnuc.hardware.cores import Cores, Symbols
from smnuc.hardware.memories import packed
from smnuc.model.fixed_formats import FixedFormats

SMALL = Frame(4, prb=1, re_per_prb=61, n_rnti=40000, n_id=7)
# With 1024-QAM's rate, this has a code block of 463 channel uses and one of 464.
TWO_BLOCKS = Frame(26, mcs_table=4, prb=9, re_per_prb=103)
RANDOM = np.random.default_rng(5)


def own_table(bits, nt, slices=0, peak=1, **fields):
    points = RANDOM.normal(size=(1 << bits, 2)) @ [1, 1j]
    points[0] *= peak
    if slices:
        fields["bit_assignment"] = RANDOM.permutation(slices * bits).reshape(slices, bits)
    scales = RANDOM.uniform(0.5, 1.5, bits)
    return SignalSet.from_points(points, np.arange(1 << bits) % nt, llr_scales=scales, **fields)


CASES = {
    "usual": (scheme("nuc-id", 2, 4), SMALL, {}),
    "hopping": (own_table(4, 3, 5, hop=True), SMALL, {"nr": 2, "lanes": 16}),
    "narrow": (own_table(3, 4, 64), SMALL, {"nr": 3, "word_length": 4, "llr_bits": 3, "lanes": 1}),
    "wide": (own_table(5, 2, peak=30), SMALL, {"nr": 4, "word_length": 16, "llr_bits": 16}),
    "one bit": (own_table(1, 1), replace(SMALL, mcs=0), {}),
}


@pytest.mark.parametrize("case", CASES)
def test_both_cores_equal_the_model_with_the_stated_latency(case, tmp_path):
    table, frame, settings = CASES[case]
    stated = smnuc.write_hdl(table, frame, tmp_path, **settings)
    uses, bits, period = frame.channel_uses, table.bits_per_use, stated["clocks_per_use"]
    sent, latency, clocks = passed(tmp_path, "icarus-tx")
    assert (sent, latency, clocks) == (5 * uses, uses * bits - 1 + stated["tx_latency"], bits)
    _, latency, clocks = passed(tmp_path, "icarus-rx")
    assert latency == (uses - 1) * period + stated["rx_latency"]
    assert period <= clocks < period + stated["rx_latency"] / uses


@pytest.mark.parametrize("case", ["hopping", "narrow", "one bit"])
def test_the_lint_is_clean_and_there_is_no_latch(case, tmp_path):
    table, frame, settings = CASES[case]
    smnuc.write_hdl(table, frame, tmp_path, **settings)
    done = make(tmp_path, "lint")
    assert (done.returncode, done.stdout + done.stderr) == (0, "")


def test_lanes_may_change_without_new_memories(tmp_path):
    smnuc.write_hdl(scheme("sm", 2, 4), SMALL, tmp_path)
    assert passed(tmp_path, "icarus-rx", "LANES=1")[2] == 8
    assert "LANES_must_be_a_power_of_2" in make(tmp_path, "icarus-rx", "LANES=3").stderr


@pytest.mark.parametrize(
    ("file", "cores"),
    [
        ("mem/table", "tx"),
        ("mem/rx_table", "rx"),
        ("mem/llr_scales", "rx"),
        ("mem/interleaver", "tx rx"),
        ("mem/phases", "tx rx"),
    ],
)
def test_a_bench_fails_when_the_lowest_bit_of_one_word_changes(file, cores, tmp_path, effort):
    frame = replace(SMALL, prb=effort(1, 20))
    smnuc.write_hdl(scheme("nuc-id", 2, 4, hop=True), frame, tmp_path, word_length=12)
    path = tmp_path / f"{file}.mem"
    text, words = path.read_text(), words_of(path)
    for index in effort([2], range(len(words))):
        lines = text.splitlines()
        lines[1 + index] = f"{words[index] ^ 1:0{len(lines[1])}X}"
        path.write_text("\n".join(lines))
        for core in cores.split():
            done = make(tmp_path, f"icarus-{core}")
            assert done.returncode and "FAIL: word" in done.stdout, (index, core)


def dumped(folder, core):
    """What a core gives in the bench's pass over all frames."""
    assert make(folder, f"icarus-{core}").stdout
    command = ["vvp", "-n", f"build/icarus-{core}", "+DUMP"]
    text = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    words = dict(re.findall(rf"{core}_out.mem (\d+) (\w+)", text))
    return [int(word, 16) for word in words.values()]


def test_the_receive_cores_llrs_of_what_the_transmit_core_sent_decode(tmp_path, effort):
    frame = effort(Frame(10, prb=2), Frame(16))
    table, snr_db = scheme("nuc-id", 2, frame.mcs, hop=True), effort(9, 13)
    smnuc.write_hdl(table, frame, tmp_path, nr=2)
    cores = Cores(frame, table, FixedFormats.of(table, 2, 12, 6))
    random = np.random.default_rng(1)
    # Without a bit assignment or a scrambler, NR's interleaver is a transposition.
    encoder, decoder = (
        kind(frame, 5, scramble=False) for kind in (smnuc.NrEncoder, smnuc.NrDecoder)
    )
    payloads = random.integers(2, size=(5, encoder.tbs))
    blocks = len(cores.order.block_uses)
    bits = encoder.encode(payloads).reshape(5, blocks, -1, 5).swapaxes(2, 3)
    (tmp_path / "vectors/tx_in.mem").write_text(packed("", (bits, 8)).text())

    words = dumped(tmp_path, "tx")
    points = np.transpose([signed([word >> shift for word in words], 12) for shift in (12, 0)])
    sent = Symbols(np.array(words) >> 24 & 1, points)
    observed = cores.observations(*bench_vectors.faded(cores, sent, snr_db, random)[:3])
    (tmp_path / "vectors/rx_in.mem").write_text(observed._replace(width=observed.width + 1).text())

    # The last two frames have the bench's random table.
    llrs = np.reshape(signed(dumped(tmp_path, "rx"), 8), bits.shape)[:3] / 3
    assert np.mean((llrs > 0) != bits[:3]) > 0.03
    decoded = decoder.decode(llrs.swapaxes(2, 3).reshape(3, -1))
    assert decoded.crc_ok.all() and np.array_equal(decoded.payload, payloads[:3])


def test_code_blocks_of_two_lengths_pass_in_verilator(tmp_path):
    table = own_table(10, 4, 3, hop=True)
    stated = smnuc.write_hdl(table, TWO_BLOCKS, tmp_path, lanes=4)
    assert "1 of 4630 bits and then 1 of 4640 bits" in (tmp_path / "README.md").read_text()
    assert passed(tmp_path, "verilator-tx")[2] == pytest.approx(10, 0.002)
    assert passed(tmp_path, "verilator-rx")[2] == pytest.approx(stated["clocks_per_use"], 1e-3)
