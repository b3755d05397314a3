"""Thresholds of the detectors that list no labels, of a NUC on each layer, and of ofdm-im.

./run python bench/layers.py [detectors|nuc|ofdm-im] [STORE]
"""

import sys

import smnuc
from smnuc import Channel, Design, Frame, Link, Receiver, scheme

STORE = sys.argv[2] if len(sys.argv) > 2 else None


def needs(signal_set, frame, nr, **receiver):
    """The threshold to 0.1 dB, as text; a dash if the detector cannot serve the set."""
    try:
        link = Link(signal_set, frame, Channel(nr=nr), Receiver(**receiver))
    except smnuc.InputError:
        return "-"
    snr_db = smnuc.threshold(link, precision_db=0.1, store=STORE).snr_db
    return "none" if snr_db is None else f"{snr_db:.1f}"


def row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def detectors():
    row("scheme", "Nt", "M", "bits", "Nr", "MCS", "layers", "exact", "lmmse", "ep")
    for name, nt, order, nr, frame in [
        ("smx", 4, 4, 4, Frame(28)),
        ("smx", 4, 16, 4, Frame(28)),
        ("smx", 4, 16, 4, Frame(16, layers=4)),
        ("smx", 12, 16, 12, Frame(16, layers=12)),
        ("gsm", 8, 4, 8, Frame(22)),
        ("gsm", 8, 4, 2, Frame(22)),
        ("qsm", 16, 16, 8, Frame(28)),
    ]:
        table = scheme(name, nt, order=order, **frame.sizing)
        kinds = ("exact", "lmmse", "ep")
        found = [needs(table, frame, nr, detector=each, demapper="log-map") for each in kinds]
        row(f"`{name}`", nt, order, table.bits_per_use, nr, frame.mcs, frame.layers, *found)


def nuc():
    """Each at the order of the MCS, and at the order that is best for QAM."""
    row("Nr", "detector", "QAM", "NUC", "QAM, best order", "NUC, that order")
    frame = Frame(22, layers=4)
    for nr, detector in [(4, "lmmse"), (4, "ep"), (16, "lmmse")]:
        link = (4, frame, Channel(nr=nr), Receiver(detector=detector))
        tables = []
        for plain in (scheme("smx", 4, **frame.sizing), smnuc.best_order("smx", *link)):
            tables += [plain, smnuc.layer_table("smx", *link, order=plain.order)]
        found = [f"{needs(each, frame, nr, detector=detector)} ({each.order})" for each in tables]
        row(nr, detector, *found)


def ofdm_im():
    row("MCS", "K", "turbo", "QAM at its best order", "designed", "`siso`", "`siso-auto`")
    for mcs, active, turbo, order in [(4, 1, 0, 4), (4, 1, 20, 16), (9, 2, 20, 16)]:
        frame, receiver = Frame(mcs), Receiver(turbo=turbo)
        best = smnuc.best_order("ofdm-im", 1, frame, receiver=receiver, active=active)
        design = Design(
            1,
            frame,
            order,
            receiver=receiver,
            scheme="ofdm-im",
            active=active,
            family="free",
            starts=4,
            finalists=0,
        )
        tables = [
            best,
            smnuc.optimize(design),
            smnuc.best_order("siso", 1, frame, receiver=receiver),
        ]
        tables.append(smnuc.auto_table(1, frame, receiver=receiver))
        found = [f"{needs(table, frame, 1, turbo=turbo)} ({table.order})" for table in tables]
        row(mcs, active, turbo, *found)


if __name__ == "__main__":
    for part in sys.argv[1:2] or ["detectors", "nuc", "ofdm-im"]:
        {"detectors": detectors, "nuc": nuc, "ofdm-im": ofdm_im}[part]()
