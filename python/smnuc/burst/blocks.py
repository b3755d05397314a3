"""The hierarchical blocks of the burst link."""

from contextlib import suppress
from typing import Any

import numpy as np

from gnuradio import blocks, digital, fft, filter, gr
from smnuc.base.errors import InputError, check_float, check_int
from smnuc.burst.knowledge import receiver_knowledge
from smnuc.burst.layout import BurstLayout
from smnuc.burst.waveform import Waveform
from smnuc.engine.native import native
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet

DEFAULT_MAX_OFFSET_HZ = 10e3
_DATA = 255  # smnuc::burst::Plan::data
_COMPLEX = gr.sizeof_gr_complex


def _ports(*sizes: int) -> gr.io_signature:
    return (
        gr.io_signature.makev(len(sizes), len(sizes), sizes) if sizes else gr.io_signature(0, 0, 0)
    )


def _framer(layout: BurstLayout) -> gr.block:
    """The block that fills the slots, or the bins of each symbol's inverse FFT."""
    places, size, gain = np.arange(layout.cells), layout.rows, layout.amplitude
    if layout.is_ofdm:
        rows, columns = np.divmod(places, layout.row_cells)
        places = rows * layout.fft_size + layout.subcarriers[columns] + layout.fft_size // 2
        size, gain = size * layout.fft_size, gain / np.sqrt(layout.fft_size)
    values, antennas = np.zeros(size, np.complex128), np.zeros(size, int)
    for first, antenna, symbols in layout.training:
        values[places[first : first + symbols.size]] = symbols
        antennas[places[first : first + symbols.size]] = antenna
    values[places[layout.data_cells]] = layout.cover
    antennas[places[layout.data_cells]] = _DATA
    return native.burst_framer(
        layout.signal_set.nt, (gain * values).tolist(), antennas.tolist(), not layout.is_ofdm
    )


class _PduBlock(gr.hier_block2):
    """A hierarchical block with message ports, which GNU Radio frees only once they are undone."""

    def __init__(self, name: str, inputs: gr.io_signature, outputs: gr.io_signature):
        super().__init__(name, inputs, outputs)
        self._message_edges: list[tuple[Any, ...]] = []

    def _join(self, source: Any, port: str, sink: Any) -> None:
        self._message_edges.append((source, port, sink, port))
        self.msg_connect(*self._message_edges[-1])

    def disconnect_all(self) -> None:
        """Free the buffers, in a program that makes many of these blocks."""
        while self._message_edges:
            # GNU Radio removes the edge, and then looks for a subscription that it never made.
            with suppress(RuntimeError):
                self.msg_disconnect(*self._message_edges.pop())
        self._impl.disconnect_all()


class burst_transmitter(_PduBlock):
    """PDUs of bytes on the port "pdus" in; bursts out, and nothing between them.

    OFDM has one output per antenna. The single carrier has two: the samples, and for each a byte
    that selects the antenna. A `packet_len` tag on each burst's first sample gives its length.
    If the signal set hops, the payload does, from the sequence's start in each burst.
    """

    def __init__(self, frame: Frame, signal_set: SignalSet, waveform: Waveform | None = None):
        layout = BurstLayout(frame, signal_set, waveform)
        outputs = [_COMPLEX] * signal_set.nt if layout.is_ofdm else [_COMPLEX, 1]
        super().__init__("burst_transmitter", _ports(), _ports(*outputs))
        self.layout = layout
        self.message_port_register_hier_in("pdus")
        splitter, framer = native.pdu_splitter(layout.block_bytes), _framer(layout)
        mapper = native.sm_mapper(signal_set)
        self._join(self, "pdus", splitter)
        self.connect(splitter, native.nr_encoder(frame, signal_set), mapper)
        hopper = [native.antenna_hopper(signal_set, frame.channel_uses)] if signal_set.hop else []
        for antenna in range(signal_set.nt):
            self.connect(*[(block, antenna) for block in (mapper, *hopper, framer)])
        for port, size in enumerate(outputs):
            if layout.is_ofdm:
                shaping = [
                    blocks.stream_to_vector(size, layout.fft_size),
                    fft.fft_vcc(layout.fft_size, False, [], True),
                    digital.ofdm_cyclic_prefixer(layout.fft_size, layout.row_samples),
                ]
            elif size == _COMPLEX:
                shaping = [filter.interp_fir_filter_ccf(layout.row_samples, layout.pulse)]
            else:
                shaping = [blocks.repeat(size, layout.row_samples)]
                # Else newer versions of the block carry the rest of a slot over a restart.
                shaping[0].set_output_multiple(layout.row_samples)
            tagger = native.burst_tagger(size, layout.samples, splitter)
            self.connect((framer, port), *shaping, tagger, (self, port))


