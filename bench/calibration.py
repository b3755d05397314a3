"""How well a capture measures a radio's transmit channels, and what the link loses behind them.

./run python bench/calibration.py
"""

import logging
import sys
import tempfile
from dataclasses import astuple
from pathlib import Path

import numpy as np

import smnuc

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from burst_channel import random_taps, through, through_radio

LAYOUT = smnuc.BurstLayout(smnuc.Frame(16), smnuc.scheme("nuc", 2, 16))
TRIALS, SOUNDING_BURSTS, SOUNDING_SNR_DB, BURSTS = 50, 4, 20, 400


def measured(faults, seed):
    """Over cables into one receiver, whose carrier and clock are off."""
    rng = np.random.default_rng(seed)
    radio = smnuc.Impairments(
        carrier_offset_hz=rng.uniform(-9e3, 9e3),
        clock_offset_ppm=rng.uniform(-50, 50),
        noise_db=20 * np.log10(LAYOUT.noise_voltage(SOUNDING_SNR_DB)),
    )
    x = smnuc.transmit_bursts(LAYOUT, smnuc.random_payloads(LAYOUT, SOUNDING_BURSTS, seed))
    y = smnuc.impair(through_radio(x, faults).sum(axis=0), radio, LAYOUT.sample_rate, seed)
    with tempfile.TemporaryDirectory() as folder:
        y.tofile(path := Path(folder, "cables.cf32"))
        return smnuc.decode_capture(path, LAYOUT).calibration


def accuracy():
    rng, errors = np.random.default_rng(0), []
    for seed in range(TRIALS):
        fault = rng.uniform([-3, -90, -100], [3, 90, 100])
        errors.append(astuple(measured([(0, 0, 0), fault], seed).channels[1]) - fault)
    worst = np.abs(errors).max(axis=0)
    print("largest errors: {:.3f} dB, {:.2f} degrees, {:.3f} samples".format(*worst))


def threshold_db(faults, calibration):
    """The SNR for a BLER of 0.1 in one channel with echoes; None if 30 dB is not enough."""
    payloads, taps = smnuc.random_payloads(LAYOUT, BURSTS), random_taps(LAYOUT, nr=2)
    x = through_radio(smnuc.transmit_bursts(LAYOUT, payloads, calibration=calibration), faults)
    clean = through(LAYOUT, x, taps, 200, offset_hz=2e3)
    noise = through(LAYOUT, 0 * x, taps, 0)

    def passes(snr_db):
        received = smnuc.receive_bursts(LAYOUT, clean + 10 ** (-snr_db / 20) * noise)
        return len(received.payloads) >= 0.9 * BURSTS

    low, high = 0.0, 30.0
    if not passes(high):
        return None
    while high - low > 0.02:
        middle = (low + high) / 2
        low, high = (low, middle) if passes(middle) else (middle, high)
    return round(high, 2)


def loss():
    print(f"no fault: {threshold_db([(0, 0, 0)] * 2, None)} dB")
    for fault in ((3, 90, 100), (-3, -90, -60.5)):
        faults = [(0, 0, 0), fault]
        plain, corrected = (threshold_db(faults, each) for each in (None, measured(faults, 1)))
        print(f"{fault}: {plain} dB, and {corrected} dB with the correction")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    accuracy()
    loss()
