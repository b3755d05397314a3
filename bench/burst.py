"""The burst receiver's speed, and its loss against ideal channel knowledge.

./run python bench/burst.py [speed|transmitter|loss]
"""

import sys
import time
from pathlib import Path

import numpy as np

import smnuc
from gnuradio import blocks, gr

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from burst_channel import burst_errors, ideal_errors, layout_for, random_taps, through
from burst_faults import impaired, nuc_layout

BLOCKS, TARGET = 200, 0.1
CASES = [("ofdm", 2, 0), ("ofdm", 2, 16), ("ofdm", 4, 28)]
CASES += [("single-carrier", 2, 4), ("single-carrier", 4, 16)]
TRACKED = [("ofdm", {}), ("ofdm", {"linewidth_hz": 100}), ("ofdm", {"doppler_hz": 400})]
TRACKED += [("single-carrier", {"linewidth_hz": 100}), ("single-carrier", {"echo": 0.4})]


def threshold_db(errors, layout, taps, low, high):
    """Bisect to 0.05 dB on common random numbers."""
    while high - low > 0.05:
        middle = (low + high) / 2
        count = BLOCKS if high - low < 2 else 20
        failing = errors(layout, taps, middle, count) > TARGET * count
        low, high = (middle, high) if failing else (low, middle)
    return (low + high) / 2


def loss():
    print(f"SNR in dB at a BLER of {TARGET}, {BLOCKS} blocks a point, one fixed channel a row")
    print("waveform        Nt  MCS   ideal   burst   loss")
    for mode, nt, mcs in CASES:
        layout = layout_for(mode, nt, mcs)
        taps = random_taps(layout)
        ideal = threshold_db(ideal_errors, layout, taps, -10, 40)
        real = threshold_db(burst_errors, layout, taps, ideal - 0.3, ideal + 1.3)
        print(f"{mode:15}{nt:3}{mcs:5}{ideal:8.2f}{real:8.2f}{real - ideal:7.2f}", flush=True)


def cores(layout, y, seconds, max_offset_hz=10e3):
    """The CPU time of the receiver, and of a source that repeats y, over the air time."""
    settings = layout.frame, layout.signal_set, layout.waveform
    graph, receiver = gr.top_block(), smnuc.burst_receiver(*settings, max_offset_hz=max_offset_hz)
    samples = max(1, int(seconds * layout.sample_rate / y.size)) * y.size
    head = blocks.head(gr.sizeof_gr_complex, samples)
    graph.connect(blocks.vector_source_c(y.astype(np.complex64), True), head, receiver)
    start = time.process_time()
    graph.run()
    load = (time.process_time() - start) * layout.sample_rate / samples
    return load, f"{receiver.bursts() - receiver.crc_failures()}/{receiver.bursts()}"


def speed(seconds=2):
    layout = layout_for()
    taps = random_taps(layout)
    snr_db = 18
    x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 100))
    y = through(layout, x, taps, snr_db, offset_hz=2e3)[0, : x.shape[1]].astype(np.complex64)
    print(f"OFDM, Nt = 2, MCS 16, {snr_db:.1f} dB, bursts back to back")
    print("offset searched   cores at 7.68 Msps   decoded")
    for max_offset_hz in (3e3, 10e3, 50e3):
        load, decoded = cores(layout, y, seconds, max_offset_hz)
        print(f"{max_offset_hz / 1e3:11.0f} kHz{load:21.2f}{decoded:>10}")
    print("nuc at 20 dB over two paths, with tracking")
    for mode, faults in TRACKED:
        layout = nuc_layout(mode, tracking=True)
        x = smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 20))
        load, decoded = cores(layout, impaired(layout, x, 20, **faults)[0], 1)
        print(f"{mode:15}{faults!s:25}{load:5.2f}{decoded:>10}")


def transmitter(bursts=2000):
    layout, graph = layout_for(), gr.top_block()
    source = smnuc.pdu_source(smnuc.random_payloads(layout, bursts))
    block = smnuc.burst_transmitter(layout.frame, layout.signal_set)
    graph.msg_connect(source, "pdus", block, "pdus")
    for antenna in range(2):
        graph.connect((block, antenna), blocks.null_sink(gr.sizeof_gr_complex))
    start = time.process_time()
    graph.run()
    rate = bursts * layout.samples / (time.process_time() - start)
    print(f"OFDM transmitter, Nt = 2, MCS 16: {rate / 1e6:.1f} Msps on each antenna, per core")


if __name__ == "__main__":
    parts = {"speed": speed, "transmitter": transmitter, "loss": loss}
    for name in sys.argv[1:] or parts:
        parts[name]()
