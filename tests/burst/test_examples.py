import sys
from pathlib import Path

import numpy as np
import pytest
import yaml

from burst_channel import random_taps, through
from burst_faults import nuc_layout
from tools import run_tool

ROOT = Path(__file__).resolve().parents[2]
DATA = np.random.default_rng(0).bytes(30_001)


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


def compiled(name, edit=lambda flowgraph: None):
    flowgraph = yaml.safe_load((ROOT / "examples" / f"{name}.grc").read_text())
    edit(flowgraph)
    Path(f"{name}.grc").write_text(yaml.dump(flowgraph))
    log = run_tool("grcc", "-o", ".", f"{name}.grc")
    # Without its device, a flowgraph rightly gets a warning that nothing paces it.
    assert "Warning" not in log or not has_device(flowgraph)
    return Path(f"{name}.py")


def files_for_the_device(flowgraph):
    for block in flowgraph["blocks"]:
        block["states"]["state"] = "disabled" if is_device(block) else "enabled"


def single_carrier(flowgraph):
    blocks = {block["name"]: block["parameters"] for block in flowgraph["blocks"]}
    blocks["waveform"].update(mode="single-carrier", gap="50")
    blocks["paths_0"]["taps"], blocks["paths_1"]["taps"] = "[1, 0.2]", "[0.3 + 0.6j]"
    states = {"coordinate": [0, 0], "state": "enabled"}
    switch = {"name": "switch", "id": "smnuc_antenna_switch", "parameters": {}, "states": states}
    flowgraph["blocks"].append(switch)
    for connection in flowgraph["connections"]:
        connection[0] = connection[0].replace("transmitter", "switch")
    flowgraph["connections"] += [["transmitter", port, "switch", port] for port in "01"]


@pytest.mark.parametrize("edit", [lambda flowgraph: None, single_carrier], ids=["ofdm", "switched"])
def test_the_file_example_delivers_every_byte(edit):
    assert "25 bursts found, 0 not" in run_tool(sys.executable, compiled("burst_file", edit))
    assert Path("received.bin").read_bytes() == DATA


@pytest.mark.parametrize("name", ["uhd_transmitter", "uhd_receiver"])
def test_the_uhd_examples_compile(name):
    assert "uhd.usrp_" in compiled(name).read_text()


def test_the_uhd_examples_talk_to_each_other_through_files():
    scripts = [compiled(f"uhd_{end}", files_for_the_device) for end in ("transmitter", "receiver")]
    assert not any("usrp_" in script.read_text() for script in scripts)
    run_tool(sys.executable, scripts[0])
    layout = nuc_layout(tracking=True)
    x = [np.fromfile(f"tx{k}.cf32", np.complex64) for k in range(2)]
    through(layout, x, random_taps(layout), 20, 999, -7e3).astype(np.complex64).tofile("rx.cf32")
    run_tool(sys.executable, scripts[1])
    assert Path("received.bin").read_bytes() == DATA


@pytest.mark.parametrize(("name", "driver"), [("transmitter", "hackrf"), ("receiver", "rtlsdr")])
def test_the_soapy_examples_compile(name, driver):
    assert f"driver={driver}" in compiled(f"soapy_{name}").read_text()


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

    run_tool(sys.executable, compiled("soapy_transmitter", files_for_the_device))
    np.pad(np.fromfile("tx0.cf32", np.complex64), 999).tofile("rx.cf32")
    assert "bursts found" in run_tool(sys.executable, compiled("soapy_receiver", through_a_radio))
    assert Path("received.bin").read_bytes() == DATA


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
import time, sm_beside_nuc as example
application = example.Qt.QApplication([])
window = example.sm_beside_nuc()
window.start()
while min(window.sm_counter.blocks(), window.nuc_counter.blocks()) < 40:
    application.processEvents()
    time.sleep(0.02)
window.stop()
window.wait()
print(window.sm_counter.bler(), window.nuc_counter.bler())
"""
    sm, nuc = map(float, run_tool(sys.executable, "-c", script).split()[-2:])
    assert sm > 0.5 > 0.1 > nuc
