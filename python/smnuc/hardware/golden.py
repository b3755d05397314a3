"""Golden vectors: each stage of the link in fixed point, for an HDL test bench."""

import json
import logging
import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.base.files import PathLike, make_folder, write_atomically
from smnuc.base.snr import check_snr
from smnuc.burst.header import block_of
from smnuc.burst.layout import BurstLayout
from smnuc.burst.link import stream_bursts
from smnuc.burst.payloads import random_payloads
from smnuc.engine import kernels
from smnuc.formats.tables.document import to_document
from smnuc.formats.tables.export import export_table
from smnuc.formats.tables.fixed_point import DEFAULT_WORD_LENGTH, FixedPoint, quantize
from smnuc.formats.tables.rom import in_layout
from smnuc.hardware.air_order import AirOrder
from smnuc.hardware.cores import Cores
from smnuc.hardware.golden_receiver import Received, add_bit_true, add_floating, drawn_priors
from smnuc.hardware.vector_files import VectorFiles
from smnuc.model import fixed_formats
from smnuc.model.channel import Channel
from smnuc.model.hopping import PHASE_BITS, hop_sequence
from smnuc.model.link import channel_for
from smnuc.model.receiver import DEMAPPERS
from smnuc.model.signal_set import SignalSet

MAX_VALUES = 1 << 22


def _default_demapper(table: SignalSet, nr: int, word_length: int) -> str:
    reason = fixed_formats.why_not_fixed(table, nr)
    low, high = fixed_formats.WORD_LENGTHS
    if not low <= word_length <= high:
        reason = f"the cores' words have {low} to {high} bits"
    if reason:
        logging.getLogger(__name__).warning(
            "the LLRs of %r are from max-log in floating point, and not bit-true: %s",
            *(table.name, reason),
        )
    return "max-log" if reason else "fixed"


def _antenna_bits(table: SignalSet) -> int:
    return max(4, (table.nt - 1).bit_length())


def _add_interleaver(files: VectorFiles, order: AirOrder, bits: NDArray[Any]) -> None:
    interleaved, addresses = order.scrambled(bits), order.addresses
    files.add_whole("rate_matched", order.deinterleaved(interleaved), 1, "bits, by code block")
    layout = "for each bit of a burst on air, its place among the rate-matched bits"
    files.add_whole("addresses", addresses, max(1, (len(addresses) - 1).bit_length()), layout)
    files.add_whole("interleaved", interleaved, 1, "bits in order on air, before the scrambler")
    files.add_whole("scrambling", order.scrambling, 1, "the scrambling sequence of a burst")


def _add_waveform(files: VectorFiles, layout: BurstLayout, payloads: list[bytes]) -> None:
    stretches: list[list[NDArray[Any]]] = []
    stream_bursts(layout, payloads, lambda streams: stretches.append(list(map(np.array, streams))))
    streams = [np.concatenate(parts) for parts in zip(*stretches, strict=True)]
    for antenna, samples in enumerate(streams[: layout.signal_set.nt]):
        files.add_backed_off(f"samples_tx{antenna}", samples, 0, "the whole waveform")
    if not layout.is_ofdm:
        files.add_backed_off("samples_rf", streams[-2], 0, "the waveform of the one RF chain")
        width = _antenna_bits(layout.signal_set)
        files.add_whole(
            "select", streams[-1], width, "the switch's antenna for each of its samples"
        )


