"""The same link in Sionna, for against_sionna.py.

Sionna needs NumPy 2 and Debian's GNU Radio NumPy 1, so this runs in an environment of its own. It
reads one JSON request on stdin and prints the counts and times.
"""

import json
import sys
import time

import torch
from sionna.phy import config
from sionna.phy.mapping import BinarySource, SymbolLogits2LLRs
from sionna.phy.nr import TBDecoder, TBEncoder
from sionna.phy.utils import complex_normal


def make_link(request):
    bits, nt, uses = request["bits"], request["nt"], request["uses"]
    points = torch.view_as_complex(torch.tensor(request["points"]))
    antennas = torch.tensor(request["antennas"])
    weights = 2.0 ** torch.arange(bits - 1, -1, -1)
    encoder = TBEncoder(request["tbs"], uses * bits, request["rate"], bits, 1, 1, 0, "PDSCH")
    assert encoder.tb_size == request["tbs"]
    decoder = TBDecoder(encoder, request["iterations"])
    source, to_llrs = BinarySource(), SymbolLogits2LLRs("maxlog", bits)

    def link(batch, noise_variance):
        payload = source([batch, request["tbs"]])
        labels = (encoder(payload).reshape(batch, uses, bits) @ weights).long()
        h = complex_normal([batch, uses, nt])
        y = h.gather(2, antennas[labels][..., None]) * points[labels][..., None]
        y = y + noise_variance**0.5 * complex_normal([batch, uses, 1])
        gaps = y - h[..., antennas] * points
        llrs = to_llrs(-(gaps.real**2 + gaps.imag**2) / noise_variance)
        decoded, _ = decoder(llrs.reshape(batch, -1))
        return (decoded != payload).any(dim=1).sum()

    return torch.compile(link) if request["compile"] else link


def main():
    request = json.load(sys.stdin)
    config.seed = 1
    torch.set_num_threads(request["cores"])
    link, results = make_link(request), []
    with torch.no_grad():
        for snr_db, batch, batches in request["runs"]:
            noise_variance = torch.tensor(10 ** (-snr_db / 10))
            for _ in range(3 if request["compile"] else 1):  # later calls may compile again
                link(batch, noise_variance)
            started = time.perf_counter()
            errors = sum(int(link(batch, noise_variance)) for _ in range(batches))
            results.append([snr_db, errors, batch * batches, time.perf_counter() - started])
    print(json.dumps(results))


if __name__ == "__main__":
    main()
