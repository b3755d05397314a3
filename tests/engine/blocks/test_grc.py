import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest
import yaml

import smnuc
from grc_editor import ROOT, example, generated, put
from smnuc import Channel, Frame, Link, Receiver
from tools import run_tool

TDL_LINK = Link(
    smnuc.scheme("nuc", 2, 16, hop=True),
    Frame(16, re_per_prb=144),
    Channel("tdlc300", doppler_hz=100),
    Receiver(estimator="pilots"),
)


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GRC_BLOCKS_PATH", str(ROOT / "grc"))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")


def grcc(flowgraph):
    Path("graph.grc").write_text(yaml.dump(flowgraph))
    command = [sys.executable, shutil.which("grcc"), "-o", ".", "graph.grc"]
    return subprocess.run(command, capture_output=True, text=True)


def counts(flowgraph, *arguments):
    output = run_tool(sys.executable, generated(flowgraph, "."), *arguments)
    return tuple(map(int, re.search(r"(\d+) errors in (\d+) blocks", output).groups()))


def test_the_headless_example_gives_the_counts_of_smnuc_bler():
    (point,) = smnuc.bler(Link(smnuc.scheme("sm", 2, 16), Frame(16)), [13.4], seed=5)
    assert counts(example(), "--snr-db", 13.4, "--seed", 5) == (100, point.blocks)


def test_the_first_link_gives_the_counts_of_smnuc_bler():
    (point,) = smnuc.bler(Link(smnuc.scheme("nuc", 2, 16), Frame(16)), [12.5], blocks=2000)
    assert 100 < point.blocks < 2000
    assert counts(example("first_link")) == (100, point.blocks)


def test_the_large_array_on_one_wire_gives_the_counts_of_smnuc_bler():
    link = Link(smnuc.scheme("sm", 64, order=4), Frame(28), Channel(nr=16))
    (point,) = smnuc.bler(link, [-2.3], errors=20)
    assert point.blocks > 20
    assert counts(example("large_array")) == (20, point.blocks)


def test_the_other_blocks_wired_by_hand_give_the_counts_of_smnuc_bler():
    signal_set, graph = smnuc.scheme("sm-p", 2, 4), example()
    smnuc.save_table(signal_set, "my table.json")
    put(graph, "frame", mcs=4)
    put(graph, "signal_set", source="file", file=Path("my table.json").resolve())
    put(
        graph,
        "model",
        "variable_smnuc_channel",
        nr=2,
        rician_k=1,
        estimation_error=0.01,
        antenna_gains_db="[0, -2]",
    )
    put(graph, "receiver", "variable_smnuc_receiver", turbo=3, decoder="min-sum")
    put(graph, "fading", "smnuc_fading_source", channel="model")
    put(graph, "prescaler", "smnuc_csi_prescaler", nr=2)
    put(graph, "channel", "smnuc_miso_channel", nr=2, snr_db="snr_db")
    put(
        graph,
        "decoder",
        "smnuc_sm_receiver",
        receiver="receiver",
        nr=2,
        estimation_error="model.estimation_error",
    )
    graph["blocks"] = [block for block in graph["blocks"] if block["name"] != "demapper"]
    wires = """source 0 encoder 0, encoder 0 mapper 0, mapper 0 prescaler 0, mapper 1 prescaler 1,
        fading 1 prescaler 2, prescaler 0 channel 0, prescaler 1 channel 1, fading 0 channel 2,
        channel 0 decoder 0, prescaler 2 decoder 1, source 0 counter 0, decoder 0 counter 1"""
    graph["connections"] = [wire.split() for wire in wires.split(",")]
    channel = Channel(nr=2, rician_k=1, estimation_error=0.01, antenna_gains_db=(0, -2))
    link = Link(signal_set, Frame(4), channel, Receiver(decoder="min-sum", turbo=3))
    snr_db = round(smnuc.threshold(link, 0.3, 0.2).snr_db, 1)
    (point,) = smnuc.bler(link, [snr_db])
    assert point.blocks > 100
    assert counts(graph, f"--snr-db={snr_db}") == (100, point.blocks)


