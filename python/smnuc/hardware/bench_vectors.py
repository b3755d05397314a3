"""The vectors of the test benches: ordinary frames, and frames at the edges of every format."""

import math
from typing import NamedTuple

import numpy as np

from smnuc.hardware.arithmetic import DemapperTable, Words, noise_scale_word, to_values, to_words
from smnuc.hardware.cores import Cores, Symbols
from smnuc.hardware.memories import Memory, packed, parts, port_bits
from smnuc.model.fixed_formats import NOISE_SCALE_BITS, SCALE_BITS, input_scale

_RELOADED = 2  # the last frames, which test/smnuc_script.v sends with a second table


class Observed(NamedTuple):
    """One frame at the receive core's ports."""

    y: Words
    h: Words
    noise_scales: Words
    priors: Words | None


def frames_for(cores: Cores, uses: int) -> int:
    """At least `uses`, each kind of frame, and each label of the first table."""
    size = cores.frame.channel_uses
    return max(-(-uses // size), max(3, -(-cores.signal_set.size // size)) + _RELOADED)


def _any_words(random: np.random.Generator, width: int, *shape: int) -> Words:
    """Half of the rows are at full scale throughout, and the others have any size."""
    low, rows = -(1 << width - 1), (shape[0],) + (1,) * (len(shape) - 1)
    inner = random.integers(low, -low, shape) >> random.integers(0, width, rows)
    return np.where(random.random(rows) < 0.5, random.choice([low, -low - 1], shape), inner)


def _second_tables(cores: Cores, random: np.random.Generator) -> tuple[Symbols, DemapperTable]:
    formats, size = cores.formats, cores.signal_set.size
    points = _any_words(random, formats.word_length, size, 2)
    antennas = random.integers(cores.signal_set.nt, size=size)
    energies = _any_words(random, formats.feature_bits - 1, size) + (1 << formats.feature_bits - 2)
    scales = (1 << SCALE_BITS) - 1 >> random.integers(SCALE_BITS, size=formats.bits)
    return Symbols(antennas, points), DemapperTable(antennas, points, energies, scales)


def _bits(cores: Cores, frames: int, random: np.random.Generator) -> Words:
    """Rate-matched bits whose labels go through the whole table again and again."""
    size, uses = cores.signal_set.size, frames * cores.frame.channel_uses
    labels = random.permuted(np.tile(np.arange(size), (-(-uses // size), 1)), axis=1).ravel()[:uses]
    sent = labels[:, None] >> np.arange(cores.formats.bits)[::-1] & 1
    return cores.order.deinterleaved(cores.order.scrambled(sent)).reshape(frames, -1)


def faded(cores: Cores, sent: Symbols, snr_db: float, random: np.random.Generator) -> Observed:
    """The transmit core's output after Rayleigh fading and noise."""
    formats, uses, variance = cores.formats, len(sent.points), 10 ** (-snr_db / 10)
    draws = random.normal(0, 0.5**0.5, (uses, formats.nr, cores.signal_set.nt + 1, 2)) @ [1, 1j]
    h, noise = draws[..., 1:], draws[..., 0] * variance**0.5
    x = to_values(sent.points, cores.sample_scale)
    y = h[np.arange(uses), :, sent.antennas] * x[:, None] + noise
    scale = input_scale(formats.word_length, variance), formats.word_length
    noise_scales = np.full(uses, noise_scale_word(variance, formats.llr_bits))
    return Observed(to_words(y, *scale), to_words(h, *scale), noise_scales, None)


def _extreme(cores: Cores, random: np.random.Generator) -> Observed:
    formats, uses = cores.formats, cores.frame.channel_uses
    words = _any_words(random, formats.word_length, uses, formats.nr, cores.signal_set.nt + 1, 2)
    noise_scales = random.integers(1 << NOISE_SCALE_BITS, size=uses) | random.choice([0, 255], uses)
    return Observed(words[:, :, 0], words[:, :, 1:], noise_scales, None)


def _ends(lengths: list[int], frames: int) -> Words:
    """1 for the last item of each length."""
    return np.tile(np.concatenate([np.arange(length) == length - 1 for length in lengths]), frames)


def transmit_vectors(cores: Cores, bits: Words, second: Symbols) -> dict[str, Memory]:
    """For `bits` with a row for each frame."""
    sent = cores.transmit(bits[:-_RELOADED]), cores.transmit(bits[-_RELOADED:], second)
    antennas, points = map(np.concatenate, zip(*sent, strict=True))
    data = packed("", *parts(points, cores.formats.word_length)).on_port()
    flags = (_ends([cores.frame.channel_uses], len(bits)), 1), (antennas, cores.antenna_bits)
    return {
        "tx_in": packed("s_axis_tdata", (bits, 8)),
        "tx_table": cores.mapper_words(second).on_port(),
        "tx_out": packed("m_axis {tlast, tuser, tdata}", *flags, (data.words, data.width)),
    }


def receive_vectors(
    cores: Cores, frames: list[Observed], second: DemapperTable
) -> dict[str, Memory]:
    formats, uses, count = cores.formats, cores.frame.channel_uses, len(frames)
    tables = [cores.demapper_table] * (count - _RELOADED) + [second] * _RELOADED
    stages = [cores.demap(*frame, table) for frame, table in zip(frames, tables, strict=True)]
    data = cores.observations(*(np.concatenate([f[i] for f in frames]) for i in range(3)))
    # Only the flag of a frame's first channel use counts, so the others say the opposite.
    flags = np.concatenate([(np.arange(uses) == 0) != (frame.priors is None) for frame in frames])
    flagged = [
        flag << data.width | word for flag, word in zip(flags.tolist(), data.words, strict=True)
    ]
    priors = [frame.priors for frame in frames if frame.priors is not None]
    blocks, port = [n * formats.bits for n in cores.order.block_uses], port_bits(formats.llr_bits)
    ends = (_ends([sum(blocks)], count), 1), (_ends(blocks, count), 1)
    llrs = cores.for_decoder(np.array([each.llrs for each in stages]))
    products = np.array([each.products for each in stages])
    return {
        "rx_in": Memory(flagged, data.width + 1, "s_axis {tuser, tdata}"),
        "rx_priors": packed("s_axis_priors_tdata", (np.array(priors), port)),
        "rx_table": cores.demapper_load(second),
        "rx_products": packed("each LLR on air, before rounding", (products, formats.product_bits)),
        "rx_out": packed("m_axis {tuser, tlast, tdata}", *ends, (llrs, port)),
    }


def bench_vectors(cores: Cores, frames: int, seed: int) -> dict[str, Memory]:
    """The files of both benches, by their stems.

    Two frames of three pass a channel, and every other frame has priors.
    """
    random = np.random.default_rng(seed)
    mapper, demapper = _second_tables(cores, random)
    bits, observed = _bits(cores, frames, random), []
    # About 4 dB above Shannon's limit, where LLRs of all sizes occur.
    rate = cores.frame.spectral_efficiency(cores.formats.bits)
    snr_db = 10 * math.log10((2**rate - 1) / cores.formats.nr) + 4
    for index, own in enumerate(bits):
        reloaded = index >= frames - _RELOADED
        if reloaded or index % 3 == 2:
            frame = _extreme(cores, random)
        else:
            frame = faded(cores, cores.transmit(own), snr_db, random)
        if index == frames - 1 if reloaded else index % 2:
            frame = frame._replace(priors=_any_words(random, cores.formats.llr_bits, own.size))
        observed.append(frame)
    return transmit_vectors(cores, bits, mapper) | receive_vectors(cores, observed, demapper)
