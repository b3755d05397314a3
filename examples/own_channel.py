"""A channel of one's own: Nakagami-m fading, in a coded link."""

from functools import partial

import numpy as np

import smnuc


def nakagami(x, rng, m, nr=1):
    """Fresh fading of mean power 1 for each channel use. The link adds the noise."""
    shape = (len(x), nr, x.shape[1])
    h = np.sqrt(rng.gamma(m, 1 / m, shape)) * np.exp(2j * np.pi * rng.random(shape))
    return np.einsum("nrk,nk->nr", h, x), h


def main():
    for m in (1, 3):
        own = smnuc.OwnParts(channel=partial(nakagami, m=m))
        link = smnuc.Link(smnuc.scheme("sm", 2, mcs=10), smnuc.Frame(10, prb=5), own=own)
        print(f"m = {m}: BLER 0.1 at {smnuc.threshold(link, 0.1, 0.1).snr_db:.1f} dB")


if __name__ == "__main__":
    main()
