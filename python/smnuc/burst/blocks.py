"""The hierarchical blocks of the burst link."""

from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from gnuradio import blocks, digital, filter, gr
from smnuc.base.errors import InputError, check_float, check_int, check_types
from smnuc.burst.diagnosis import explain
from smnuc.burst.formats import BurstFormat, Formats, changed_formats, likely_mistakes
from smnuc.burst.knowledge import receiver_knowledge, transmitter_knowledge
from smnuc.burst.layout import BurstLayout
from smnuc.burst.sounding import Sounder, Window, skew_finding
from smnuc.burst.streams import Samples, feed_receiver
from smnuc.burst.waveform import Waveform
from smnuc.engine.native import native
from smnuc.model.calibration import Calibration
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_BURST_ANTENNAS, MAX_BURST_RECEIVE_ANTENNAS
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet

DEFAULT_MAX_OFFSET_HZ = 10e3
DEFAULT_QUEUE_PDUS = 256
_COMPLEX = gr.sizeof_gr_complex


def _ports(*sizes: int) -> gr.io_signature:
    return (
        gr.io_signature.makev(len(sizes), len(sizes), sizes) if sizes else gr.io_signature(0, 0, 0)
    )


def _for_bursts(receiver: Receiver | None) -> Receiver | None:
    if isinstance(receiver, Receiver) and receiver.harq > 1:
        raise InputError("harq needs a way back to the transmitter, and a burst link has none")
    if isinstance(receiver, Receiver) and receiver.demapper == "fixed":
        raise InputError(
            "the demapper fixed needs a gain control that keeps y and h within its words, and the "
            "burst receiver has none"
        )
    return receiver


class _PduBlock(gr.hier_block2):
    """A hierarchical block with message ports, which GNU Radio frees only once they are undone."""

    layout: BurstLayout

    def __init__(self, name: str, inputs: gr.io_signature, outputs: gr.io_signature):
        super().__init__(name, inputs, outputs)
        self._message_edges: list[tuple[Any, ...]] = []

    def _join(self, source: Any, port: str, sink: Any) -> None:
        self._message_edges.append((source, port, sink, port))
        self.msg_connect(*self._message_edges[-1])

    def _changed(
        self, frame: Frame, signal_set: SignalSet, formats: Formats
    ) -> tuple[BurstFormat, ...]:
        layout = self.layout
        return changed_formats(layout.known_formats, layout.waveform, frame, signal_set, formats)

    def disconnect_all(self) -> None:
        """Free the buffers, in a program that makes many of these blocks."""
        while self._message_edges:
            # GNU Radio removes the edge, and then looks for a subscription that it never made.
            with suppress(RuntimeError):
                self.msg_disconnect(*self._message_edges.pop())
        self._impl.disconnect_all()


