"""Reading the vectors and figures of ../shared."""

import csv
import json

import numpy as np


def vectors(shared, name):
    return [json.loads(line) for line in (shared / "nr" / name).read_text().splitlines()]


def hex_bits(text, count):
    return np.unpackbits(np.frombuffer(bytes.fromhex(text + "0" * (len(text) % 2)), np.uint8))[
        :count
    ]


def reference_rows(shared):
    """reference.csv by (nt, mcs, set), with None for an empty cell."""
    with (shared / "reference.csv").open() as file:
        return {
            (int(row.pop("nt")), int(row.pop("mcs")), row.pop("set")): {
                key: float(value) if value else None for key, value in row.items()
            }
            for row in csv.DictReader(file)
        }
