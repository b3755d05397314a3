"""What cheap radios and real channels do to bursts, in plain NumPy."""

import numpy as np
from scipy.signal import resample

import smnuc
from burst_channel import gaussian

# Two paths from each of two antennas, with mean power 1.
TWO_PATHS = np.array([[0.8, 0.6j], [0.5 - 0.5j, -0.5 - 0.5j]])
_SPINS = [[1, -0.8], [-1, 0.4]]
FLAT = np.array([1.2, 0.35 + 0.66j])


def nuc_layout(mode="ofdm", prb=25, mcs=16, **waveform):
    table = smnuc.scheme("nuc", 2, mcs)
    return smnuc.BurstLayout(smnuc.Frame(mcs, prb=prb), table, smnuc.Waveform(mode, **waveform))


def jakes(rng, turns, count):
    """Rayleigh fading of mean power 1, with a largest shift of `turns` per sample."""
    coarse = np.arange(0, count + 64, 64)
    angles, phases = rng.uniform(0, 2 * np.pi, (2, 16, 1))
    gain = np.exp(1j * (2 * np.pi * turns * np.cos(angles) * coarse + phases)).sum(axis=0) / 4
    return np.interp(np.arange(count), coarse, gain)


def stretched(y, ppm):
    """As a clock that is this much faster samples it, by exact band-limited interpolation."""
    extra = np.ceil(y.shape[1] * abs(ppm) * 1e-6)
    size = round(extra / abs(ppm) * 1e6)
    padded = np.pad(y, [(0, 0), (0, size - y.shape[1])])
    return resample(padded, size + int(np.sign(ppm) * extra), axis=1)[:, : y.shape[1]]


def paths_of(layout, echo):
    """The delays in samples, and the gains with shape (antennas, paths)."""
    if layout.is_ofdm:
        return [0, layout.prefix // 4], TWO_PATHS
    gains = np.c_[FLAT, FLAT * echo]
    return [0, layout.row_samples], gains / np.sqrt(np.sum(np.abs(gains) ** 2) / 2)


def impaired(
    layout,
    x,
    snr_db=25,
    *,
    seed=0,
    echo=0,
    doppler_hz=0,
    spin_hz=0,
    held=False,
    offset_hz=2e3,
    clock_ppm=0,
    linewidth_hz=0,
    tones=(),
    noise_band=None,
    noisy_antenna_db=None,
    image=0,
    dc_db=None,
):
    """What a receiver makes of x. Levels in dB are relative to the signal; shape (nr, samples).

    `doppler_hz` fades each path, and `spin_hz` shifts each by its own part of that; if `held`,
    only from burst to burst. `tones` holds (Hz, dB), and `noise_band` is (Hz, width in Hz, dB).
    """
    rng, rate = np.random.default_rng(seed), layout.sample_rate
    x = np.pad(x, [(0, 0), (777, 999)])
    time, y = np.arange(x.shape[1]) / rate, 0
    delays, gains = paths_of(layout, np.asarray(echo))
    for (antenna, path), gain in np.ndenumerate(gains):
        if doppler_hz and gain:
            gain = gain * jakes(rng, doppler_hz / rate, time.size)
        if spin_hz:
            bursts = (np.arange(time.size) - 777 + layout.margin) // layout.samples
            when = (777 + bursts * layout.samples + layout.span / 2) / rate if held else time
            gain = gain * np.exp(2j * np.pi * spin_hz * _SPINS[antenna][path] * when)
        y = y + gain * np.roll(x[antenna], delays[path])
    y = stretched(y[None], clock_ppm) if clock_ppm else y[None]
    level, noise = 10 ** (-layout.backoff_db / 20), layout.noise_voltage(snr_db)
    y = y * np.exp(2j * np.pi * offset_hz * time)
    for hz, db in tones:
        y += level * 10 ** (db / 20) * np.exp(2j * np.pi * (hz * time + rng.random()))
    if noise_band:
        hz, width, db = noise_band
        inside = np.abs(np.fft.fftfreq(time.size, 1 / rate) - hz) < width / 2
        band = np.fft.ifft(gaussian(rng, time.size) * inside)
        y += level * 10 ** (db / 20) * band / band.std()
    if linewidth_hz:
        steps = rng.normal(scale=np.sqrt(2 * np.pi * linewidth_hz / rate), size=time.size)
        y *= np.exp(1j * np.cumsum(steps))
    noises = [1] if noisy_antenna_db is None else [1, 10 ** (noisy_antenna_db / 20)]
    y = y + noise * np.array(noises)[:, None] * gaussian(rng, len(noises), time.size)
    y += image * y.conj()
    return y if dc_db is None else y + level * 10 ** (dc_db / 20) * (0.6 + 0.8j)


def arrivals(layout, bursts=20, snr_db=25, **faults):
    """How many of so many bursts arrive, and the reception."""
    payloads = smnuc.random_payloads(layout, bursts, faults.get("seed", 0))
    y = impaired(layout, smnuc.transmit_bursts(layout, payloads), snr_db, **faults)
    reception = smnuc.receive_bursts(layout, y)
    return len(set(payloads) & set(reception.payloads)), reception
