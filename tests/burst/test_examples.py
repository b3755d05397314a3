import runpy
import sys
from pathlib import Path

import numpy as np
import pmt
import pytest
import yaml

import smnuc
from burst_channel import random_taps, through
from burst_faults import nuc_layout
from gnuradio import blocks, gr, pdu
from grc_editor import example, generated, put
from restarts import wait_until
from smnuc.burst.pdus import MAX_PDU_BYTES
from tools import run_tool

ROOT = Path(__file__).resolve().parents[2]
DATA = np.random.default_rng(0).bytes(40_001)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(ROOT / "grc"))
    monkeypatch.setenv("PYTHONPATH", ":".join(sys.path))
    Path("sent.bin").write_bytes(DATA)


def is_device(block):
    return block["id"].startswith(("uhd", "soapy"))


def has_device(flowgraph):
    states = [block["states"]["state"] for block in flowgraph["blocks"] if is_device(block)]
    return not states or "enabled" in states


def compiled(name, *edits):
    flowgraph = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    for edit in edits:
        edit(flowgraph)
    Path(f"{name}.grc").write_text(yaml.dump(flowgraph))
    log = run_tool("grcc", "-o", ".", f"{name}.grc")
    # Without its device, a flowgraph rightly gets a warning that nothing paces it.
    assert "Warning" not in log or not has_device(flowgraph)
    return Path(f"{name}.py")


def files_for_the_device(flowgraph):
    for block in flowgraph["blocks"]:
        block["states"]["state"] = "disabled" if is_device(block) else "enabled"


def in_one_pdu(flowgraph):
    (source,) = (block for block in flowgraph["blocks"] if block["name"] == "file_in")
    source["parameters"]["pdu_bytes"] = "2**24"


def test_the_file_example_delivers_every_byte():
    assert "33 bursts found, 0 not" in run_tool(sys.executable, compiled("burst_file", in_one_pdu))
    assert Path("received.bin").read_bytes() == DATA


def test_the_single_carrier_example_does_too_and_switches_only_between_slots():
    assert "33 bursts found, 0 not" in run_tool(sys.executable, compiled("single_carrier"))
    assert Path("received.bin").read_bytes() == DATA
    changes = np.flatnonzero(np.diff(np.fromfile("select.u8", np.uint8))) + 1
    assert len(changes) > 33 * 1500 and not (changes % 8).any()


@pytest.mark.parametrize("name", ["uhd_transmitter", "uhd_receiver"])
def test_the_uhd_examples_compile(name):
    assert "uhd.usrp_" in compiled(name).read_text()


def test_the_uhd_examples_talk_to_each_other_through_files():
    scripts = [
        compiled("uhd_transmitter", files_for_the_device, in_one_pdu),
        compiled("uhd_receiver", files_for_the_device),
    ]
    assert not any("usrp_" in script.read_text() for script in scripts)
    run_tool(sys.executable, scripts[0])
    layout = nuc_layout(tracking=True)
    x = [np.fromfile(f"tx{k}.cf32", np.complex64) for k in range(2)]
    # The zeros outlast gr-uhd's wait of 0.15 s for a common start, during which it takes samples.
    bursts, tail = 33 * layout.samples, int(0.15 * layout.sample_rate)
    assert all(row.size > bursts + tail and not row[bursts:].any() for row in x)
    x = [row[:bursts] for row in x]
    through(layout, x, random_taps(layout), 20, 999, -7e3).astype(np.complex64).tofile("rx.cf32")
    run_tool(sys.executable, scripts[1])
    assert Path("received.bin").read_bytes() == DATA


def every_device(flowgraph):
    """The first source feeds the receiver, and the others a Null Sink each."""
    devices = [block for block in flowgraph["blocks"] if is_device(block)]
    for block in devices:
        block["states"]["state"] = "enabled"
    for wire in flowgraph["connections"]:
        if wire[0] in [block["name"] for block in devices[1:]]:
            wire[2] = f"after_{wire[0]}"
            sink = {"name": wire[2], "id": "blocks_null_sink", "parameters": {}}
            flowgraph["blocks"].append(sink | {"states": devices[0]["states"].copy()})


def soapy_layout():
    waveform = smnuc.Waveform(sample_rate=2e6, tracking=True, header=True)
    return smnuc.BurstLayout(smnuc.Frame(10, prb=6), smnuc.scheme("siso", 1, 10), waveform)


def test_a_hackrf_and_a_pluto_accept_the_transmitter_and_send_the_whole_file():
    script = compiled("soapy_transmitter", every_device)
    for size in (100, 6000):  # within one of the HackRF's buffers, and over it
        Path("sent.bin").write_bytes(DATA[:size])
        run_tool(sys.executable, ROOT / "tests" / "stand_in_soapy.py", script)
        for path in map(Path, ("hackrf.cf32", "plutosdr.cf32")):
            air = np.fromfile(path, np.complex64)
            first, last = np.flatnonzero(air)[[0, -1]]
            reception = smnuc.receive_bursts(soapy_layout(), air[first : last + 1])
            assert b"".join(reception.payloads) == DATA[:size]
            path.unlink()