class burst_transmitter(_PduBlock):
    """PDUs of bytes on the port "pdus" in; bursts out.

    OFDM has one output per antenna. The single carrier has two: the samples, and for each a byte
    that selects the antenna. A `packet_len` tag on each burst's first sample gives its length.
    If the signal set hops, the payload does, from the sequence's start in each burst.

    A PDU's metadata becomes tags on its first sample. `tx_time` may be seconds, or (whole seconds,
    fraction). With a header, `mcs`, `mcs_table` and `table` (a name) choose among the formats,
    and a dict of them on the port "format" does so for all later PDUs.

    Args:
        formats: as for `BurstLayout`.
        burst_tags: put `tx_sob` and `tx_eob` on every PDU, and not only on those with `tx_time`.
        fill_gaps: send zeros while there is nothing else, and so place PDUs by their `tx_time`.
            The first timed PDU leaves at once, and a late one gives a warning. No `tx_time`,
            `tx_sob` or `tx_eob` tag is set.
        queue_pdus: a sender is made to wait while this many are queued; 0 for no limit. A block
            that feeds the transmitter from that same transmitter's output needs 0.
        tail_samples: zeros to send after the last burst, once the sender has ended. They push the
            bursts out of a radio that drops its buffers when it stops.
    """

    def __init__(
        self,
        frame: Frame,
        signal_set: SignalSet,
        waveform: Waveform | None = None,
        formats: Formats = (),
        burst_tags: bool = False,
        fill_gaps: bool = False,
        queue_pdus: int = DEFAULT_QUEUE_PDUS,
        tail_samples: int = 0,
    ):
        layout = BurstLayout(frame, signal_set, waveform, formats)
        queue_pdus = check_int("queue_pdus", queue_pdus, 0, 1 << 30)
        if burst_tags and fill_gaps:
            raise InputError("burst_tags ends each burst, and fill_gaps never does: choose one")
        tail_samples = check_int("tail_samples", tail_samples, 0, 1 << 40)
        if burst_tags and tail_samples:
            raise InputError("burst_tags ends each burst, and tail_samples goes on: choose one")
        outputs = [_COMPLEX] * signal_set.nt if layout.is_ofdm else [_COMPLEX, 1]
        super().__init__("burst_transmitter", _ports(), _ports(*outputs))
        self.layout = layout
        self._modulator = native.burst_modulator(
            transmitter_knowledge(layout),
            layout.known_formats,
            layout.sample_rate,
            bool(burst_tags),
            bool(fill_gaps),
            queue_pdus,
            tail_samples,
        )
        for name in ("pdus", "format"):
            self.message_port_register_hier_in(name)
            self._join(self, name, self._modulator)
        for port in range(len(outputs)):
            self.connect((self._modulator, port), (self, port))

    def set_format(self, frame: Frame, signal_set: SignalSet, formats: Formats = ()) -> None:
        """Send later PDUs in this format, and let them choose among these `formats` too.

        It needs a header, the same Nt and the same size of frame, and else raises `InputError`.
        """
        layout, changed = self.layout, self._changed(frame, signal_set, formats)
        if not changed:
            return
        is_fitted = not layout.is_ofdm and layout.waveform.backoff_db is None
        if is_fitted and layout.peak_db(changed) > layout.backoff_db:
            raise InputError(
                "the new table's peaks would pass full scale: list it among the formats from the "
                f"start, or give the waveform a back-off of {layout.peak_db(changed) + 1:.0f} dB"
            )
        self._modulator.set_formats(changed)

    def queued(self) -> int:
        """How many PDUs are waiting."""
        return self._modulator.queued()

    def dropped(self) -> int:
        """How many messages were refused, each with a warning in GNU Radio's log."""
        return self._modulator.dropped()


class antenna_switch(gr.hier_block2):
    """An ideal RF switch: samples and the antenna's number in, one stream per antenna out."""

    def __init__(self, nt: int):
        nt = check_int("nt", nt, 1, MAX_BURST_ANTENNAS)
        super().__init__("antenna_switch", _ports(_COMPLEX, 1), _ports(*[_COMPLEX] * nt))
        for antenna in range(nt):
            gate = blocks.multiply_cc()
            is_selected = digital.chunks_to_symbols_bc([complex(k == antenna) for k in range(256)])
            is_selected.set_tag_propagation_policy(gr.TPP_DONT)
            self.connect((self, 0), (gate, 0), (self, antenna))
            self.connect((self, 1), is_selected, (gate, 1))


class transmit_calibration(gr.hier_block2):
    """One stream per transmit channel in and out. Behind the radio, all then equal the first.

    A burst moves into its own silence, by 24 samples plus the skew. Tags stay where they are.

    Args:
        calibration: what a capture has measured.
        nt, sample_rate: of the transmitter. If they are given, the calibration must have the same.
    """

    def __init__(
        self, calibration: Calibration, nt: int | None = None, sample_rate: float | None = None
    ):
        check_types(calibration=(calibration, Calibration))
        calibration.check_fits(nt, sample_rate)
        filters = calibration.filters()
        streams = _ports(*[_COMPLEX] * len(filters))
        super().__init__("transmit_calibration", streams, streams)
        for port, taps in enumerate(filters):
            self.connect((self, port), filter.fir_filter_ccc(1, taps.tolist()), (self, port))


