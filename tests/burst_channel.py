"""A channel for bursts in plain NumPy, and the bursts to send through it."""

import numpy as np

import smnuc


def layout_for(mode="ofdm", nt=2, mcs=16, prb=25, **waveform):
    frame, table = smnuc.Frame(mcs, prb=prb), smnuc.scheme("sm", nt, mcs)
    return smnuc.BurstLayout(frame, table, smnuc.Waveform(mode, **waveform))


def gaussian(rng, *shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / np.sqrt(2)


def random_taps(layout, nr=1, seed=0):
    """Shape (nr, nt, taps) with mean power 1: within the prefix, or flat for a single carrier."""
    rng = np.random.default_rng(seed)
    taps = np.zeros((nr, layout.signal_set.nt, layout.prefix * 2 // 3 + 1), complex)
    delays = np.unique(np.linspace(0, taps.shape[2] - 1, 5).astype(int))
    taps[..., delays] = gaussian(rng, *taps.shape[:2], delays.size) * 0.8 ** np.arange(delays.size)
    return taps / np.sqrt(np.mean(np.sum(np.abs(taps) ** 2, axis=2)))


def through(layout, x, taps, snr_db, delay=0, offset_hz=0.0, seed=0):
    """What each receive antenna sees of x, with shape (nr, samples)."""
    y = np.array([sum(map(np.convolve, x, paths)) for paths in taps])
    y = np.pad(y, [(0, 0), (delay, 0)])
    y *= np.exp(2j * np.pi * offset_hz / layout.sample_rate * np.arange(y.shape[1]))
    return y + layout.noise_voltage(snr_db) * gaussian(np.random.default_rng(seed), *y.shape)


def through_radio(x, faults):
    """Each stream with its (gain in dB, phase in degrees, delay in samples), 300 samples on."""
    spectra = np.fft.fft(np.pad(x, [(0, 0), (300, 300)]))
    gains_db, phases_deg, delays = np.array(faults, float).T[..., None]
    turns = np.radians(phases_deg) - 2 * np.pi * np.fft.fftfreq(spectra.shape[1]) * delays
    return np.fft.ifft(spectra * 10 ** (gains_db / 20) * np.exp(1j * turns))


def ideal_errors(layout, taps, snr_db, blocks, receiver=None, seed=0):
    """Block errors of a receiver that is given the timing, the offset, h and the noise variance."""
    frame, table, rng = layout.frame, layout.signal_set, np.random.default_rng(seed)
    response = taps[..., 0][None]
    if layout.is_ofdm:
        response = np.fft.fft(taps, layout.fft_size)[..., layout.subcarriers].transpose(2, 0, 1)
    h = np.tile(response[np.arange(frame.channel_uses) % len(response)], (blocks, 1, 1))
    encoder = smnuc.NrEncoder(frame, table)
    payload = rng.integers(0, 2, (blocks, encoder.tbs), np.uint8)
    x = smnuc.map_bits(table, encoder.encode(payload))
    y = np.einsum("nrk,kn->nr", h, x) + 10 ** (-snr_db / 20) * gaussian(rng, *h.shape[:2])
    decoded = smnuc.receive(frame, table, y, h, snr_db, receiver)
    return int((decoded.payload != payload).any(axis=1).sum())


def burst_errors(layout, taps, snr_db, blocks, receiver=None, seed=0):
    """Block errors of the burst receiver, with an unknown delay and 2 kHz of offset."""
    payloads = smnuc.random_payloads(layout, blocks, seed)
    y = through(layout, smnuc.transmit_bursts(layout, payloads), taps, snr_db, 777, 2e3, seed)
    return len(set(payloads) - set(smnuc.receive_bursts(layout, y, receiver).payloads))


def cells_of(layout, payloads):
    """What the samples hold, with shape (antennas, bursts, cells)."""
    x = smnuc.transmit_bursts(layout, payloads)
    rows = x.reshape(len(x), len(payloads), layout.rows, layout.row_samples)
    if layout.is_ofdm:
        values = np.fft.fft(rows[..., layout.prefix :], norm="ortho")[..., layout.subcarriers]
    else:
        values = rows @ layout.pulse
    return values.reshape(len(x), len(payloads), -1) / layout.amplitude
