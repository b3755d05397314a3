"""Spatial modulation by a reconfigurable surface, as a channel of one's own.

One antenna lights the surface from close by. For each symbol the surface turns its elements so that
their paths add in phase at one receive antenna, and that choice carries the index bits. So each
state of the surface stands for a transmit antenna, and its column of h is what that state gives.
"""

from functools import partial

import numpy as np

import smnuc


def surface(x, rng, elements):
    """Rayleigh paths from each element to as many receive antennas as the surface has states.

    h has a mean power of 1 where the paths add at random, so the surface's gain lowers the SNR that
    the link needs.
    """
    uses, states = x.shape
    paths = rng.normal(size=(uses, states, elements, 2)) @ [1, 1j] / np.sqrt(2)
    turns = paths.conj() / np.abs(paths)
    h = paths @ turns.swapaxes(1, 2) / np.sqrt(elements)
    return np.einsum("nrk,nk->nr", h, x), h


def link_of(elements, states=4, order=4):
    own = smnuc.OwnParts(channel=partial(surface, elements=elements))
    return smnuc.UncodedLink(smnuc.scheme("sm", states, order=order), smnuc.Channel(nr=states), own)


def main():
    for elements in (8, 16, 32):
        (point,) = smnuc.ber(link_of(elements), [-6], errors=1000, bits=200_000)
        print(f"{elements} elements: BER {point.ber:.4f} at -6 dB")


if __name__ == "__main__":
    main()