class burst_receiver(_PduBlock):
    """One stream of samples per receive antenna in; PDUs out on the port "pdus".

    The port "bursts" gives the transport block of every burst found, whether or not its CRC passed.
    The port "channels" gives its channel, as complex values by subcarrier, receive antenna and
    transmit antenna. The port "symbols" gives up to 1024 of its channel uses, equalised, by use and
    transmit antenna, with 0 where an antenna was silent.

    All carry `sample`, `snr_db`, `carrier_offset_hz`, `clock_offset_ppm`, `noise_db`, `crc_ok`,
    `iterations` and `rounds`; if the CRC passed, `sequence` and `evm_db`; and with a header,
    `header_ok`, `mcs`, `mcs_table` and, if it is known, `table`. If the first input has `rx_time`
    tags, `rx_time` is the time of the burst's first sample, or of a PDU's first burst, as (whole
    seconds, fraction).

    Args:
        max_offset_hz: the largest carrier offset that is searched. The search's cost grows with it.
        formats: as for `BurstLayout`.
        real_time: the samples come from a radio. A decoder that falls behind them then halves its
            iterations up to three times, and gives that number as `hurried`.
    """

    def __init__(
        self,
        frame: Frame,
        signal_set: SignalSet,
        waveform: Waveform | None = None,
        receiver: Receiver | None = None,
        nr: int = 1,
        max_offset_hz: float = DEFAULT_MAX_OFFSET_HZ,
        formats: Formats = (),
        real_time: bool = False,
    ):
        layout, nr = (
            BurstLayout(frame, signal_set, waveform, formats),
            check_int("nr", nr, 1, MAX_BURST_RECEIVE_ANTENNAS),
        )
        max_offset_hz = check_float("max_offset_hz", max_offset_hz, 0, layout.sample_rate / 32)
        receiver = _for_bursts(receiver)
        warn_if_designed_otherwise(signal_set, frame, receiver=receiver or Receiver(), nr=nr)
        super().__init__("burst_receiver", _ports(*[_COMPLEX] * nr), _ports())
        self.layout = layout
        self._max_offset_hz, knowledge = max_offset_hz, receiver_knowledge(layout, nr)
        self.demodulator = native.burst_demodulator(
            knowledge, nr, layout.sample_rate, max_offset_hz
        )
        self.decoder = native.burst_decoder(
            knowledge, nr, layout.sample_rate, layout.known_formats, receiver
        )
        self.decoder.set_suspects(partial(likely_mistakes, layout.formats[0], layout.is_ofdm))
        self.set_real_time(real_time)
        for port in range(nr):
            self.connect((self, port), (self.demodulator, port))
        self.connect(self.demodulator, self.decoder)
        for name in ("pdus", "bursts", "channels", "symbols"):
            self.message_port_register_hier_out(name)
            self._join(self.decoder, name, self)

    def set_format(self, frame: Frame, signal_set: SignalSet, formats: Formats = ()) -> None:
        """Know this format and these `formats`, beside the earlier ones.

        It needs a header, the same Nt and the same size of frame, and else raises `InputError`.
        """
        if changed := self._changed(frame, signal_set, formats):
            self.decoder.add_formats(changed)

    def set_receiver(self, receiver: Receiver | None) -> None:
        """Decode with these settings from the next burst on."""
        self.decoder.set_receiver(_for_bursts(receiver))

    def set_real_time(self, real_time: bool) -> None:
        """As the argument of that name."""
        self.decoder.set_real_time(bool(real_time))

    def explain(self) -> list[str]:
        """Sentences on why no burst has been found, or on how the ends' settings seem to differ."""
        if self.crc_failures() == self.bursts() and (
            skew := skew_finding(self.layout, self.first_calibration())
        ):
            return skew
        if self.bursts():
            return [sentence] if (sentence := self.decoder.mismatch()) else []
        loudest = np.array(self.demodulator.loudest())
        return explain(self.layout, loudest, self._max_offset_hz, self._search)

    def first_calibration(self) -> Calibration | None:
        """The transmit channels, from the loudest samples up to the first burst that was found."""
        sounder, loudest = Sounder(self.layout), np.array(self.demodulator.loudest())
        return sounder.measure([Window(loudest, sounder.offsets_up_to(self._max_offset_hz))])

    def _search(self, samples: Samples, max_offset_hz: float) -> float | None:
        """The carrier offset of the first burst that a new receiver of this layout finds."""
        layout, nr, reports = self.layout, len(samples), []
        settings = layout.frame, layout.signal_set, layout.waveform
        block = burst_receiver(*settings, None, nr, max_offset_hz, layout.formats[1:])
        feed_receiver(block, [samples], nr, {"bursts": lambda report, _: reports.append(report)})
        return reports[0]["carrier_offset_hz"] if reports else None

    def bursts(self) -> int:
        """How many bursts have been found."""
        return self.decoder.bursts()

    def crc_failures(self) -> int:
        """How many of those could not be decoded."""
        return self.decoder.crc_failures()
