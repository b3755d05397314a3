"""The headless flowgraph behind every simulated number."""

from typing import Any

from smnuc.engine import own_blocks
from smnuc.engine.native import native  # first, since it explains a missing GNU Radio
from smnuc.model.link import Link
from smnuc.model.uncoded import UncodedLink

# isort: split
from gnuradio import gr

# Larger buffers mean fewer thread switches, and smaller ones stay in the cache.
BUFFER_USES, BUFFER_COEFFICIENTS = 64_000, 192_000


class LinkFlowgraph(gr.top_block):
    """source -> (encoder) -> mapper -> (pre-scaler) -> channel -> receiver -> counter.

    It runs frames `first_frame` onward, and ends after `frames` of them or at `max_errors`, which
    for an uncoded link are bit errors.
    """

    def __init__(
        self,
        link: Link | UncodedLink,
        snr_db: float,
        seed: int = 1,
        frames: int = 1000,
        first_frame: int = 0,
        max_errors: int = 0,
    ) -> None:
        super().__init__("smnuc_link")
        # Each block, with the items that it puts out in a frame.
        self._items: dict[Any, int] = {}
        signal_set, uses = link.signal_set, link.channel_uses
        counting = {"max_errors": max_errors, "keep_failures": min(frames, 1 << 16)}
        self.mapper = self._add(native.sm_mapper(signal_set), uses)
        observed = self._add_channel(link, snr_db, seed, first_frame)
        self.counter: Any
        if isinstance(link, Link):
            # The payloads wait for the counter while their frames cross every other buffer.
            source = native.payload_source(link.frame, signal_set, seed, frames, first_frame)
            self.source = self._add(source, link.tbs)
            self._add_code(link, snr_db, observed)
            self.counter = native.bler_counter(link.frame, signal_set, **counting)
        else:
            bits = native.bit_source(signal_set, uses, seed, frames, first_frame)
            self.source = self._add(bits, 4 * link.frame_bits)
            self.connect(self.source, self.mapper)
            self.receiver = self._add_detector(link, snr_db, "hard", observed)
            self.counter = native.ber_counter(signal_set, uses, **counting)
        self._feed([self.source, self.receiver], self.counter)

        coefficients = uses * signal_set.nt * link.channel.nr
        held = max(2, min(frames, BUFFER_USES // uses, BUFFER_COEFFICIENTS // coefficients))
        for block, per_frame in self._items.items():
            # Port by port, because the call for all ports logs to stdout.
            for port in range(block.output_signature().max_streams()):
                block.set_min_output_buffer(port, held * per_frame)

    def check(self) -> None:
        """After the run: raise what went wrong in one of the link's own parts, if anything did."""
        for block in self._items:
            if isinstance(block, own_blocks.FrameBlock) and block.error:
                raise block.error

    def _add(self, block: Any, items_per_frame: int) -> Any:
        self._items[block] = items_per_frame
        return block

    def _feed(self, outputs: list[Any], block: Any) -> None:
        for port, output in enumerate(outputs):
            self.connect(output, (block, port))

    def _add_channel(
        self, link: Link | UncodedLink, snr_db: float, seed: int, first_frame: int
    ) -> list[Any]:
        """Returns the ports of y and of the h that the receiver is given."""
        signal_set, channel, uses = link.signal_set, link.channel, link.channel_uses
        nt, framing = signal_set.nt, (seed, uses, first_frame)
        streams = [(self.mapper, antenna) for antenna in range(nt)]
        if link.own.channel:
            self.channel = self._add(
                own_blocks.channel_block(link, snr_db, seed, first_frame), uses
            )
            self.estimate = (self.channel, 1)
            self._feed(streams, self.channel)
            return [self.channel, self.estimate]
        self.fading = self._add(native.fading_source(nt, channel, *framing, signal_set.slots), uses)
        self.channel = self._add(native.miso_channel(nt, snr_db, channel.nr, *framing), uses)
        self.estimate = (self.fading, int(channel.estimation_error > 0))
        if signal_set.feedback:
            self.prescaler = self._add(native.csi_prescaler(nt, channel.nr, signal_set), uses)
            self._feed([*streams, self.estimate], self.prescaler)
            *streams, self.estimate = [(self.prescaler, port) for port in range(nt + 1)]
        self._feed([*streams, self.fading], self.channel)
        return [self.channel, self.estimate]

    def _add_detector(
        self, link: Link | UncodedLink, snr_db: float, method: str, observed: list[Any]
    ) -> Any:
        signal_set, channel = link.signal_set, link.channel
        if link.own.detector:
            block = own_blocks.detector_block(link, snr_db)
        else:
            settings = (method, channel.nr, channel.estimation_error)
            block = native.sm_demapper(signal_set, snr_db, *settings)
        self._feed(observed, block)
        codewords = link.channel_uses // signal_set.slots
        return self._add(block, codewords * signal_set.bits_per_codeword)

    def _add_code(self, link: Link, snr_db: float, observed: list[Any]) -> None:
        frame, signal_set, channel = link.frame, link.signal_set, link.channel
        receiver: Any
        if link.own.encoder:
            encoder, receiver = own_blocks.code_blocks(link)
        else:
            encoder = native.nr_encoder(frame, signal_set)
            if link.own.detector:
                receiver = native.nr_decoder(frame, signal_set, link.receiver)
            else:
                settings = (link.receiver, channel.nr, channel.estimation_error)
                receiver = native.sm_receiver(frame, signal_set, snr_db, *settings)
        if link.own.encoder or link.own.detector:
            observed = [self._add_detector(link, snr_db, str(link.receiver.demapper), observed)]
        self.encoder = self._add(encoder, link.channel_uses * signal_set.bits_per_use)
        self.receiver = self._add(receiver, link.tbs // 2)
        self.connect(self.source, self.encoder, self.mapper)
        self._feed(observed, self.receiver)
