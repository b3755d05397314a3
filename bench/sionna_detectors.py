"""Sionna's side of detectors.py, which runs it in Sionna's own environment.

It reads y, h and the settings from the .npz file that it is given, and writes its LLRs and the
processor seconds that a block takes to a second one.
"""

import sys
import time

import numpy as np
import torch
from sionna.phy.mapping import BinarySource, Mapper
from sionna.phy.mimo import EPDetector, LinearDetector, MMSEPICDetector
from sionna.phy.nr import TBDecoder, TBEncoder
from sionna.phy.utils import complex_normal

LAYERS, BITS = 4, 4


def seconds(run, compiled):
    """The least of three seconds of runs, after those in which it may compile."""
    run, times = torch.compile(run) if compiled else run, []
    while len(times) < 4 or sum(times[2:]) < 3:
        started = time.process_time()
        run()
        times.append(time.process_time() - started)
    return min(times)


def link_of(given, detector, covariance, batch):
    uses, tbs, noise = len(given["y"]), int(given["tbs"]), float(given["noise"])
    encoder = TBEncoder(tbs, uses * LAYERS * BITS, float(given["rate"]), BITS, LAYERS)
    assert encoder.tb_size == tbs
    decoder, source, mapper = TBDecoder(encoder, 20), BinarySource(), Mapper("qam", BITS)

    def link():
        payload = source([batch, tbs])
        x = mapper(encoder(payload)).reshape(batch, uses, LAYERS, 1)
        h = complex_normal([batch, uses, LAYERS, LAYERS]) / LAYERS**0.5
        y = (h @ x)[..., 0] + noise**0.5 * complex_normal([batch, uses, LAYERS])
        llrs = detector(y, h, covariance.expand(batch, -1, -1, -1))
        return (decoder(llrs.reshape(batch, -1))[0] != payload).any(dim=1).sum()

    return link


def main():
    given, results = np.load(sys.argv[1]), {}
    torch.set_num_threads(1)
    # Sionna's symbols each have a power of 1, and ours have that together.
    y, h = torch.tensor(given["y"]), torch.tensor(given["h"]) / LAYERS**0.5
    covariance = (float(given["noise"]) * torch.eye(LAYERS, dtype=y.dtype)).expand(len(y), -1, -1)
    priors = torch.tensor(given["priors"]).reshape(len(y), LAYERS, BITS)
    results["log-map with priors"] = MMSEPICDetector("bit", "app", 1, "qam", BITS)(
        y, h, covariance, priors
    )
    results["max-log"] = LinearDetector("lmmse", "bit", "maxlog", "qam", BITS)(y, h, covariance)
    detectors = {
        "lmmse": LinearDetector("lmmse", "bit", "app", "qam", BITS),
        "ep": EPDetector("bit", BITS, l=int(given["passes"])),
    }
    results["log-map"] = detectors["lmmse"](y, h, covariance)
    results["ep"] = detectors["ep"](y, h, covariance)
    for name, detector in detectors.items():
        alone = [seconds(lambda d=detector: d(y, h, covariance), c) for c in (False, True)]
        whole = [seconds(link_of(given, detector, covariance, n), False) / n for n in (1, 2)]
        whole.append(seconds(link_of(given, detector, covariance, 2), True) / 2)
        results[f"{name} seconds"] = [alone[0], alone[1], min(whole[:2]), whole[2]]
    np.savez(sys.argv[2], **{key: np.asarray(value) for key, value in results.items()})


if __name__ == "__main__":
    with torch.no_grad():
        main()
