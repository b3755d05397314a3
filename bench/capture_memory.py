"""The peak memory of `smnuc record --decode` on a long capture in each format.

    python bench/capture_memory.py [GIGABYTES] [FORMAT ...]

The peak is the resident set of the command or of its largest child, mapped pages included. Each
file lies in a temporary folder, and has 100 bursts in each 100 MB, with noise between them.
"""

import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

SETTINGS = "--scheme nuc --mcs 16"


def play(nr, samples):
    """Shape (samples, nr): the bursts at 30 dB, and then noise."""
    import numpy as np

    import smnuc

    layout = smnuc.BurstLayout(smnuc.Frame(16), smnuc.scheme("nuc", 2, 16))
    x = np.array(smnuc.transmit_bursts(layout, smnuc.random_payloads(layout, 100)))
    y = np.random.default_rng(0).standard_normal((samples, 2 * nr), np.float32).view(np.complex64)
    y *= np.sqrt(np.mean(np.abs(x) ** 2) / 1000)
    y[1000 : 1000 + x.shape[1]] += x.T @ np.array([[1, 0.6j], [0.7j, -0.9]])[:, :nr]
    return y, layout.sample_rate


def write_wav(path, plays):
    import numpy as np
    from scipy.io import wavfile

    y, rate = play(1, 25_000_000)
    steps = np.rint(y.view(np.float32) * 16384).astype(np.int16)
    whole = np.memmap(f"{path}.draft", np.int16, "w+", shape=(plays, *steps.shape))
    whole[:] = steps
    wavfile.write(path, round(rate), whole.reshape(-1, 2))
    os.remove(f"{path}.draft")


def write_npy(path, plays):
    """Two antennas, a row each."""
    import numpy as np

    y, _ = play(2, 6_250_000)
    whole = np.lib.format.open_memmap(path, "w+", np.complex64, (2, plays * len(y)))
    whole.reshape(2, plays, -1)[:] = y.T[:, None]


def write_hdf5(path, plays):
    import h5py

    y, _ = play(2, 6_250_000)
    with h5py.File(path, "w") as file:
        whole = file.create_dataset("y", (2, plays * len(y)), y.dtype)
        for start in range(0, whole.shape[1], len(y)):
            whole[:, start : start + len(y)] = y.T


def write_meta_sink(path, plays):
    """With a header after every 10,000 samples."""
    from gnuradio import blocks, gr

    y, rate = play(1, 12_500_000)
    y.tofile(f"{path}.draft")
    graph = gr.top_block()
    sink = blocks.file_meta_sink(8, path, rate, 1, blocks.GR_FILE_FLOAT, True, 10_000)
    graph.connect(
        blocks.file_source(8, f"{path}.draft", True), blocks.head(8, plays * len(y)), sink
    )
    graph.run()
    sink.close()


WRITERS = {"wav": write_wav, "npy": write_npy, "meta-sink": write_meta_sink, "hdf5": write_hdf5}


def measure(name, gigabytes):
    with tempfile.TemporaryDirectory() as folder:
        path = f"{folder}/capture"
        # A child starts with its parent's peak, so this process must stay small.
        with ProcessPoolExecutor(1) as pool:
            pool.submit(WRITERS[name], path, max(1, round(10 * gigabytes))).result()
        command = f"smnuc record --decode {path} {SETTINGS} -o {folder}/out".split()
        start = time.perf_counter()
        with open(f"{folder}/log", "w") as log:
            _, _, usage = os.wait4(subprocess.Popen(command, stdout=log, stderr=log).pid, 0)
        print(
            f"{name}: {os.path.getsize(path) / 1e9:.1f} GB in {time.perf_counter() - start:.0f} s,",
            f"at most {usage.ru_maxrss * 1024 / 1e6:.0f} MB:",
            Path(folder, "log").read_text().splitlines()[-1],
            flush=True,
        )


if __name__ == "__main__":
    for name in sys.argv[2:] or WRITERS:
        measure(name, float(sys.argv[1]) if sys.argv[1:] else 2)
