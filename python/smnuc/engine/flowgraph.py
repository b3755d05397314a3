"""The headless flowgraph behind every simulated number."""

from dataclasses import replace
from typing import Any

from smnuc.engine import own_blocks
from smnuc.engine.native import native  # first, since it explains a missing GNU Radio
from smnuc.model.limits import antenna_ports, is_large_array
from smnuc.model.link import Link
from smnuc.model.receiver import LINEAR_DETECTORS, Receiver
from smnuc.model.uncoded import UncodedLink

# isort: split
from gnuradio import gr

# Larger buffers mean fewer thread switches, and smaller ones stay in the cache.
BUFFER_USES, BUFFER_COEFFICIENTS = 64_000, 192_000
# A large array's buffers of channel uses hold this much of h, whatever its frames are.
LARGE_BUFFER_COEFFICIENTS = 400_000


def _demaps_once(link: Link) -> bool:
    """Whether a demapper and a decoder can stand for the receiver, which holds a frame of h."""
    receiver = link.receiver
    plain = Receiver(receiver.demapper, receiver.decoder, receiver.iterations)
    if receiver.detector in LINEAR_DETECTORS:
        plain = replace(plain, detector=receiver.detector, passes=receiver.passes)
    return (
        receiver == plain and receiver.demapper in ("max-log", "log-map") and not link.own.detector
    )


