"""Runs a generated flowgraph with stand-ins for gr-soapy's blocks, so that no device is opened.

    python stand_in_soapy.py FLOWGRAPH.py [ARGUMENTS]

They keep the rules in the source of gr-soapy, SoapyHackRF, libhackrf, SoapyPlutoSDR and
SoapyRTLSDR. A sink writes what would go on air to DRIVER.cf32, and a source plays air.cf32.
"""

import runpy
import sys
from collections import deque
from types import SimpleNamespace

import numpy as np

import gnuradio
from gnuradio import blocks, gr

RATES = {
    "hackrf": [(mega * 1e6, mega * 1e6) for mega in range(1, 21)],
    "plutosdr": [(25e6 / 96, 61.44e6)],
    "rtlsdr": [(225_001, 300_000), (900_001, 3.2e6)],
}
# Samples in a buffer, and the buffers that can wait. SoapyHackRF queues 15 and libhackrf 4 more.
BUFFERS = {"hackrf": (131_072, 15 + 4), "plutosdr": (4096, 4)}


class Settings:
    def set_sample_rate(self, channel, rate):
        if not any(low <= rate <= high for low, high in RATES[self.driver]):
            raise ValueError(f"{self.driver}: Unsupported sample rate ({rate})")

    def set_bandwidth(self, channel, bandwidth):
        # The HackRF takes 0 for automatic. The Pluto's driver writes it to the filter.
        if self.driver == "plutosdr" and not 0.2e6 <= bandwidth <= 10e6:
            raise ValueError(f"plutosdr: a bandwidth of {bandwidth} is outside its list")

    def _take(self, *arguments):
        pass

    set_frequency = set_frequency_correction = set_gain = set_gain_mode = _take


class Sink(Settings, gr.sync_block):
    """Sends only whole buffers, each as late as it may, and drops the rest when it stops."""

    def __init__(self, device, *arguments):
        gr.sync_block.__init__(self, "sink", [np.complex64], None)
        self.driver = device.removeprefix("driver=")
        self.size, self.depth = BUFFERS[self.driver]
        self.partial, self.queue = np.zeros(0, np.complex64), deque()

    def work(self, inputs, outputs):
        taken = inputs[0][: self.size - self.partial.size]
        self.partial = np.concatenate([self.partial, taken])
        if self.partial.size == self.size:
            self.queue.append(self.partial)
            self.partial = self.partial[:0]
        if len(self.queue) > self.depth:
            with open(f"{self.driver}.cf32", "ab") as air:
                self.queue.popleft().tofile(air)
        return taken.size


class Source(Settings, gr.hier_block2):
    def __init__(self, device, *arguments):
        port = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "source", gr.io_signature(0, 0, 0), port)
        self.driver = device.removeprefix("driver=")
        self.connect(blocks.file_source(gr.sizeof_gr_complex, "air.cf32"), self)


if __name__ == "__main__":
    sys.modules["gnuradio.soapy"] = gnuradio.soapy = SimpleNamespace(sink=Sink, source=Source)
    del sys.argv[0]
    runpy.run_path(sys.argv[0], run_name="__main__")
