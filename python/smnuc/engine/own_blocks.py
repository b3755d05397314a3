"""What calls a researcher's own functions from within a flowgraph."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, SmnucError
from smnuc.engine.native import native  # first, since it explains a missing GNU Radio
from smnuc.model.limits import antenna_ports
from smnuc.model.link import Link
from smnuc.model.own_parts import priors_parameter
from smnuc.model.own_results import checked, checked_channel, explained
from smnuc.model.uncoded import UncodedLink

# isort: split
from gnuradio import gr

# A port: the type of its values, how many an item holds, and the items of a frame.
Port = tuple[type, int, int]
# The noise is stream 2 of include/smnuc/channel/random.h. An own channel has NumPy's generator.
_NOISE_STREAM = 2
_WORK_DONE = -1


class FrameBlock(gr.basic_block):
    """Calls `process` with a frame of each input. If that raises, it ends and keeps the `error`."""

    def __init__(
        self,
        part: str,
        inputs: Sequence[Port],
        outputs: Sequence[Port],
        process: Callable[..., Sequence[NDArray[Any]]],
    ) -> None:
        signatures = (
            [kind if length == 1 else (kind, length) for kind, length, _ in ports]
            for ports in (inputs, outputs)
        )
        super().__init__(f"own_{part}", *signatures)
        self._part, self._process = part, process
        self._taken, self._made = [port[2] for port in inputs], outputs[0][2]
        self.error: SmnucError | None = None
        self.set_output_multiple(self._made)
        self.set_relative_rate(self._made / self._taken[0])
        self.set_tag_propagation_policy(gr.TPP_DONT)

    def forecast(self, outputs: int, inputs: int) -> list[int]:
        return self._taken

    def general_work(self, inputs: list[NDArray[Any]], outputs: list[NDArray[Any]]) -> int:
        counts = list(zip(inputs, self._taken, strict=True))
        frames = min(len(outputs[0]) // self._made, *(len(items) // n for items, n in counts))
        try:
            for index in range(frames):
                # Copies, since other blocks read the same buffers.
                results = self._process(*(items[index * n :][:n].copy() for items, n in counts))
                for items, result in zip(outputs, results, strict=True):
                    place = items[index * self._made :][: self._made]
                    place[:] = result.reshape(place.shape)
        except BaseException as error:  # GNU Radio would only print it, and might never end
            self.error = explained(self._part, error)
            return _WORK_DONE
        for port, taken in enumerate(self._taken):
            self.consume(port, frames * taken)
        return frames * self._made


class Rounds:
    """The own detector, as the receiver calls it. After an `error` it gives only erasures."""

    def __init__(self, link: Link) -> None:
        self._detect, self._signal_set = _detection(link), link.signal_set
        self.error: SmnucError | None = None

    def __call__(
        self,
        y: NDArray[Any],
        h: NDArray[Any],
        noise_variance: float,
        errors: NDArray[Any] | None,
        priors: NDArray[Any] | None,
    ) -> NDArray[Any]:
        """The priors and the result have a plane for each label position."""
        planes = (self._signal_set.bits_per_codeword, len(y) // self._signal_set.slots)
        if errors is not None:
            scales = np.sqrt(noise_variance / (noise_variance + errors))
            y, h = y * scales[:, None], h * scales[:, None, None]
        if self.error is None:
            try:
                known = None if priors is None else priors.reshape(planes).T.copy()
                return self._detect(y, h, noise_variance, known).T
            except BaseException as error:  # no exception may reach GNU Radio's thread
                self.error = explained("detector", error)
        return np.zeros(planes, np.float32)


def _bits(what: str, value: Any, count: int) -> NDArray[np.uint8]:
    bits = checked(what, value, (count,))
    if not ((bits == 0) | (bits == 1)).all():
        raise InputError(f"the own {what} must hold only 0 and 1")
    return bits.astype(np.uint8)


def channel_block(link: Link | UncodedLink, snr_db: float, seed: int, first_frame: int) -> Any:
    """Nt streams to y and h. The noise is that of the MISO channel."""
    uses, nt, nr = link.channel_uses, link.signal_set.nt, link.channel.nr
    frames, amplitude = itertools.count(first_frame), 10 ** (-snr_db / 20)

    def process(*streams: NDArray[Any]) -> list[NDArray[Any]]:
        assert link.own.channel
        frame = next(frames)
        key = np.random.SeedSequence(seed, spawn_key=(frame,))
        returned = link.own.channel(np.column_stack(streams), np.random.default_rng(key))
        y, h = checked_channel(returned, uses, nr, nt)
        noise = native.gaussian(uses * nr, seed, _NOISE_STREAM, frame, 0)
        return [y.ravel() + amplitude * noise, h]

    outputs = [(np.complex64, nr, uses), (np.complex64, nr * nt, uses)]
    ports = antenna_ports(nt)
    return FrameBlock("channel", [(np.complex64, nt // ports, uses)] * ports, outputs, process)


def _detection(link: Link | UncodedLink) -> Callable[..., NDArray[Any]]:
    """From y, h, the noise variance and any priors to checked LLRs, with a row per codeword."""
    detector, signal_set = link.own.detector, link.signal_set
    assert detector
    parameter = priors_parameter(detector)
    has_rounds = isinstance(link, Link) and link.receiver.turbo > 0
    if parameter and parameter.default is not parameter.empty and not has_rounds:
        parameter = None

    def detect(
        y: NDArray[Any], h: NDArray[Any], noise_variance: float, priors: NDArray[Any] | None = None
    ) -> NDArray[Any]:
        shape = (len(y) // signal_set.slots, signal_set.bits_per_codeword)
        priors = np.zeros(shape, np.float32) if priors is None else priors
        if parameter is None:
            llrs = detector(y, h, noise_variance, signal_set)
        elif parameter.kind == parameter.POSITIONAL_ONLY:
            llrs = detector(y, h, noise_variance, signal_set, priors)
        else:
            llrs = detector(y, h, noise_variance, signal_set, **{parameter.name: priors})
        llrs = checked("detector's LLRs", llrs, shape, (math.prod(shape),), kinds="if")
        return llrs.astype(np.float32)

    return detect


def detector_block(link: Link | UncodedLink, snr_db: float) -> Any:
    """y and h to LLRs."""
    signal_set, uses, nr = link.signal_set, link.channel_uses, link.channel.nr
    bits, detect = uses // signal_set.slots * signal_set.bits_per_codeword, _detection(link)

    def process(y: NDArray[Any], h: NDArray[Any]) -> list[NDArray[Any]]:
        observed = y.reshape(uses, nr), h.reshape(uses, nr, signal_set.nt)
        return [detect(*observed, 10 ** (-snr_db / 10))]

    inputs = [(np.complex64, nr, uses), (np.complex64, nr * signal_set.nt, uses)]
    return FrameBlock("detector", inputs, [(np.float32, 1, bits)], process)


def code_blocks(link: Link) -> tuple[Any, Any]:
    """Packed payloads to bits, and LLRs back to packed payloads."""
    tbs, coded = link.tbs, link.coded_bits

    def encode(packed: NDArray[np.uint8]) -> list[NDArray[Any]]:
        assert link.own.encoder
        return [_bits("encoder's bits", link.own.encoder(np.unpackbits(packed), coded), coded)]

    def decode(llrs: NDArray[np.float32]) -> list[NDArray[Any]]:
        assert link.own.decoder
        return [np.packbits(_bits("decoder's payload", link.own.decoder(llrs, tbs), tbs))]

    payload = [(np.uint8, 1, tbs // 8)]
    return (
        FrameBlock("encoder", payload, [(np.uint8, 1, coded)], encode),
        FrameBlock("decoder", [(np.float32, 1, coded)], payload, decode),
    )
