"""The blocks' kernels on NumPy arrays.

Bits are arrays of 0 and 1, and a positive LLR means 1. With n channel uses, `x` has shape (Nt, n),
one stream per antenna. `y` has shape (n, Nr) and `h` has (n, Nr, Nt), or (n,) and (n, Nt) for one
receive antenna.
"""

from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.engine.native import native
from smnuc.model.channel import Channel
from smnuc.model.detectors import check_detector
from smnuc.model.fixed_formats import check_fixed
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_ANTENNAS, MAX_SLOTS
from smnuc.model.link import check_seed
from smnuc.model.receiver import Receiver, checked_passes
from smnuc.model.signal_set import SignalSet
from smnuc.model.uncoded import UNCODED_DETECTORS

Bits = NDArray[np.uint8]
Samples = NDArray[np.complex64]
MAX_VALUES = 1 << 30
_GRAPHS = {1: (22, 46), 2: (10, 42)}  # message columns and rows


class Decoded(NamedTuple):
    """Payload bits, and for each transport block its CRC result and the work that it took.

    Attributes:
        payload: shape (..., tbs), where ... is that of the other three.
        crc_ok: whether all of the block's CRCs passed.
        iterations, rounds: of the decoder and of the demapper, in its slowest code block.
    """

    payload: Bits
    crc_ok: NDArray[np.bool_]
    iterations: NDArray[np.int32]
    rounds: NDArray[np.int32]


def _bits(name: str, values: ArrayLike) -> Bits:
    array = np.asarray(values)
    if not ((array == 0) | (array == 1)).all():
        raise InputError(f"{name} must hold only 0 and 1")
    return array.astype(np.uint8)


def _leading(name: str, array: NDArray[Any], length: int) -> tuple[int, ...]:
    if array.shape[-1:] != (length,):
        raise InputError(f"the last axis of {name} must have length {length}: not {array.shape}")
    return array.shape[:-1]


def _receive_antennas(h: NDArray[Any], uses: int, nt: int) -> int:
    if h.ndim not in (2, 3) or h.shape[0] != uses or h.shape[-1] != nt:
        raise InputError(f"h must have shape ({uses}, {nt}) or ({uses}, Nr, {nt}), not {h.shape}")
    return h.shape[1] if h.ndim == 3 else 1


def _observation(y: ArrayLike, h: ArrayLike, nt: int) -> tuple[Samples, Samples, int]:
    y, h = np.atleast_1d(y), np.asarray(h)
    nr = _receive_antennas(h, len(y), nt)
    if y.size != len(y) * nr:
        raise InputError(f"y has shape {y.shape}, but h has {nr} receive antennas")
    return y, h, nr


def _streams(x: ArrayLike, h: ArrayLike) -> tuple[Samples, Samples, int]:
    x, h = np.asarray(x), np.asarray(h)
    if x.ndim != 2:
        raise InputError(f"x must have shape (Nt, n), not {x.shape}")
    return x, h, _receive_antennas(h, x.shape[1], len(x))


def _number(name: str, value: Any) -> float:
    array = np.asarray(value, object)
    if array.size != 1:
        raise InputError(
            f"{name} must be one number, not an array of shape {array.shape}: make a call for each"
        )
    if not isinstance(number := array.item(), Real):
        raise InputError(f"{name} must be a real number, not {value!r}")
    return float(number)


def _framing(seed: int, channel_uses: int, first_frame: int) -> tuple[int, int, int]:
    uses = check_int("channel_uses", channel_uses, 1, 2**63)
    return check_seed(seed), uses, check_int("first_frame", first_frame, 0, 2**64 - 1)


def _decoded(results: tuple[NDArray[Any], ...], shape: tuple[int, ...], tbs: int) -> Decoded:
    payload, *others = results
    return Decoded(np.unpackbits(payload).reshape(*shape, tbs), *(a.reshape(shape) for a in others))


class NrEncoder:
    """The NR shared-channel chain, from payloads of `tbs` bits to `coded_bits` scrambled bits.

    Args:
        signal_set: a SignalSet, a number of bits per channel use, or None for the MCS's own Qm.

    >>> encoder = NrEncoder(Frame(mcs=0))
    >>> encoder.encode(np.ones((3, encoder.tbs))).shape
    (3, 7800)
    """

    def __init__(
        self, frame: Frame, signal_set: SignalSet | int | None = None, scramble: bool = True
    ) -> None:
        layout = native.TransportLayout(frame, signal_set)
        self.tbs: int = layout.tbs
        self.coded_bits: int = layout.coded_bits
        self._kernel = native.Encoder(frame, signal_set, scramble)

    def encode(self, payload: ArrayLike) -> Bits:
        """Encode bits of shape (..., tbs)."""
        bits = _bits("the payload", payload)
        shape = _leading("the payload", bits, self.tbs)
        return self._kernel.encode(np.packbits(bits)).reshape(*shape, self.coded_bits)


