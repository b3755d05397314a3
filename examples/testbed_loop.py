"""Send, capture, measure the channel, design a table for it, and send again.

    python examples/testbed_loop.py FOLDER

The commands are those of a lab. Only `over_the_air` stands in for its radios.
"""

import os
import shlex
import sys

import numpy as np

import smnuc
from smnuc.cli.main import main

RATE = 7.68e6
# Two antennas close together: nearly the same strong path, and each its own weak echoes.
TAPS = np.zeros((2, 12), complex)
TAPS[:, [0, 4, 11]] = [[1.0, 0.2j, -0.1], [0.85 + 0.3j, 0.15, 0.1j]]
AMPLIFIER = smnuc.Impairments(saturation_db=-3)
RADIO = smnuc.Impairments(
    clock_offset_ppm=12,
    carrier_offset_hz=4e3,
    tone_db=-35,
    tone_hz=1e6,
    linewidth_hz=20,
    noise_db=-43,
    iq_gain_db=0.4,
    iq_phase_deg=2,
    dc_db=-20,
    adc_bits=12,
)


def over_the_air(recording, capture, loss_db):
    """Write a raw capture, over which the path loss goes from one value to another."""
    sent = [np.fromfile(f"{recording}-tx{k}.sigmf-data", np.complex64) for k in range(2)]
    air = sum(map(np.convolve, smnuc.impair(sent, AMPLIFIER, RATE), TAPS))
    air *= 10 ** (-np.linspace(*loss_db, air.size) / 20)
    smnuc.impair(np.pad(air, 5000), RADIO, RATE).tofile(capture)


def run(command):
    print("$", command, flush=True)
    if code := main(shlex.split(command)[1:]):
        sys.exit(code)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    os.makedirs(sys.argv[1], exist_ok=True)
    os.chdir(sys.argv[1])
    run("smnuc record --mcs 16 --tracking --bursts 10 -o sounding")
    over_the_air("sounding", "first.cf32", loss_db=(3, 3))

    run("smnuc record --decode first.cf32 --sent sounding --channel-out lab.npy")
    quickly = "--starts 4 --finalists 0"
    run(f"smnuc optimize --mcs 16 --channel-file lab.npy {quickly} --name lab -o lab.json")
    run("smnuc record --tracking --header --scheme sm,nuc --table lab.json --bursts 240 -o contest")

    # The tables take turns while the signal fades by 10 dB, so 0.1 of BLER is 1 dB.
    over_the_air("contest", "second.cf32", loss_db=(13, 23))
    run("smnuc record --decode second.cf32 --sent contest --plot contest.png")
