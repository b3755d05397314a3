"""How near `--order best` comes to a search of everything: ./run python bench/best_order.py

For each link it finds the threshold of the chosen set, and then runs the scheme at every order and
on every number of antennas, 0.15 dB lower. One that reaches the target there gets a threshold.
"""

import contextlib
from itertools import product

import smnuc
from smnuc import Channel, Frame, InputError, Link, Receiver

TURBO = Receiver(turbo=20)
LINKS = [
    ("sm", 4, Frame(13), Channel(nr=2), TURBO),
    ("sm", 8, Frame(19), Channel(nr=4), Receiver()),
    ("sm", 4, Frame(11, prb=10), Channel(nr=2, rician_k=1), Receiver(turbo=5)),
    ("gsm", 4, Frame(7), Channel(nr=2), TURBO),
    ("gsm", 5, Frame(25), Channel(nr=3), Receiver()),
    ("gsm", 4, Frame(27), Channel(), TURBO),
    ("smx", 4, Frame(14), Channel(nr=2), TURBO),
    ("smx", 4, Frame(10), Channel(nr=4), Receiver()),
    ("smx", 3, Frame(20), Channel(), TURBO),
]
MARGIN_DB, BLER, BLOCKS = 0.15, 0.01, 2000


def every_link(name, most, *conditions):
    for nt, bits in product(range(2, most + 1), range(11)):
        with contextlib.suppress(InputError):
            yield Link(smnuc.scheme(name, nt, order=2**bits), *conditions)


for name, nt, frame, channel, receiver in LINKS:
    chosen = smnuc.best_order(name, nt, frame, channel, receiver)
    snr_db = smnuc.threshold(Link(chosen, frame, channel, receiver)).snr_db
    links, better = list(every_link(name, nt, frame, channel, receiver)), []
    for link in links:
        (point,) = smnuc.bler(link, snr_db - MARGIN_DB, round(BLER * BLOCKS), BLOCKS)
        if point.bler <= BLER:
            better.append(f"{link.signal_set} at {smnuc.threshold(link).snr_db:.2f} dB")
    print(
        f"{name}, Nt {nt}, Nr {channel.nr}, MCS {frame.mcs}, {receiver.turbo} rounds: "
        f"M = {chosen.order} on {chosen.antennas_used} antennas needs {snr_db:.2f} dB. "
        f"Of {len(links)} sets, {MARGIN_DB} dB better: {'; '.join(better) or 'none'}",
        flush=True,
    )