class NrDecoder:
    """The inverse of NrEncoder. Of `receiver` it uses the check rule and the iterations.

    >>> encoder, decoder = NrEncoder(Frame(mcs=0)), NrDecoder(Frame(mcs=0))
    >>> decoded = decoder.decode(8.0 * encoder.encode(np.ones(encoder.tbs)) - 4)
    >>> bool(decoded.crc_ok), bool(decoded.payload.all())
    (True, True)
    """

    def __init__(
        self,
        frame: Frame,
        signal_set: SignalSet | int | None = None,
        receiver: Receiver | None = None,
        scramble: bool = True,
    ) -> None:
        layout = native.TransportLayout(frame, signal_set)
        self.tbs: int = layout.tbs
        self.coded_bits: int = layout.coded_bits
        self._kernel = native.Decoder(frame, signal_set, receiver, scramble)

    def decode(self, llrs: ArrayLike) -> Decoded:
        """Decode LLRs of shape (..., coded_bits). A NaN is an erasure."""
        values = np.asarray(llrs, np.float32)
        shape = _leading("the LLRs", values, self.coded_bits)
        return _decoded(self._kernel.decode(values), shape, self.tbs)


def ldpc_encode(message: ArrayLike, base_graph: int, lifting_size: int) -> Bits:
    """Encode into whole codewords of TS 38.212 5.3.2, with the 2 Z punctured bits.

    Args:
        message: bits of shape (..., 22 Z) or (..., 10 Z), which give (..., 68 Z) or (..., 52 Z).
        base_graph: 1 or 2.
        lifting_size: Z, one of the standard's from 2 to 384.
    """
    columns, rows = _GRAPHS[check_int("base_graph", base_graph, 1, 2)]
    lifting_size = check_int("lifting_size", lifting_size, 2, 384)
    bits = _bits("the message", message)
    shape = _leading("the message", bits, columns * lifting_size)
    codewords = native.ldpc_encode(bits, base_graph, lifting_size, rows)
    return codewords.reshape(*shape, (columns + rows) * lifting_size)


def ldpc_decode(
    llrs: ArrayLike,
    base_graph: int,
    lifting_size: int,
    rule: str = "sum-product",
    iterations: int = 20,
) -> Bits:
    """Decode codewords into message bits, of shape (..., 22 Z) or (..., 10 Z).

    Args:
        llrs: in nats, with the shape that `ldpc_encode` gives, less any whole columns at the end.
        base_graph, lifting_size: as for `ldpc_encode`.
        rule: "sum-product" or "min-sum".
        iterations: the most to run.
    """
    columns, _ = _GRAPHS[check_int("base_graph", base_graph, 1, 2)]
    check_int("iterations", iterations, 1, 1000)
    values = np.atleast_1d(np.asarray(llrs, np.float32))
    rows = values.shape[-1] // check_int("lifting_size", lifting_size, 2, 384) - columns
    shape = _leading("the LLRs", values, (columns + max(4, rows)) * lifting_size)
    steps, most = native.LDPC_STEPS_PER_NAT, native.LDPC_MAX_CHANNEL_LLR
    fixed = np.rint(-steps * np.nan_to_num(values).clip(-most / steps, most / steps))
    posteriors = native.ldpc_decode(fixed, base_graph, lifting_size, rows, rule, iterations, True)
    return (posteriors < 0).astype(np.uint8).reshape(*shape, columns * lifting_size)


def map_bits(signal_set: SignalSet, bits: ArrayLike) -> Samples:
    """Map the `bits` of whole codewords, in the order sent, to `x` of shape (Nt, n).

    >>> from smnuc import scheme
    >>> (map_bits(scheme("ssk", nt=2), [1, 0, 0]) != 0).tolist()
    [[False, True, True], [True, False, False]]
    """
    return native.map_bits(signal_set, _bits("bits", bits)).reshape(signal_set.nt, -1)


def demap(
    signal_set: SignalSet,
    y: ArrayLike,
    h: ArrayLike,
    snr_db: float,
    method: str = "max-log",
    priors: ArrayLike | None = None,
    estimation_error: float = 0.0,
    detector: str = "exact",
    passes: int = 0,
    word_length: int = 0,
    llr_bits: int = 0,
) -> NDArray[np.float32]:
    """Return LLRs with a row for each codeword: shape (n, b) if that takes one slot.

    Args:
        snr_db: one Es/N0 for all channel uses.
        method: "max-log", "log-map", "fixed", or "hard" for +-1 from the likeliest label.
        priors: a-priori LLRs of the same shape. Soft results are then extrinsic.
        estimation_error: the variance v of the error in h, which makes the noise N0 + v |x|^2.
        detector, passes: "exact", or "lmmse" or "ep" as for `Receiver`. Those two take |x|^2 as 1,
            and their "hard" bits are the signs of max-log.
        word_length, llr_bits: of "fixed", as for `Receiver`. Its LLRs are given in nats too.

    >>> from smnuc import scheme
    >>> sm, (h, _) = scheme("sm", nt=2, order=4), fading(nt=2, uses=2)
    >>> y = apply_channel(map_bits(sm, [0, 1, 1, 1, 0, 0]), h, snr_db=60)
    >>> (demap(sm, y, h, snr_db=60) > 0).astype(int).tolist()
    [[0, 1, 1], [1, 0, 0]]
    """
    observation = _observation(y, h, signal_set.nt)
    snr_db, error = _number("snr_db", snr_db), _number("estimation_error", estimation_error)
    check_detector(signal_set, check_choice("detector", detector, UNCODED_DETECTORS))
    detection = (detector, checked_passes(detector, passes))
    if method == "fixed" or word_length or llr_bits:
        receiver = Receiver(method, detector=detector, word_length=word_length, llr_bits=llr_bits)
        check_fixed(signal_set, observation[2])
        rows = np.asarray([] if priors is None else priors, np.float32)
        if priors is not None and rows.size != len(observation[0]) * signal_set.bits_per_codeword:
            raise InputError(f"priors must have one value for each bit, not shape {rows.shape}")
        planes = rows.reshape(-1, signal_set.bits_per_codeword).T
        rounds = native.detect(signal_set, *observation, snr_db, receiver, planes, error)
        return rounds.reshape(-1, len(planes), len(observation[0]))[-1].T
    llrs = native.demap(signal_set, *observation, snr_db, method, priors, error, *detection)
    return llrs.reshape(-1, signal_set.bits_per_codeword)


