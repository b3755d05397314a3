"""A detector of one's own: linear MMSE for spatial multiplexing, beside maximum likelihood."""

import numpy as np

import smnuc

NT, NR, ORDER = 4, 4, 4


def mmse(y, h, noise_variance, signal_set):
    """Equalise each antenna's stream, and demap it as if the others were Gaussian noise."""
    nt, order = signal_set.nt, signal_set.order
    h = h.astype(complex) / np.sqrt(nt)  # for symbols of power 1
    matched = h.conj().transpose(0, 2, 1)
    errors = np.linalg.inv(matched @ h / noise_variance + np.eye(nt))
    estimates = (errors @ matched @ y[..., None])[..., 0] / noise_variance
    error = np.einsum("nkk->nk", errors).real[..., None]
    gain = 1 - error
    metrics = -(np.abs(estimates[..., None] - gain * smnuc.qam(order)) ** 2) / (gain * error)
    bits = np.arange(order) >> np.arange(order.bit_length() - 1)[::-1, None] & 1
    llrs = [metrics[..., one == 1].max(-1) - metrics[..., one == 0].max(-1) for one in bits]
    return np.stack(llrs, axis=-1).ravel()


def main():
    signal_set, channel = smnuc.scheme("smx", NT, order=ORDER), smnuc.Channel(nr=NR)
    for name, own in (("ML", smnuc.OwnParts()), ("MMSE", smnuc.OwnParts(detector=mmse))):
        for point in smnuc.ber(smnuc.UncodedLink(signal_set, channel, own), [5, 10], errors=2000):
            print(f"{name} at {point.snr_db:g} dB: BER {point.ber:.2e}")


if __name__ == "__main__":
    main()