def _add_hopping(
    files: VectorFiles, layout: BurstLayout, h: NDArray[Any], fixed: FixedPoint, cores: Cores | None
) -> NDArray[Any]:
    """Add the hopper's sequence and output, and return the channel that the set's antennas see."""
    table, width = layout.signal_set, _antenna_bits(layout.signal_set)
    antennas, phases = hop_sequence(table.nt, layout.frame.channel_uses // table.slots)
    order = "by codeword of a burst, then antenna of the set"
    files.add_whole("hop_antennas", antennas, width, f"the antenna that sends, {order}")
    files.add_whole("hop_phases", phases, PHASE_BITS, f"its phase in 64ths of a turn, {order}")
    codeword_of_use = np.arange(len(h)) // table.slots % len(antennas)
    senders = antennas[codeword_of_use]
    turns = np.exp(2j * np.pi * phases[codeword_of_use] / 2**PHASE_BITS)
    hopped, mapped = np.zeros_like(turns), table.codewords[files.exact["labels"]]
    np.put_along_axis(hopped, senders, mapped.reshape(-1, table.nt) * turns, 1)
    order = "by channel use, then antenna"
    if cores:
        sent, words = cores.transmit(files.exact["rate_matched"]), np.zeros((*turns.shape, 2), int)
        words[np.arange(len(h)), sent.antennas] = sent.points
        files.add_complex("hopped", hopped, words, fixed.scale, order)
        files.add_whole("hopped_antennas", sent.antennas, width, "the antenna that sends, by use")
        files.add_complex("hopped_points", hopped.sum(1), sent.points, fixed.scale, "what it sends")
    else:
        files.add_backed_off("hopped", hopped, fixed.backoff_db, order)
    return (np.take_along_axis(h, senders[:, None], 2) * turns[:, None]).astype(h.dtype)


def _add_transmitter(
    files: VectorFiles, layout: BurstLayout, payloads: list[bytes], form: str, backoff_db: float
) -> None:
    table, frame = layout.signal_set, layout.frame
    blocks = np.array([list(block_of(pdu, n)) for n, pdu in enumerate(payloads)], np.uint8)
    bits = kernels.NrEncoder(frame, table).encode(np.unpackbits(blocks, axis=1)).ravel()
    width = table.bits_per_codeword
    labels = bits.reshape(-1, width) @ (1 << np.arange(width)[::-1])
    files.add_whole("blocks", blocks, 8, "transport blocks, first bit most significant")
    if not table.shaping:
        _add_interleaver(files, AirOrder(frame, table), bits)
    coded = "coded bits, scrambled unless shaped" if table.shaping else "coded and scrambled bits"
    files.add_whole("bits", bits, 1, f"{coded}, in order on air")
    files.add_whole("labels", labels, width, "labels, first bit most significant")
    if form == "points":
        antennas = table.antennas[labels]
        files.add_whole(
            "antennas", antennas, _antenna_bits(table), "the antenna of each channel use"
        )
        files.add_backed_off("points", table.points[labels], backoff_db, "one per channel use")
    else:
        sent = table.codewords[labels]
        files.add_backed_off("codewords", sent, backoff_db, "by channel use, then antenna")
    _add_waveform(files, layout, payloads)


def write_golden_vectors(
    layout: BurstLayout,
    folder: PathLike,
    snr_db: float,
    bursts: int = 1,
    seed: int = 1,
    word_length: int | None = None,
    demapper: str | None = None,
    rom: str | None = None,
    *,
    llr_bits: int | None = None,
    nr: int = 1,
    with_priors: bool = False,
) -> dict[str, Any]:
    """Write .mem files, their exact values in vectors.npz, and manifest.json, which is returned.

    The demapper's vectors are for Rayleigh fading. Its LLRs are computed from y and h as rounded,
    so that a test bench sees the same inputs. If the set hops, h is the channel through the
    hopper, and h_air that of the antennas themselves. With pas, the bits have passed its matcher,
    and the LLRs include the labels' probabilities. No format depends on the data.

    Args:
        snr_db: Es/N0 of the demapper's input.
        word_length: the bits of each real or imaginary part. The default is 16, or 12 if "fixed"
            is asked for.
        demapper: "fixed" is the bit-true model of `write_hdl`'s cores, and the default for a link
            that they can take. "max-log" and "log-map" work in floating point.
        rom: the layout of table.mem and of the mapper's output, as for `export_table`.
        llr_bits: the bits of an LLR. The default is 6 with "fixed", and else `word_length`.
        nr: the receive antennas.
        with_priors: add a round of an iterative receiver, with random priors and extrinsic LLRs.
    """
    if len(layout.formats) > 1:
        raise InputError("golden vectors are for one MCS and one table")
    table, frame, snr_db = layout.signal_set, layout.frame, check_snr(snr_db)
    channel = channel_for(table, Channel(nr=nr))
    per_use = max(math.ceil(table.bits_per_use), channel.nr * table.nt)
    size = max(layout.samples * table.nt, frame.channel_uses * per_use)
    check_int("bursts, for golden vectors,", bursts, 1, max(1, MAX_VALUES // size))
    if word_length is None:
        word_length = fixed_formats.WORD_LENGTH if demapper == "fixed" else DEFAULT_WORD_LENGTH
    stored = in_layout(table, rom)
    fixed, cores = quantize(stored, word_length), None
    demapper = demapper or _default_demapper(table, channel.nr, fixed.word_length)
    if check_choice("demapper", demapper, (*DEMAPPERS, "hard")) == "fixed":
        widths = fixed.word_length, fixed_formats.LLR_BITS if llr_bits is None else llr_bits
        cores = Cores(frame, table, fixed_formats.FixedFormats.of(table, channel.nr, *widths))
    llr_bits = fixed.word_length if llr_bits is None else check_int("llr_bits", llr_bits, 2, 32)

    files = VectorFiles(fixed.word_length)
    payloads = random_payloads(layout, bursts, seed)
    _add_transmitter(files, layout, payloads, stored.form, fixed.backoff_db)
    bits, uses = files.exact["bits"], files.exact["labels"].size * table.slots
    h_air, _ = kernels.fading(table.nt, uses, channel, seed, frame.channel_uses, slots=table.slots)
    h = _add_hopping(files, layout, h_air, fixed, cores) if table.hop else h_air
    y = kernels.apply_channel(kernels.map_bits(table, bits), h, snr_db, seed, frame.channel_uses)
    priors = drawn_priors(bits.reshape(-1, table.bits_per_codeword), seed) if with_priors else None
    received = Received(y, h, h_air, priors, snr_db)
    if cores:
        add_bit_true(files, cores, received)
    else:
        add_floating(files, table, received, demapper, llr_bits)

    manifest = {
        "format": "smnuc-golden-vectors",
        "version": 1,
        "bursts": bursts,
        "seed": seed,
        "snr_db": snr_db,
        "noise_variance": 10 ** (-snr_db / 10),
        "nr": channel.nr,
        "demapper": demapper,
        **({"arithmetic": cores.formats.constants()} if cores else {}),
        "files": files.entries,
        "frame": asdict(frame),
        "waveform": layout.waveform.describe(),
        "table": to_document(table if table.has_equal_shares else stored),
    }
    output = make_folder(folder)
    for name, text in files.texts.items():
        write_atomically(output / name, text)
    # The ROM stands before the hopper, which has files of its own.
    layout_of_rom = "narrow" if stored.form == "points" else "wide"
    export_table(
        replace(stored, hop=False), output / "table.mem", "mem", word_length, rom=layout_of_rom
    )
    write_atomically(output / "vectors.npz", files.archive())
    write_atomically(output / "manifest.json", json.dumps(manifest, indent=1) + "\n")
    return manifest