class antenna_switch(gr.hier_block2):
    """An ideal RF switch: samples and the antenna's number in, one stream per antenna out."""

    def __init__(self, nt: int):
        nt = check_int("nt", nt, 1, 16)
        super().__init__("antenna_switch", _ports(_COMPLEX, 1), _ports(*[_COMPLEX] * nt))
        for antenna in range(nt):
            gate = blocks.multiply_cc()
            is_selected = digital.chunks_to_symbols_bc([complex(k == antenna) for k in range(256)])
            is_selected.set_tag_propagation_policy(gr.TPP_DONT)
            self.connect((self, 0), (gate, 0), (self, antenna))
            self.connect((self, 1), is_selected, (gate, 1))


class burst_receiver(_PduBlock):
    """One stream of samples per receive antenna in; PDUs out on the port "pdus".

    The port "bursts" gives the transport block of every burst found, whether or not its CRC passed.
    Both carry `sample`, `snr_db`, `carrier_offset_hz`, `crc_ok`, `iterations` and `sequence`.

    Args:
        max_offset_hz: the largest carrier offset that is searched. The search's cost grows with it.
    """

    def __init__(
        self,
        frame: Frame,
        signal_set: SignalSet,
        waveform: Waveform | None = None,
        receiver: Receiver | None = None,
        nr: int = 1,
        max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
    ):
        layout, nr = BurstLayout(frame, signal_set, waveform), check_int("nr", nr, 1, 8)
        max_offset_hz = check_float("max_offset_hz", max_offset_hz, 0, layout.sample_rate / 32)
        if receiver and receiver.harq > 1:
            raise InputError("harq needs a way back to the transmitter, and a burst link has none")
        warn_if_designed_otherwise(signal_set, frame, receiver=receiver or Receiver(), nr=nr)
        super().__init__("burst_receiver", _ports(*[_COMPLEX] * nr), _ports())
        self.layout = layout
        # How long after its first sample a burst through a flat channel is read.
        delay = layout.prefix * 2 // 3 if layout.is_ofdm else layout.row_samples - 1
        self.demodulator = native.burst_demodulator(
            receiver_knowledge(layout), nr, layout.sample_rate, max_offset_hz, delay
        )
        for port in range(nr):
            matched = [] if layout.is_ofdm else [filter.fir_filter_ccf(1, layout.pulse[::-1])]
            self.connect((self, port), *matched, (self.demodulator, port))
        decoder = native.sm_receiver(frame, signal_set, 0.0, receiver, nr)
        self._joiner = native.pdu_joiner(layout.block_bytes)
        self.connect(self.demodulator, decoder, self._joiner)
        hop = [native.hopped_channel(signal_set, nr, frame.channel_uses)] if signal_set.hop else []
        self.connect((self.demodulator, 1), *hop, (decoder, 1))
        self.connect((self.demodulator, 2), (self._joiner, 1))
        for name in ("pdus", "bursts"):
            self.message_port_register_hier_out(name)
            self._join(self._joiner, name, self)

    def bursts(self) -> int:
        """How many bursts have been found."""
        return self._joiner.bursts()

    def crc_failures(self) -> int:
        """How many of those could not be decoded."""
        return self._joiner.crc_failures()