def receive(
    frame: Frame,
    signal_set: SignalSet,
    y: ArrayLike,
    h: ArrayLike,
    snr_db: float,
    receiver: Receiver | None = None,
    estimation_error: float = 0.0,
) -> Decoded:
    """Demap and decode whole frames, iteratively if `receiver.turbo` says so.

    `y` has shape (n, Nr) and `h` (n, Nr, Nt), with n a multiple of the frame's channel uses. The
    result has a row for each frame.
    """
    observation = _observation(y, h, signal_set.nt)
    snr_db, error = _number("snr_db", snr_db), _number("estimation_error", estimation_error)
    results = native.receive(frame, signal_set, *observation, snr_db, receiver, error)
    return _decoded(results, results[1].shape, frame.tbs(signal_set.bits_per_use))


def gaussian(count: int, seed: int = 1, stream: int = 0, frame: int = 0, first: int = 0) -> Samples:
    """`count` values, from number `first`, of the CN(0, 1) sequence of a seed, stream and frame."""
    check_int("count", count, 0, MAX_VALUES)
    check_int("first", first, 0, 2**33 - count)
    check_int("stream", stream, 0, 2**32 - 1)
    check_int("frame", frame, 0, 2**64 - 1)
    return native.gaussian(count, check_seed(seed), stream, frame, first)


def fading(
    nt: int,
    uses: int,
    channel: Channel | None = None,
    seed: int = 1,
    channel_uses: int = 3900,
    first_frame: int = 0,
    slots: int = 1,
    prb: int = 25,
) -> tuple[Samples, Samples]:
    """Return `h` and the receiver's estimate of it, each of shape (uses, Nr, Nt).

    Args:
        uses: the channel uses to draw, in frames of `channel_uses`.
        slots: of a codeword, over which h is constant in flat fading.
        prb: the width of the OFDM grid, for a TDL channel.

    >>> fading(nt=4, uses=10, channel=Channel(nr=2))[0].shape
    (10, 2, 4)
    """
    shape = (uses, channel.nr if channel else 1, check_int("nt", nt, 1, MAX_ANTENNAS))
    check_int("uses", uses, 0, MAX_VALUES // (shape[1] * nt))
    framing = _framing(seed, channel_uses, first_frame)
    grid = check_int("slots", slots, 1, MAX_SLOTS), check_int("prb", prb, 1, 275)
    h, estimate = native.fading(nt, uses, channel, *framing, *grid)
    return h.reshape(shape), estimate.reshape(shape)


def apply_channel(
    x: ArrayLike,
    h: ArrayLike,
    snr_db: float,
    seed: int = 1,
    channel_uses: int = 3900,
    first_frame: int = 0,
) -> Samples:
    """Return `y = h x + z`, with z of variance N0 = 10^(-snr_db / 10).

    `x` has shape (Nt, n), and `h` (n, Nr, Nt) or (n, Nt), which give a y of (n, Nr) or (n,).
    """
    x, h, nr = _streams(x, h)
    framing = _framing(seed, channel_uses, first_frame)
    y = native.miso(x, h, len(x), nr, _number("snr_db", snr_db), *framing)
    return y.reshape(h.shape[:-1])


def prescale(
    x: ArrayLike, h: ArrayLike, signal_set: SignalSet | None = None
) -> tuple[Samples, Samples]:
    """Remove the phase of h at the first receive antenna; return the new x and the effective h.

    For a `signal_set` with prescalings, apply the best of those instead. For one that selects its
    antenna, swap the first antenna with the strongest.

    Both keep their shapes, (Nt, n) and (n, Nr, Nt).
    """
    x, h, nr = _streams(x, h)
    turned, effective = native.prescale(x, h, len(x), nr, signal_set)
    return turned.reshape(x.shape), effective.reshape(h.shape)