class LinkFlowgraph(gr.top_block):
    """source -> (encoder) -> mapper -> (pre-scaler) -> channel -> receiver -> counter.

    It runs frames `first_frame` onward, and ends after `frames` of them or at `max_errors`, which
    for an uncoded link are bit errors. With HARQ, one block stands for all between the two ends.
    A link's amplifiers are memoryless, so they are in the mapper's table, and cost no time.
    With `counts_effort` the receiver is always one block, which knows what it has done.
    """

    def __init__(
        self,
        link: Link | UncodedLink,
        snr_db: float,
        seed: int = 1,
        frames: int = 1000,
        first_frame: int = 0,
        max_errors: int = 0,
        counts_effort: bool = False,
    ) -> None:
        super().__init__("smnuc_link")
        # Each block, with the items that it puts out in a frame.
        self._items: dict[Any, int] = {}
        self._air: list[Any] = []  # those of them whose items are channel uses
        given, self._sent_set = link, link.signal_set
        if isinstance(link, Link) and link.amplifier:
            self._sent_set, link = link.sent_set, link.linear_with(link.assumed_set)
        signal_set, uses = link.signal_set, link.channel_uses
        is_large = is_large_array(signal_set.nt, link.channel.nr)
        counting = {"max_errors": max_errors, "keep_failures": min(frames, 1 << 16)}
        self.counter: Any
        self._rounds: own_blocks.Rounds | None = None
        if isinstance(link, UncodedLink):
            bits = native.bit_source(signal_set, uses, seed, frames, first_frame)
            self.source = self._add(bits, 4 * link.frame_bits)
            self._add_air(link, snr_db, seed, first_frame)
            self.connect(self.source, self.mapper)
            self.receiver = self._add_detector(link, snr_db, "hard")
            self.counter = native.ber_counter(signal_set, uses, **counting)
        else:
            # The payloads wait for the counter while their frames cross every other buffer.
            source = native.payload_source(link.frame, signal_set, seed, frames, first_frame)
            self.source = self._add(source, link.tbs)
            receiver = link.receiver
            if link.own.detector and (
                receiver.turbo or receiver.harq > 1 or receiver.estimator == "pilots"
            ):
                self._rounds = own_blocks.Rounds(link)
            if receiver.harq > 1:
                settings = (link.channel, receiver, seed, first_frame, min(frames, 1 << 16))
                assert isinstance(given, Link)
                whole = native.own_harq_link(
                    link.frame, given.signal_set, snr_db, *settings, given.amplifier, self._rounds
                )
                self.receiver = self._add(whole, link.tbs // 8)
                self.connect(self.source, self.receiver)
            else:
                self._add_air(link, snr_db, seed, first_frame)
                self._add_code(link, snr_db, is_large and not counts_effort and _demaps_once(link))
            self.counter = native.bler_counter(link.frame, signal_set, **counting)
        self._feed([self.source, self.receiver], self.counter)

        paths, held = signal_set.nt * link.channel.nr, min(frames, BUFFER_USES // uses)
        if not is_large:
            held = min(held, BUFFER_COEFFICIENTS // (uses * paths))
        sizes = {block: max(2, held) * per_frame for block, per_frame in self._items.items()}
        if is_large:  # the scheduler adds what a block that takes whole frames needs
            sizes |= dict.fromkeys(self._air, LARGE_BUFFER_COEFFICIENTS // paths)
        for block, size in sizes.items():
            # Port by port, because the call for all ports logs to stdout.
            for port in range(block.output_signature().max_streams()):
                block.set_min_output_buffer(port, size)

    def check(self) -> None:
        """After the run: raise what went wrong in one of the link's own parts, if anything did."""
        for part in (*self._items, self._rounds):
            if isinstance(part, own_blocks.FrameBlock | own_blocks.Rounds) and part.error:
                raise part.error

    def _add(self, block: Any, items_per_frame: int) -> Any:
        self._items[block] = items_per_frame
        return block

    def _feed(self, outputs: list[Any], block: Any) -> None:
        for port, output in enumerate(outputs):
            self.connect(output, (block, port))

    def _through(self, outputs: list[Any], block: Any, items_per_frame: int) -> list[Any]:
        """Feed a new block, and return its outputs."""
        self._feed(outputs, self._add(block, items_per_frame))
        return [(block, port) for port in range(block.output_signature().max_streams())]

    def _add_air(
        self, link: Link | UncodedLink, snr_db: float, seed: int, first_frame: int
    ) -> None:
        """From the mapper to `observed`: y, the h that the receiver has, and any error of that."""
        signal_set, uses, nr = link.signal_set, link.channel_uses, link.channel.nr
        others = len(self._items)
        self.mapper = self._add(native.amplified_mapper(signal_set, self._sent_set), uses)
        streams = [(self.mapper, port) for port in range(antenna_ports(signal_set.nt))]
        pilots = isinstance(link, Link) and link.receiver.estimator == "pilots"
        if not (pilots or link.own.channel):
            self.observed = self._add_known_channel(link, streams, snr_db, seed, first_frame)
        else:
            if signal_set.hop:
                streams = self._through(streams, native.antenna_hopper(signal_set, uses), uses)
            if isinstance(link, Link) and pilots:
                self.observed = self._add_pilots(link, streams, snr_db, seed, first_frame)
            else:
                self.channel = own_blocks.channel_block(link, snr_db, seed, first_frame)
                self.observed = self._through(streams, self.channel, uses)
            if signal_set.hop:
                hopped = native.hopped_channel(signal_set, nr, uses)
                (self.observed[1],) = self._through([self.observed[1]], hopped, uses)
        self.estimate = self.observed[1]
        self._air = [*self._items][others:]

    def _add_known_channel(
        self,
        link: Link | UncodedLink,
        streams: list[Any],
        snr_db: float,
        seed: int,
        first_frame: int,
    ) -> list[Any]:
        signal_set, channel, uses = link.signal_set, link.channel, link.channel_uses
        nt, nr, framing = signal_set.nt, channel.nr, (seed, uses, first_frame)
        fading = native.fading_source(nt, channel, *framing, signal_set.slots, link.prb)
        self.fading = self._add(fading, uses)
        # The true h, and then the estimate if that is another.
        matrices = [(fading, port) for port in range(1 + (channel.estimation_error > 0))]
        if signal_set.hop:  # hopping h in place of the streams gives the same y, with less work
            for index, port in enumerate(matrices):
                hopped = native.hopped_channel(signal_set, nr, uses)
                (matrices[index],) = self._through([port], hopped, uses)
        estimate = matrices[-1]
        if signal_set.feedback:
            self.prescaler = native.csi_prescaler(nt, nr, signal_set)
            *streams, estimate = self._through([*streams, estimate], self.prescaler, uses)
        self.channel = native.miso_channel(nt, snr_db, nr, *framing)
        return [*self._through([*streams, matrices[0]], self.channel, uses), estimate]

    def _add_pilots(
        self, link: Link, streams: list[Any], snr_db: float, seed: int, first_frame: int
    ) -> list[Any]:
        nt, channel, grid = link.signal_set.nt, link.air_channel, link.air_uses
        streams = self._through(streams, native.pilot_inserter(link.frame, nt), grid)
        framing = (seed, grid, first_frame)
        self.fading = self._add(native.fading_source(nt, channel, *framing, prb=link.prb), grid)
        self.channel = native.miso_channel(nt, snr_db, channel.nr, *framing)
        y = self._through([*streams, self.fading], self.channel, grid)
        return self._through(
            y, native.channel_estimator(link.frame, nt, channel), link.channel_uses
        )

    def _add_detector(self, link: Link | UncodedLink, snr_db: float, method: str) -> Any:
        signal_set, channel = link.signal_set, link.channel
        if link.own.detector:
            block = own_blocks.detector_block(link, snr_db)
        else:
            settings = (method, channel.nr, channel.estimation_error)
            told = link.receiver if isinstance(link, Link) else link
            ports = (True, len(self.observed) > 2)
            block = native.sm_demapper(
                signal_set, snr_db, *settings, *ports, told.detector, told.passes
            )
        self._feed(self.observed, block)
        codewords = link.channel_uses // signal_set.slots
        return self._add(block, codewords * signal_set.bits_per_codeword)

    def _add_code(self, link: Link, snr_db: float, streams_h: bool) -> None:
        frame, signal_set, channel = link.frame, link.signal_set, link.channel
        receiver: Any
        if link.own.encoder:
            encoder, receiver = own_blocks.code_blocks(link)
        else:
            encoder = native.nr_encoder(frame, signal_set)
            if self._rounds:
                own = (link.receiver, channel.nr, self._rounds)
                receiver = native.own_receiver(frame, signal_set, snr_db, *own)
            elif link.own.detector or streams_h:
                receiver = native.nr_decoder(frame, signal_set, link.receiver)
            else:
                settings = (link.receiver, channel.nr, channel.estimation_error)
                receiver = native.sm_receiver(frame, signal_set, snr_db, *settings)
        observed = self.observed
        if link.own.encoder or streams_h or (link.own.detector and not self._rounds):
            observed = [self._add_detector(link, snr_db, str(link.receiver.demapper))]
        self.encoder = self._add(encoder, link.coded_bits)
        self.receiver = self._add(receiver, link.tbs // 2)
        self.connect(self.source, self.encoder, self.mapper)
        self._feed(observed, self.receiver)
