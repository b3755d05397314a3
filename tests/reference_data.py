"""The reference vectors and figures of tests/data."""

import base64
import csv
import hashlib
import json
from pathlib import Path

import numpy as np

DATA = Path(__file__).parent / "data"


def vectors(name):
    """NR test vectors, with their inputs for `unpacked` and their outputs as a `digest`.

    `ldpc_codewords.jsonl` has a whole codeword for each base graph and lifting size. `dlsch.jsonl`
    has transport blocks at 156 RE per PRB; `agrees_with` names the peers that give the same bits,
    py3gpp 0.6.0 and Sionna 2.2.0.
    """
    return [json.loads(line) for line in (DATA / name).read_text().splitlines()]


def unpacked(text, count):
    """The bits of Base64 text, the most significant first."""
    return np.unpackbits(np.frombuffer(base64.b64decode(text), np.uint8))[:count]


def digest(bits):
    """The first half of the SHA-256 of the packed bits."""
    return hashlib.sha256(np.packbits(bits).tobytes()).hexdigest()[:32]


def reference_rows():
    """Figures of an independent floating-point simulation by (nt, mcs, set); None if unmeasured.

    Its limits are good to about 0.1 dB, and its thresholds to about 0.2 dB.
    """
    with (DATA / "reference.csv").open() as file:
        return {
            (int(row.pop("nt")), int(row.pop("mcs")), row.pop("set")): {
                key: float(value) if value else None for key, value in row.items()
            }
            for row in csv.DictReader(file)
        }


def rows_of(name):
    """The rows of an independent simulation of the SM family.

    `uncoded` is of maximum likelihood with 6,000 bit errors a row, and good to 4%. `coded_mimo` is
    of Max-Log-MAP at a BLER of 0.01, and good to 0.2 dB. `tdl` is of 4,000 frames of 25 PRB, and
    good to 0.3 dB.
    """
    with (DATA / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))