def test_psk_through_the_amplifier_block_gives_the_counts_of_smnuc_bler():
    graph = example()
    put(graph, "signal_set", symbols="psk")
    put(graph, "amplifier", "variable_smnuc_amplifier", model="saleh", input_backoff_db=1)
    put(graph, "amplifiers", "smnuc_power_amplifier")
    for wire in graph["connections"]:
        wire[0] = "amplifiers" if wire[0] == "mapper" else wire[0]
    graph["connections"] += [["mapper", port, "amplifiers", port] for port in "01"]
    amplifier = smnuc.Amplifier("saleh", input_backoff_db=1)
    link = Link(smnuc.scheme("sm", 2, 16, symbols="psk"), Frame(16), amplifier=amplifier)
    snr_db = round(smnuc.threshold(link, 0.5, 0.1).snr_db, 1)
    (point,) = smnuc.bler(link, [snr_db])
    assert point.blocks > 100
    assert counts(graph, f"--snr-db={snr_db}") == pytest.approx((100, point.blocks), rel=0.02)


def test_nuc_auto_is_the_table_of_the_receiver_that_its_variable_names():
    graph, receiver = example(), Receiver(turbo=20)
    put(graph, "receiver", "variable_smnuc_receiver", turbo=20)
    put(graph, "signal_set", scheme="nuc-auto", frame="frame", receiver="receiver")
    put(graph, "decoder", "smnuc_sm_receiver", receiver="receiver")
    graph["blocks"] = [block for block in graph["blocks"] if block["name"] != "demapper"]
    wires = """source 0 encoder 0, encoder 0 mapper 0, mapper 0 channel 0, mapper 1 channel 1,
        channel 0 decoder 0, channel 1 decoder 1, source 0 counter 0, decoder 0 counter 1"""
    graph["connections"] = [wire.split() for wire in wires.split(",")]
    link = Link(smnuc.auto_table(2, Frame(16), receiver=receiver), Frame(16), receiver=receiver)
    (point,) = smnuc.bler(link, [9.1])
    assert 100 < point.blocks < 2000
    assert counts(graph, "--snr-db", 9.1) == (100, point.blocks)


@pytest.mark.parametrize(
    ("name", "nt", "settings", "snr_db"),
    [("alamouti", 2, {}, -1.5), ("gsm", 5, {"active": 3}, 7.6)],
)
def test_a_codeword_link_gives_the_counts_of_smnuc_bler(name, nt, settings, snr_db):
    graph = example()
    put(graph, "frame", mcs=4)
    put(graph, "signal_set", scheme=name, nt=nt, **settings)
    put(graph, "channel", nt="signal_set.nt", slots="signal_set.slots")
    wires = """source 0 encoder 0, encoder 0 mapper 0, channel 0 demapper 0, channel 1 demapper 1,
        demapper 0 decoder 0, source 0 counter 0, decoder 0 counter 1"""
    wires += "".join(f", mapper {k} channel {k}" for k in range(nt))
    graph["connections"] = [wire.split() for wire in wires.split(",")]
    (point,) = smnuc.bler(Link(smnuc.scheme(name, nt, 4, **settings), Frame(4)), [snr_db])
    assert 100 < point.blocks < 2000
    assert counts(graph, f"--snr-db={snr_db}") == (100, point.blocks)


@pytest.mark.parametrize(
    ("block", "parameters"),
    [
        ("signal_set", {"nt": 3}),
        ("frame", {"prb": 276}),
        ("signal_set", {"order": 2}),
        ("demapper", {"snr_db": 200}),
    ],
)
def test_bad_parameters_stop_the_compiler(block, parameters):
    graph = example()
    put(graph, block, **parameters)
    done = grcc(graph)
    assert done.returncode != 0
    assert "Flowgraph invalid" in done.stdout + done.stderr


def test_the_tdl_example_gives_the_counts_of_smnuc_bler():
    (point,) = smnuc.bler(TDL_LINK, [13], seed=5)
    assert 120 < point.blocks < 1000
    assert counts(example("tdl_headless"), "--snr-db", 13, "--seed", 5) == (100, point.blocks)


