import numpy as np
import pytest
from scipy.integrate import quad

import smnuc
from smnuc import Channel, UncodedLink, psk, scheme
from smnuc.schemes.sizes import SIZED_SCHEMES


@pytest.mark.parametrize("order", [2, 4, 8, 64, 1024])
def test_psk_is_evenly_spaced_with_gray_labels(order):
    labels = np.argsort(np.angle(psk(order)))
    ring = psk(order)[labels]
    assert np.allclose(np.abs(ring), 1)
    assert np.allclose(np.roll(ring, -1) / ring, np.exp(2j * np.pi / order))
    assert {int(each).bit_count() for each in labels ^ np.roll(labels, 1)} == {1}


@pytest.mark.parametrize("hop", [False, True])
@pytest.mark.parametrize("name", [name for name in SIZED_SCHEMES if name != "sm-cr"])
def test_every_built_in_scheme_has_a_constant_envelope_with_psk(name, hop):
    signal_set = scheme(name, 2, order=16, hop=hop, symbols="psk")
    share_of_slots = 0.5 if name == "ofdm-im" else 1  # the others are silent
    assert signal_set.chain_papr_db == pytest.approx(-10 * np.log10(share_of_slots), abs=1e-9)
    assert signal_set.rf_chains == scheme(name, 2, order=16).rf_chains


def gray_psk_ber(order, snr_db, fading):
    """From the chance of each sector, by Pawula's integral for the phase of a noisy vector."""

    def beyond(angle):
        def integrand(t):
            exponent = 10 ** (snr_db / 10) * (np.sin(angle) / np.sin(t)) ** 2
            return np.exp(-exponent) if fading == "awgn" else 1 / (1 + exponent)

        return quad(integrand, 0, np.pi - angle)[0] / (2 * np.pi)

    tails = np.array([beyond((2 * k - 1) * np.pi / order) for k in range(1, order // 2 + 1)])
    sectors = 2 * (tails - [*tails[1:], 0])
    gray = np.arange(order) ^ np.arange(order) >> 1
    wrong = [np.mean([int(g).bit_count() for g in gray ^ np.roll(gray, k)]) for k in range(order)]
    return sectors @ wrong[1 : order // 2 + 1] / np.log2(order)


@pytest.mark.parametrize(
    ("order", "snr_db", "fading"), [(8, 10, "awgn"), (32, 18, "awgn"), (16, 20, "rayleigh")]
)
def test_uncoded_psk_meets_its_closed_form(order, snr_db, fading):
    link = UncodedLink(scheme("siso", 1, order=order, symbols="psk"), Channel(fading))
    (point,) = smnuc.ber(link, [snr_db], errors=40_000, jobs=1)
    assert point.ber == pytest.approx(gray_psk_ber(order, snr_db, fading), rel=0.02)


def test_unknown_symbols_are_refused_and_idle_ones_noted(cli):
    with pytest.raises(smnuc.InputError, match="symbols"):
        scheme("sm", 2, 4, symbols="apsk")
    done = cli("bler --scheme nuc --mcs 4 --symbols psk --snr 9 --blocks 1")
    assert "--symbols has no effect" in done.err
