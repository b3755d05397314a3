"""The headless flowgraph behind every simulated number."""

from typing import Any

from smnuc.engine.native import native  # first, since it explains a missing GNU Radio
from smnuc.model.link import Link

# isort: split
from gnuradio import gr

# Larger buffers mean fewer thread switches, and smaller ones stay in the cache.
BUFFER_USES, BUFFER_COEFFICIENTS = 64_000, 192_000


class LinkFlowgraph(gr.top_block):
    """source -> encoder -> mapper -> (pre-scaler) -> channel -> receiver -> counter.

    It runs frames `first_frame` onward, and ends after `frames` of them or at `max_errors`.
    """

    def __init__(
        self,
        link: Link,
        snr_db: float,
        seed: int = 1,
        frames: int = 1000,
        first_frame: int = 0,
        max_errors: int = 0,
    ) -> None:
        super().__init__("smnuc_link")
        signal_set, frame, channel = link.signal_set, link.frame, link.channel
        nt, nr, uses = signal_set.nt, channel.nr, frame.channel_uses
        framing = (seed, uses, first_frame)
        self.source = native.payload_source(frame, signal_set, seed, frames, first_frame)
        self.encoder = native.nr_encoder(frame, signal_set)
        self.mapper = native.sm_mapper(signal_set)
        self.fading = native.fading_source(nt, channel, *framing)
        self.channel = native.miso_channel(nt, snr_db, nr, *framing)
        self.receiver = native.sm_receiver(
            frame, signal_set, snr_db, link.receiver, nr, channel.estimation_error
        )
        kept = min(frames, max_errors or frames, 1 << 16)
        self.counter = native.bler_counter(frame, signal_set, max_errors, keep_failures=kept)

        streams = [(self.mapper, antenna) for antenna in range(nt)]
        self.estimate = (self.fading, int(channel.estimation_error > 0))
        per_use: list[Any] = [self.mapper, self.fading, self.channel]
        if signal_set.feedback:
            self.prescaler = native.csi_prescaler(nt, nr)
            self._feed([*streams, self.estimate], self.prescaler)
            *streams, self.estimate = [(self.prescaler, port) for port in range(nt + 1)]
            per_use.append(self.prescaler)
        self.connect(self.source, self.encoder, self.mapper)
        self._feed([*streams, self.fading], self.channel)
        self._feed([self.channel, self.estimate], self.receiver)
        self._feed([self.source, self.receiver], self.counter)

        held = max(2, min(frames, BUFFER_USES // uses, BUFFER_COEFFICIENTS // (uses * nt * nr)))
        items = dict.fromkeys(per_use, uses) | {self.encoder: uses * signal_set.bits_per_use}
        # The payloads wait for the counter while their frames cross every other buffer.
        items |= {self.source: link.tbs, self.receiver: link.tbs // 2}
        for block, per_frame in items.items():
            # Port by port, because the call for all ports logs to stdout.
            for port in range(block.output_signature().max_streams()):
                block.set_min_output_buffer(port, held * per_frame)

    def _feed(self, outputs: list[Any], block: Any) -> None:
        for port, output in enumerate(outputs):
            self.connect(output, (block, port))
