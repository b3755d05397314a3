"""The two cores of one link: their settings, their memories, and a model of their ports."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from smnuc.formats.tables.fixed_point import FixedPoint, quantize_values
from smnuc.hardware import arithmetic
from smnuc.hardware.air_order import AirOrder
from smnuc.hardware.arithmetic import Demapped, DemapperTable, Words
from smnuc.hardware.memories import Memory, packed, parts, port_bits
from smnuc.model.fixed_formats import NOISE_SCALE_BITS, SCALE_BITS, FixedFormats
from smnuc.model.frame import Frame
from smnuc.model.hopping import gold_sequence, hop_sequence
from smnuc.model.signal_set import SignalSet


class Symbols(NamedTuple):
    """An antenna and a complex word for each label, or for each channel use."""

    antennas: Words
    points: Words


@dataclass(frozen=True)
class Cores:
    frame: Frame
    signal_set: SignalSet
    formats: FixedFormats

    @cached_property
    def order(self) -> AirOrder:
        return AirOrder(self.frame, self.signal_set)

    @property
    def antenna_bits(self) -> int:
        return max(1, (self.signal_set.nt - 1).bit_length())

    @property
    def least_period(self) -> int:
        """The clocks of a channel use in the receive core, however many lanes it has."""
        return max(2, self.formats.bits, self.signal_set.nt)

    @cached_property
    def _samples(self) -> FixedPoint:
        return quantize_values(self.signal_set.points, self.formats.word_length)

    @property
    def sample_scale(self) -> float:
        """The transmit core's word for a sample of 1. The largest point is at full scale."""
        return self._samples.scale

    @cached_property
    def mapper_table(self) -> Symbols:
        return Symbols(self.signal_set.antennas, np.stack([self._samples.re, self._samples.im], -1))

    @cached_property
    def demapper_table(self) -> DemapperTable:
        return DemapperTable.of(self.signal_set, self.formats)

    def _hops(self, uses: int) -> tuple[Words, Words]:
        antennas, phases = hop_sequence(self.signal_set.nt, self.frame.channel_uses)
        use = np.arange(uses) % self.frame.channel_uses
        return antennas[use], phases[use]

    def labels(self, bits: Words) -> Words:
        """The labels of whole frames of rate-matched bits."""
        sent = self.order.scrambled(self.order.interleaved(bits)).reshape(-1, self.formats.bits)
        return sent @ (1 << np.arange(self.formats.bits)[::-1])

    def transmit(self, bits: Words, table: Symbols | None = None) -> Symbols:
        """What the transmit core gives for whole frames of rate-matched bits."""
        labels = self.labels(bits)
        antennas, points = (each[labels] for each in table or self.mapper_table)
        if not self.signal_set.hop:
            return Symbols(antennas, points)
        senders, phases = (hop[np.arange(len(labels)), antennas] for hop in self._hops(len(labels)))
        return Symbols(senders, arithmetic.rotated(points, phases, self.formats.word_length))

    def through_hopper(self, h: Words) -> Words:
        """The channel of the table's antennas, from h[use, r, antenna] of the real ones."""
        if not self.signal_set.hop:
            return h
        senders, phases = self._hops(len(h))
        moved = np.take_along_axis(h, senders[:, None, :, None], 2)
        return arithmetic.rotated(moved, phases[:, None], self.formats.word_length)

    def demap(
        self,
        y: Words,
        h: Words,
        noise_scales: Words,
        priors: Words | None = None,
        table: DemapperTable | None = None,
    ) -> Demapped:
        """The receive core's stages, from the words at its ports to LLRs in their order on air."""
        if priors is not None:
            kept = priors.clip(-self.formats.largest_llr)
            priors = self.order.flipped(self.order.interleaved(kept)).reshape(len(y), -1)
        inputs = (y, self.through_hopper(h), noise_scales, priors)
        return arithmetic.demap_words(self.formats, table or self.demapper_table, *inputs)

    def for_decoder(self, llrs: Words) -> Words:
        """What the receive core gives for those LLRs."""
        return self.order.deinterleaved(self.order.flipped(llrs))

    def mapper_words(self, table: Symbols) -> Memory:
        fields = parts(table.points, self.formats.word_length)
        return packed(
            "{antenna, re, im} of each label", (table.antennas, self.antenna_bits), *fields
        )

    def demapper_words(self, table: DemapperTable) -> tuple[Memory, Memory]:
        """The words of the labels, and those of the positions."""
        fields = [
            (table.antennas, self.antenna_bits),
            *parts(table.points, self.formats.word_length),
        ]
        energies = (table.energies, self.formats.feature_bits - 1)
        return (
            packed("{antenna, re, im, energy} of each label", *fields, energies),
            packed("the LLR scale of each position, times 256", (table.scales, SCALE_BITS)),
        )

    def demapper_load(self, table: DemapperTable) -> Memory:
        """What the receive core's table port takes."""
        labels, scales = self.demapper_words(table)
        layout = f"{labels.layout}, and then {scales.layout}"
        return Memory(labels.words + scales.words, labels.width, layout).on_port()

    def observations(self, y: Words, h: Words, noise_scales: Words) -> Memory:
        """The receive core's s_axis_tdata."""
        values = np.hstack([y, h.reshape(len(y), -1, 2)]).swapaxes(0, 1)
        fields = [part for each in values[::-1] for part in parts(each, self.formats.word_length)]
        layout = "{noise scale, h, y} of each channel use"
        return packed(layout, (noise_scales, NOISE_SCALE_BITS), *fields).on_port()

    def _rows(self) -> list[list[tuple[range, Words]]]:
        return [self.order.slices(uses) for uses in sorted(set(self.order.block_uses))]

    def memories(self) -> dict[str, Memory]:
        """The files that the cores read, by their stems."""
        width = ((self.order.block_uses[0] + 1) * self.formats.bits - 1).bit_length()
        rows = np.array(
            [[uses[-1], *offsets[::-1]] for own in self._rows() for uses, offsets in own]
        )
        layout = "{last channel use, offsets with position 0 lowest} of each slice"
        labels, scales = self.demapper_words(self.demapper_table)
        files = {
            "table": self.mapper_words(self.mapper_table),
            "rx_table": labels,
            "llr_scales": scales,
            "interleaver": packed(layout, *((column, width) for column in rows.T)),
        }
        if self.signal_set.hop:
            turns = arithmetic.phase_words(self.formats.word_length)
            files["phases"] = packed("{cos, sin}", *parts(turns, self.formats.word_length + 2))
        return files

    def settings(self) -> dict[str, int]:
        """The cores' parameters, and the widths of their ports."""
        formats, uses, rows = self.formats, self.order.block_uses, self._rows()
        nt, sample = self.signal_set.nt, 2 * formats.word_length
        x2 = gold_sequence(self.order.c_init, 31) ^ gold_sequence(0, 31)
        return {
            "NT": nt,
            "NR": formats.nr,
            "BITS": formats.bits,
            "WORD_LENGTH": formats.word_length,
            "LLR_BITS": formats.llr_bits,
            "TABLE_RANGE": formats.table_range,
            "HOP": int(self.signal_set.hop),
            "USES": self.frame.channel_uses,
            "BLOCKS": len(uses),
            "SHORT_BLOCKS": uses.count(uses[0]),
            "SHORT_USES": uses[0],
            "ROWS": sum(map(len, rows)),
            "LONG_ROW": len(rows[0]) if len(rows) > 1 else 0,
            "SCRAMBLER": int(x2 @ (1 << np.arange(31))),
            "ANTENNA_BITS": self.antenna_bits,
            "TX_TABLE_PORT": port_bits(self.antenna_bits + sample),
            "TX_OUT_PORT": port_bits(sample),
            "RX_IN_PORT": port_bits(formats.nr * (nt + 1) * sample + NOISE_SCALE_BITS),
            "RX_TABLE_PORT": self.demapper_load(self.demapper_table).width,
            "LLR_PORT": port_bits(formats.llr_bits),
        }
