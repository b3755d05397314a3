"""The two ends of a coded link, each as one hierarchical block."""

from typing import Any

from smnuc.base.errors import InputError, check_types
from smnuc.engine.native import native  # first, since it explains a missing GNU Radio
from smnuc.model.channel import Channel
from smnuc.model.designed_for import warn_if_designed_otherwise
from smnuc.model.frame import Frame
from smnuc.model.limits import antenna_ports
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet

# isort: split
from gnuradio import gr

_COMPLEX = gr.sizeof_gr_complex
NO_FEEDBACK = "a set with feedback needs h at the transmitter: wire a CSI Pre-scaler after a mapper"


def _signature(*sizes: int) -> gr.io_signature:
    return gr.io_signature.makev(len(sizes), len(sizes), sizes)


class _LinkEnd(gr.hier_block2):
    def __init__(
        self, frame: Frame, signal_set: SignalSet, inputs: list[int], outputs: list[int]
    ) -> None:
        if signal_set.feedback:
            raise InputError(NO_FEEDBACK)
        super().__init__(type(self).__name__, _signature(*inputs), _signature(*outputs))
        self._frame, self._hops = frame, signal_set.hop
        self._keep_lengths: list[Any] = []

    def _through(self, streams: list[Any], block: Any, outputs: int) -> list[Any]:
        for port, stream in enumerate(streams):
            self.connect(stream, (block, port))
        if hasattr(block, "set_length_tag_key"):
            self._keep_lengths.append(block)
        return [(block, port) for port in range(outputs)]

    def _refuse(self, cause: str) -> None:
        gr.logger(type(self).__name__).warn(f"a change is refused, and the block goes on: {cause}")

    def _fits(self, signal_set: SignalSet) -> bool:
        if signal_set.feedback:
            self._refuse(NO_FEEDBACK)
        elif signal_set.hop != self._hops:
            self._refuse("hopping cannot be switched on or off")
        return not signal_set.feedback and signal_set.hop == self._hops

    def set_length_tag_key(self, key: str) -> None:
        """Name the tag that holds a packet's length. At first it is "packet_len"."""
        for block in self._keep_lengths:
            block.set_length_tag_key(key)


class link_transmitter(_LinkEnd):
    """Packed payload bytes in; one stream per antenna out, or past 16 antennas one of vectors.

    It encodes and maps, and hops if the `signal_set` does. With `pilots` it sends the whole OFDM
    grid of each `frame`, which is `168 * frame.prb` channel uses.
    """

    def __init__(self, frame: Frame, signal_set: SignalSet, pilots: bool = False) -> None:
        check_types(frame=(frame, Frame), signal_set=(signal_set, SignalSet))
        nt, ports = signal_set.nt, antenna_ports(signal_set.nt)
        super().__init__(frame, signal_set, [1], [_COMPLEX * nt // ports] * ports)
        self.encoder = native.nr_encoder(frame, signal_set)
        self.mapper = native.sm_mapper(signal_set)
        streams = self._through(self._through([(self, 0)], self.encoder, 1), self.mapper, ports)
        if signal_set.hop:
            hopper = native.antenna_hopper(signal_set, frame.channel_uses)
            streams = self._through(streams, hopper, ports)
        if pilots:
            streams = self._through(streams, native.pilot_inserter(frame, nt), ports)
        for port, stream in enumerate(streams):
            self.connect(stream, (self, port))

    def set_format(self, frame: Frame, signal_set: SignalSet) -> None:
        """Send with another MCS or table, from one of the next transport blocks on."""
        if self._fits(signal_set):
            with native.one_change():
                self.encoder.set_format(frame, signal_set)
                self.mapper.set_signal_set(signal_set)


class link_receiver(_LinkEnd):
    """y and h in; packed payload bytes out, with the tags of `sm_receiver`.

    It undoes a `link_transmitter` of the same `frame` and `signal_set`. If the estimator of the
    `receiver` is "pilots", it takes whole grids of y alone, and finds h and the noise in them.

    Args:
        snr_db: Es/N0, until a `noise_variance` tag on y replaces it.
        channel: gives the receive antennas and the estimation error, and with pilots the nominal
            delay spread and the Doppler shift.
    """

    def __init__(
        self,
        frame: Frame,
        signal_set: SignalSet,
        snr_db: float = 14.0,
        channel: Channel | None = None,
        receiver: Receiver | None = None,
    ) -> None:
        channel, receiver = channel or Channel(), receiver or Receiver()
        check_types(frame=(frame, Frame), signal_set=(signal_set, SignalSet))
        check_types(channel=(channel, Channel), receiver=(receiver, Receiver))
        self._nr = nr = channel.nr
        sizes = [_COMPLEX * nr, _COMPLEX * nr * signal_set.nt]
        pilots = receiver.estimator == "pilots"
        super().__init__(frame, signal_set, sizes[:1] if pilots else sizes, [1])
        self.estimator: Any = None
        observed: list[Any] = [(self, 0), (self, 1)]
        if pilots:
            self.estimator = native.channel_estimator(frame, signal_set.nt, channel)
            observed = self._through(observed[:1], self.estimator, 3)
        if signal_set.hop:
            hopped = native.hopped_channel(signal_set, nr, frame.channel_uses)
            observed[1:2] = self._through(observed[1:2], hopped, 1)
        settings = receiver, nr, channel.estimation_error
        self.receiver = native.sm_receiver(frame, signal_set, snr_db, *settings)
        self.connect(*self._through(observed, self.receiver, 1), self)
        warn_if_designed_otherwise(signal_set, frame, receiver=receiver, nr=nr)

    def set_format(self, frame: Frame, signal_set: SignalSet) -> None:
        """Take another MCS or table, from the transport block at which the transmitter does."""
        if self._fits(signal_set):
            self.receiver.set_format(frame, signal_set)

    def set_snr_db(self, snr_db: float) -> None:
        """Assume another Es/N0."""
        self.receiver.set_snr_db(snr_db)

    def set_channel(self, channel: Channel) -> None:
        """Assume other statistics of h."""
        if channel.nr != self._nr:
            self._refuse(f"the flowgraph is built for nr {self._nr}, and not for nr {channel.nr}")
        elif self.estimator is not None:
            self.estimator.set_channel(self._frame, channel)
        else:
            self.receiver.set_estimation_error(channel.estimation_error)

    def set_receiver(self, receiver: Receiver) -> None:
        """Demap and decode in another way."""
        if (receiver.estimator == "pilots") != (self.estimator is not None):
            self._refuse("pilots cannot be switched on or off")
        else:
            self.receiver.set_receiver(receiver)
