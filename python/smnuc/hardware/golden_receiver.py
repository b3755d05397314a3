"""The receiver's golden vectors: from the cores' model, or from a floating-point demapper."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.engine import kernels
from smnuc.hardware.arithmetic import Words, noise_scale_word, to_values, to_words
from smnuc.hardware.cores import Cores
from smnuc.hardware.vector_files import VectorFiles
from smnuc.model.fixed_formats import NOISE_SCALE_BITS, SCALE_FRACTION, input_scale, steps_per_nat
from smnuc.model.signal_set import SignalSet

_LLRS = "LLR of each bit, positive for 1"


class Received(NamedTuple):
    """Before rounding. `h` is the channel through any hopper, and `priors` are in order on air."""

    y: NDArray[Any]
    h: NDArray[Any]
    h_air: NDArray[Any]
    priors: NDArray[Any] | None
    snr_db: float


def drawn_priors(bits: NDArray[Any], seed: int) -> NDArray[np.float64]:
    """Gaussian LLRs of the bits, as a decoder's are, with means of up to 12 nats."""
    random = np.random.default_rng(seed)
    means = 12 * random.random(bits.shape) ** 2
    return (2.0 * bits - 1) * means + random.normal(0, np.sqrt(2 * means))


def _llr_words(llrs: NDArray[Any], scale: float, width: int) -> Words:
    most = (1 << width - 1) - 1
    return np.rint(llrs.astype(float) * scale).clip(-most, most).astype(np.int64)


def _add_inputs(
    files: VectorFiles, table: SignalSet, received: Received, cores: Cores | None
) -> tuple[Words, Words, Words, float]:
    """Return the words of y, h and h_air, and their scale."""
    scale = input_scale(files.word_length, 10 ** (-received.snr_db / 10))
    y, h, h_air = (to_words(values, scale, files.word_length) for values in received[:3])
    h = cores.through_hopper(h_air) if cores else h
    order = "by channel use" + ", then receive antenna" * (y.shape[1] > 1)
    files.add_complex("y", received.y, y, scale, order)
    files.add_complex("h", received.h, h, scale, f"{order}, then antenna")
    if table.hop:
        files.add_complex("h_air", received.h_air, h_air, scale, f"{order}, then antenna")
    return y, h, h_air, scale


def add_floating(
    files: VectorFiles, table: SignalSet, received: Received, demapper: str, width: int
) -> None:
    """LLRs of y, h and the priors as rounded. Those of 10 bits or more saturate at 64 nats."""
    y, h, _, scale = _add_inputs(files, table, received, None)
    inputs = (table, to_values(y, scale), to_values(h, scale), received.snr_db, demapper)
    steps = float(max(steps_per_nat(width), 2 ** (width - 7)))

    def add(name: str, llrs: NDArray[Any], layout: str) -> NDArray[Any]:
        files.add_real(name, llrs, words := _llr_words(llrs, steps, width), width, steps, layout)
        return words / steps

    add("llrs", kernels.demap(*inputs), _LLRS)
    if received.priors is not None:
        priors = add("priors", received.priors, f"a-priori {_LLRS}")
        add("extrinsic", kernels.demap(*inputs, priors), f"extrinsic {_LLRS}")


def add_bit_true(files: VectorFiles, cores: Cores, received: Received) -> None:
    """Each port, memory and stage of the receive core."""
    formats, steps = cores.formats, float(steps_per_nat(cores.formats.llr_bits))
    y, _, h_air, _ = _add_inputs(files, cores.signal_set, received, cores)
    word = noise_scale_word(10 ** (-received.snr_db / 10), formats.llr_bits)
    noise_scales = np.full(len(y), word)
    files.add_whole("noise_scale", noise_scales, NOISE_SCALE_BITS, "{exponent, mantissa}, by use")
    files.add("observations", cores.observations(y, h_air, noise_scales))
    for name, memory in cores.memories().items():
        if name != "table":  # which is exported
            files.add(name, memory)

    def add(name: str, exact: NDArray[Any], words: Words, layout: str) -> Words:
        """On air, and at the decoder's side of the de-interleaver, which is returned."""
        files.add_real(name, exact, words, formats.llr_bits, steps, layout)
        values, words = cores.for_decoder(exact), cores.for_decoder(words)
        layout = f"{layout}, descrambled and in rate-matched order"
        files.add_real(f"{name}_rate_matched", values, words, formats.llr_bits, steps, layout)
        return words

    unit = 2.0 ** ((word >> 8) - formats.fraction - SCALE_FRACTION) / steps
    plain = cores.demap(y, h_air, noise_scales)
    layout = "two's complement gain, re and im, by channel use, then antenna"
    files.add_whole("features", plain.features, formats.feature_bits, layout)
    add("llrs", plain.products * unit, plain.llrs, _LLRS)
    if received.priors is not None:
        words = _llr_words(received.priors, steps, formats.llr_bits)
        priors = add("priors", received.priors, words, f"a-priori {_LLRS}")
        later = cores.demap(y, h_air, noise_scales, priors)
        add("extrinsic", later.products * unit, later.llrs, f"extrinsic {_LLRS}")