def test_every_soapy_source_accepts_the_receiver_which_writes_a_long_pdu():
    script = compiled("soapy_receiver", every_device)
    samples = smnuc.transmit_bursts(soapy_layout(), [DATA, b"end"], [{"mcs": 28}, {}])
    np.pad(samples[0], 999).tofile("air.cf32")
    run_tool(sys.executable, ROOT / "tests" / "stand_in_soapy.py", script)
    assert Path("received.bin").read_bytes() == DATA + b"end"


@pytest.mark.parametrize("name", ["burst_file", "soapy_receiver", "uhd_receiver"])
def test_the_stream_of_a_receiving_example_takes_the_longest_pdu(name):
    flowgraph = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    (settings,) = (each["parameters"] for each in flowgraph["blocks"] if each["name"] == "to_bytes")
    graph, block = gr.top_block(), pdu.pdu_to_tagged_stream(gr.types.byte_t, settings["tag"])
    block.set_min_output_buffer(eval(settings["minoutbuf"]))
    graph.connect(block, blocks.file_sink(1, "received.bin"))
    block._post(pmt.intern("pdus"), pmt.cons(pmt.make_dict(), pmt.make_u8vector(MAX_PDU_BYTES, 7)))
    graph.start()
    try:
        wait_until(lambda: block.nitems_written(0) == MAX_PDU_BYTES)
    finally:
        graph.stop()
        graph.wait()


def test_the_soapy_examples_talk_to_each_other_through_files_and_impairments():
    def through_a_radio(flowgraph):
        files_for_the_device(flowgraph)
        settings = {"sample_rate": "samp_rate", "carrier_offset_hz": "25e3", "dc_db": "-12"}
        settings |= {"clock_offset_ppm": "50", "linewidth_hz": "50", "adc_bits": "8"}
        states = {"coordinate": [0, 0], "state": "enabled"}
        flowgraph["blocks"].append(
            {
                "name": "radio",
                "id": "smnuc_radio_impairments",
                "parameters": settings,
                "states": states,
            }
        )
        flowgraph["connections"][-1:] = [
            ["capture", "0", "radio", "0"],
            ["radio", "0", "receiver", "0"],
        ]

    Path("sent.bin").write_bytes(DATA[:10_000])
    script = compiled("soapy_transmitter", files_for_the_device)
    run_tool(sys.executable, script, "--tail-samples", 0)
    np.pad(np.fromfile("tx0.cf32", np.complex64), 999).tofile("rx.cf32")
    assert "bursts found" in run_tool(sys.executable, compiled("soapy_receiver", through_a_radio))
    assert Path("received.bin").read_bytes() == DATA[:10_000]


def test_the_table_designed_from_a_capture_beats_sm_and_nuc_on_that_channel():
    output = run_tool(sys.executable, ROOT / "examples" / "testbed_loop.py", "loop")
    rows = [line.split() for line in output.splitlines()]
    lost = {row[0]: int(row[3]) for row in rows if row[1:3] == ["16", "80"]}
    # Eight bursts are 1 dB. On the measured channel, `threshold` puts the lead over sm at 0.95 dB.
    assert lost["lab"] + 4 <= min(lost["nuc"], lost["sm"])
    assert Path("loop/contest.png").stat().st_size


def test_nuc_decodes_where_sm_beside_it_fails(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    compiled("sm_beside_nuc")
    script = """
import os, time, sm_beside_nuc as example
application = example.Qt.QApplication([])
window = example.sm_beside_nuc()
window.start()
while min(window.sm_counter.blocks(), window.nuc_counter.blocks()) < 40:
    application.processEvents()
    time.sleep(0.02)
window.stop()
window.wait()
print(window.sm_counter.bler(), window.nuc_counter.bler(), flush=True)
os._exit(0)  # gr-qtgui's sinks can crash when Qt is torn down before them
"""
    sm, nuc = map(float, run_tool(sys.executable, "-c", script).split()[-2:])
    assert sm > 0.5 > 0.1 > nuc


@pytest.mark.parametrize("name", ["burst_live", "adaptive_udp"])
def test_the_examples_with_a_window_run_without_a_warning(name, monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    script = generated(example(name), ".", ROOT / "examples" / f"{name}.grc")
    log = run_tool(sys.executable, Path(__file__).with_name("run_window.py"), script)
    assert ":warning:" not in log.replace("log :warning: Matplotlib", "")


def test_a_variable_that_would_change_a_format_without_a_header_goes_to_the_log(capfd):
    data, log = example("burst_file"), []
    put(data, "mcs", "variable", value=16)
    put(data, "frame", mcs="mcs")
    runpy.run_path(str(generated(data, ".")))["burst_file"]().set_mcs(4)

    def refusals():
        log.extend(capfd.readouterr().out.splitlines())
        return [line for line in log if "stays nuc, MCS 16, since without a header" in line]

    wait_until(lambda: len(refusals()) == 2)
    assert sorted(line.split()[0] for line in refusals()) == ["receiver", "transmitter"]
