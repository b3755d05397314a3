"""Where a burst's preamble, pilots and payload lie. Both ends are built from this."""

import hashlib
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError
from smnuc.burst.waveform import Waveform
from smnuc.model.frame import Frame
from smnuc.model.signal_set import SignalSet

HEADER_BYTES = 4
MIN_OFDM_PRB = 4
_PREAMBLE_SLOTS = 128
_MAX_SLOTS_BETWEEN_PILOTS = 1024
_MAX_CLOCK_OFFSET = 100e-6


class Training(NamedTuple):
    """Known symbols that one antenna sends in consecutive cells."""

    first_cell: int
    antenna: int
    symbols: NDArray[np.complex128]


def training_symbols(block: int, count: int) -> NDArray[np.complex128]:
    """QPSK from the SHAKE-128 of "smnuc" and the block's number in decimal; one byte a symbol."""
    data = np.frombuffer(hashlib.shake_128(b"smnuc%d" % block).digest(count), np.uint8)
    return np.exp(0.5j * np.pi * (data % 4 + 0.5))


class BurstLayout:
    """One transport block as a burst: preamble, pilots, payload, pilots, silence.

    A cell is one subcarrier of one OFDM symbol, or one slot of the single carrier. A row is an OFDM
    symbol or a slot.

    Attributes:
        sample_rate: in Hz.
        samples: the burst's length, with its silence.
        payload_bytes: the most that one burst carries of a PDU.
        training: the preamble's blocks, then the pilots'.
        data_cells, cover: the cell of each channel use, and the sign that it is sent with.
        amplitude: the magnitude of a cell of 1, with an FFT or a pulse that keeps energy.

    >>> from smnuc import scheme
    >>> burst = BurstLayout(Frame(mcs=16), scheme("sm", nt=2, mcs=16))
    >>> burst.sample_rate, burst.samples, burst.payload_bytes
    (7680000.0, 10960, 1245)
    """

    def __init__(self, frame: Frame, signal_set: SignalSet, waveform: Waveform | None = None):
        self.frame, self.signal_set, self.waveform = frame, signal_set, waveform or Waveform()
        self.is_ofdm = self.waveform.mode == "ofdm"
        self.block_bytes = frame.tbs(signal_set.bits_per_use) // 8
        self.payload_bytes = self.block_bytes - HEADER_BYTES
        self._check_signal_set()
        if self.payload_bytes < 1:
            raise InputError(f"a block of {self.block_bytes} bytes leaves no room after the header")
        self.preamble_blocks = min(max(signal_set.nt, 2), 4)
        self.training: list[Training] = []
        self.cells = 0
        if self.is_ofdm:
            self._lay_out_ofdm()
        else:
            self._lay_out_single_carrier()
        self.span = self.cells // self.row_cells * self.row_samples
        # The receiver decides on a burst only this far after its start, and the end of a stream
        # must not keep it waiting.
        reference = self.fft_size or _PREAMBLE_SLOTS * self.row_samples
        lookahead = (self.preamble_blocks + 1) * reference * 9 // 8
        lookahead += 1 << (4 * reference - 1).bit_length()
        least = max(self.span + 2 * self.margin + self.prefix, lookahead)
        self.rows = math.ceil(least / self.row_samples) + self.waveform.gap
        self.samples = self.rows * self.row_samples
        power = 10 ** (-self.backoff_db / 10)
        self.amplitude = math.sqrt(power * (self.fft_size or self.row_samples) / self.row_cells)
        self.cover = self._cover()

    def __repr__(self) -> str:
        return f"<{self.samples} samples, {self.payload_bytes} bytes>"

    def noise_voltage(self, snr_db: float) -> float:
        """The RMS of white noise that gives this Es/N0 after a channel of mean power 1."""
        return self.amplitude * 10 ** (-snr_db / 20)

    def _check_signal_set(self) -> None:
        table, uses = self.signal_set, self.frame.channel_uses
        if table.feedback:
            raise InputError(
                f"{table.name} needs the channel at the transmitter, and a burst link has "
                "no feedback: choose another signal set"
            )
        if not self.is_ofdm and table.active_antennas > 1:
            raise InputError(
                f"{table.name} sends from {table.active_antennas} antennas at once, and the single "
                "carrier's switch feeds one antenna at a time: choose the ofdm waveform"
            )
        if uses % table.slots:
            raise InputError(
                f"a frame of {uses} channel uses holds no whole number of codewords of "
                f"{table.slots} slots: change prb or re_per_prb"
            )

    def _add_round(self, blocks: int, size: int) -> None:
        for index in range(blocks):
            symbols = training_symbols(len(self.training), size)
            self.training.append(Training(self.cells, index % self.signal_set.nt, symbols))
            self.cells += size

    def _lay_out_ofdm(self) -> None:
        if self.frame.prb < MIN_OFDM_PRB:
            raise InputError(f"OFDM bursts need at least {MIN_OFDM_PRB} PRB to be found in noise")
        width = self.row_cells = 12 * self.frame.prb
        # As in NR, at most 85% of the bins are used, and the normal prefix is 144 / 2048.
        self.fft_size = max(128, 1 << math.ceil(math.log2(width / 0.85)))
        self.prefix = self.fft_size * 144 // 2048
        self.row_samples = self.fft_size + self.prefix
        self.margin = 2 * self.prefix
        self.subcarriers = np.r_[-width // 2 : 0, 1 : width // 2 + 1]
        self.sample_rate = self.waveform.sample_rate or 15e3 * self.fft_size
        self.backoff_db = 15.0 if self.waveform.backoff_db is None else self.waveform.backoff_db
        self._add_round(self.preamble_blocks, width)
        self._add_round(self.signal_set.nt, width)
        # A codeword stays on neighbouring subcarriers, and does not wrap to the band's other edge.
        filled = width - width % self.signal_set.slots
        rows, columns = np.divmod(np.arange(self.frame.channel_uses), filled)
        self.data_cells = self.cells + rows * width + columns
        self.cells += math.ceil(self.frame.channel_uses / filled) * width
        self._add_round(self.signal_set.nt, width)

    def _lay_out_single_carrier(self) -> None:
        nt, uses, waveform = self.signal_set.nt, self.frame.channel_uses, self.waveform
        self.row_cells, self.row_samples = 1, waveform.samples_per_slot
        self.fft_size = self.prefix = 0
        self.sample_rate = waveform.sample_rate or 7.68e6
        # One RF chain cannot overlap the pulses of two antennas, so each ends within its slot.
        length = self.row_samples - waveform.guard
        half_sine = np.sin(np.pi * (np.arange(length) + 0.5) / length)
        self.pulse = np.r_[np.zeros(waveform.guard), half_sine / np.linalg.norm(half_sine)]
        peak_db = self.signal_set.papr_db + 10 * math.log10(
            self.row_samples * self.pulse.max() ** 2
        )
        fitting = peak_db - 20 * math.log10(0.9)
        self.backoff_db = fitting if waveform.backoff_db is None else waveform.backoff_db
        self._add_round(self.preamble_blocks, _PREAMBLE_SLOTS)
        pilots, parts = max(32, 128 // nt), []
        for part in np.array_split(np.arange(uses), math.ceil(uses / _MAX_SLOTS_BETWEEN_PILOTS)):
            self._add_round(nt, pilots)
            parts.append(self.cells + part - part[0])
            self.cells += part.size
        self._add_round(nt, pilots)
        self.data_cells = np.concatenate(parts)
        drift = math.ceil(_MAX_CLOCK_OFFSET * self.cells * self.row_samples)
        self.margin = 2 * self.row_samples + 4 + drift

    def _cover(self) -> NDArray[np.float64]:
        """Points with a mean would add up to one huge OFDM sample, or look like a DC offset.

        Slots that resemble each other would likewise bunch an OFDM symbol's energy in time.
        """
        table, uses = self.signal_set, self.frame.channel_uses
        x = table.codewords
        means = table.nt * np.abs(x.mean(axis=0))
        likeness = np.abs(np.triu(np.einsum("lsk,ltk->kst", x, x.conj()), 1)) / table.size
        needed = max(means.max(), likeness.max()) > 0.01
        return np.sign(training_symbols(-1, uses).real) if needed else np.ones(uses)