def test_a_table_file_a_scaled_profile_and_the_demappers_error_input_reach_the_link():
    table, graph = smnuc.scheme("sm", 2, 4), example("tdl_headless")
    settings = {"nr": 2, "delay_spread_ns": 200, "doppler_hz": 900, "scs_khz": 30}
    settings |= {"correlation": 0.6, "rx_correlation": 0.5, "spacing": 0.7}
    smnuc.save_table(table, "table.json")
    put(graph, "frame", mcs=4)
    put(graph, "frame", prb=6)
    put(graph, "signal_set", source="file", file=Path("table.json").resolve())
    put(graph, "model", fading="tdl-d", angle_deg="'random'", **settings)
    put(graph, "receiver", "smnuc_sm_demapper", nr=2, error_port=True)
    put(graph, "decoder", "smnuc_nr_decoder")
    graph["connections"].remove(["receiver", "0", "counter", "1"])
    graph["connections"] += [["receiver", "0", "decoder", "0"], ["decoder", "0", "counter", "1"]]
    frame, channel = (
        Frame(4, prb=6, re_per_prb=144),
        Channel("tdl-d", angle_deg="random", **settings),
    )
    link = Link(replace(table, hop=True), frame, channel, TDL_LINK.receiver)
    (point,) = smnuc.bler(link, [1])
    assert 120 < point.blocks < 2000
    assert counts(graph, "--snr-db=1") == (100, point.blocks)


def test_the_harq_example_gives_the_counts_of_smnuc_bler():
    link = replace(TDL_LINK, receiver=Receiver(estimator="pilots", harq=4))
    (point,) = smnuc.bler(link, [3], errors=0, blocks=40, seed=5)
    assert 0 < point.errors < point.blocks == 40
    graph = example("harq_headless")
    put(graph, "source", frames=40)
    generated(graph, ".")
    output = run_tool(sys.executable, "harq_headless.py", "--snr-db", 3, "--seed", 5)
    assert f"{point.errors} errors in 40 blocks" in output
    assert f"throughput {point.throughput:.4f}" in output


@pytest.mark.parametrize(
    ("block", "parameters", "cause"),
    [
        ("fading", {"prb": 24}, "do not fit a grid"),
        ("signal_set", {"hop": False}, "does not hop"),
        ("receiver", {"receiver": "smnuc.Receiver(harq=2)"}, "Only the HARQ Link"),
    ],
)
def test_settings_that_do_not_fit_the_wiring_stop_the_compiler(block, parameters, cause):
    graph = example("tdl_headless")
    put(graph, block, **parameters)
    done = grcc(graph)
    assert done.returncode != 0
    assert cause in done.stdout + done.stderr


def live_rates(name, changes, too_few, rate):
    """Run a Qt example, and read its counter after each of the changes."""
    generated(example(name), ".")
    script = f"""
import os, time, {name} as example
application = example.Qt.QApplication([])
window = example.{name}()
window.start()
for change in {changes}:
    eval("window." + change)
    for _ in ("the frames on their way", "the new ones"):
        window.counter.reset()
        while window.counter.{too_few}:
            application.processEvents()
            time.sleep(0.02)
    print(window.counter.{rate}(), flush=True)
window.stop()
window.wait()
# As Python ends, gr-qtgui's time sink now and then closes a widget that Qt has already deleted.
os._exit(0)
"""
    return [float(word) for word in run_tool(sys.executable, "-c", script).split()[-len(changes) :]]


def test_the_qt_example_follows_its_slider_and_its_choosers():
    changes = ["set_snr_db(25)", "_table_combo_box.setCurrentIndex(0)", "set_snr_db(8)"]
    changes += ["_mcs_combo_box.setCurrentIndex(6)"]
    assert live_rates("bler_qt", changes, "blocks() < 100", "bler") == [0, 0, 1, 0]


def test_flowgraphs_saved_with_the_first_release_still_run():
    saved = ROOT / "tests" / "data" / "flowgraphs_v1"
    graph = yaml.safe_load((saved / "bler_headless.grc").read_text())
    assert counts(graph, "--snr-db", 13.8, "--seed", 1)[1] == pytest.approx(3576, rel=0.02)
    assert grcc(yaml.safe_load((saved / "burst_file.grc").read_text())).returncode == 0
    Path("sent.bin").write_bytes(bytes(range(256)) * 20)
    run_tool(sys.executable, "burst_file.py", "--infile", "sent.bin", "--outfile", "received.bin")
    assert Path("received.bin").read_bytes() == Path("sent.bin").read_bytes()


def test_the_live_ber_example_follows_its_slider():
    rates = live_rates("ber_qt", ["set_snr_db(8)", "set_snr_db(30)"], "frames() < 200", "ber")
    assert rates == [pytest.approx(0.0206, rel=0.1), 0]
