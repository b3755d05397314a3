"""The burst receiver's messages as streams that GNU Radio's QT sinks draw."""

import math
import mmap
import time
from collections import defaultdict, deque
from collections.abc import Iterable
from typing import Any

import numpy as np
import pmt
from numpy.typing import NDArray

from gnuradio import gr
from smnuc.base.errors import InputError, check_choice, check_float, check_int
from smnuc.burst.header import HEADER_BYTES, LENGTH_MASK, SEQUENCE_MASK
from smnuc.model.limits import MAX_BURST_ANTENNAS, MAX_BURST_RECEIVE_ANTENNAS

_OFFSETS = ("carrier_offset_hz", "clock_offset_ppm")
_MEANS = ("snr_db", "evm_db", *_OFFSETS, "mcs", "iterations", "hurried")
QUANTITIES = (*_MEANS, "bler", "bursts_per_s", "bits_per_s")
MAX_POINTS, MAX_SUBCARRIERS = 4096, 3300
_PERIOD_S = 0.1
_STALE_S = 2.0
_BUFFER_BYTES = 1 << 16
_FLOOR_DB = -200.0
_COPIES = 16  # a QT number sink waits for this many floats, for VOLK's alignment
_Sums = defaultdict[str, float]


class _Monitor(gr.sync_block):
    """Takes messages on one port, and gives some items on each output ten times a second."""

    def __init__(self, name: str, port: str, types: list[Any]):
        super().__init__(name, None, types)
        self._port, self._due, self._has_news = pmt.intern(port), 0.0, False
        self._rest: NDArray[Any] = np.zeros((len(types), 0))
        self.message_port_register_in(self._port)
        self.set_msg_handler(self._port, self._on_message)

    def _on_message(self, message: Any) -> None:
        if pmt.is_pdu(message):
            self._has_news = True
            self._take(pmt.car(message), pmt.cdr(message))

    def _take(self, metadata: Any, vector: Any) -> None:
        raise NotImplementedError

    def _update(self) -> NDArray[Any]:
        """The items to give now, by output."""
        raise NotImplementedError

    def work(self, input_items: Any, output_items: list[NDArray[Any]]) -> int:
        """Called by GNU Radio."""
        if not self._rest.size:
            time.sleep(max(0, self._due - time.monotonic()))
            self._due, block = time.monotonic() + _PERIOD_S, self.to_basic_block()
            for _ in range(block.nmsgs(self._port)):
                self._on_message(block.delete_head_nowait(self._port))
            if self.finished() and not self._has_news:
                return -1
            self._rest, self._has_news = self._update(), False
        count = min(len(output_items[0]), self._rest.shape[1])
        for output, items in zip(output_items, self._rest, strict=True):
            output[:count] = items[:count].reshape(output[:count].shape)
        self._rest = self._rest[:, count:]
        return count


class _LatestValues(_Monitor):
    _latest: Any = None
    _latest_at, _has_warned = -math.inf, False

    def _take(self, metadata: Any, vector: Any) -> None:
        if pmt.is_c32vector(vector) and pmt.length(vector):
            self._latest, self._latest_at = vector, time.monotonic()

    def _values(self, *shape: int) -> NDArray[np.complex64] | None:
        """Those of the latest message, unless it is stale or has another shape."""
        if time.monotonic() > self._latest_at + _STALE_S:
            return None
        values = np.array(pmt.c32vector_elements(self._latest), np.complex64)
        try:
            return values.reshape(shape)
        except ValueError:
            if not self._has_warned:
                self._has_warned = True
                gr.logger(self.alias()).warn(
                    f"a message of {values.size} values does not fit this block: give it the "
                    "sizes of the Burst Receiver"
                )
            return None


class symbol_monitor(_LatestValues):
    """The `burst_receiver`'s port "symbols" in; one stream for each transmit antenna out.

    Ten times a second, each gives the latest burst's equalised symbols from that antenna. They are
    0 once no burst has come for 2 s.

    Args:
        nt: transmit antennas.
        points: how many each gives at a time, as the constellation sink draws. Fewer are repeated.
    """

    def __init__(self, nt: int, points: int = 512):
        self._nt = check_int("nt", nt, 1, MAX_BURST_ANTENNAS)
        self._points = check_int("points", points, 1, MAX_POINTS)
        super().__init__("symbol_monitor", "symbols", [np.complex64] * self._nt)

    def _update(self) -> NDArray[Any]:
        uses = self._values(-1, self._nt)
        if uses is None:
            return np.zeros((self._nt, self._points))
        return np.array([np.resize(own[own != 0], self._points) for own in uses.T])


class channel_monitor(_LatestValues):
    """The `burst_receiver`'s port "channels" in; one stream of vectors for each path out.

    Ten times a second, each gives two copies of the latest burst's gain on each subcarrier, in dB.
    The transmit antenna counts fastest. The gains are -200 dB once no burst has come for 2 s.

    Args:
        subcarriers: 12 for each PRB, or 1 for the single carrier.
        nt, nr: transmit and receive antennas.
    """

    def __init__(self, subcarriers: int, nt: int, nr: int = 1):
        self._width = check_int("subcarriers", subcarriers, 1, MAX_SUBCARRIERS)
        self._paths = check_int("nt", nt, 1, MAX_BURST_ANTENNAS)
        self._paths *= check_int("nr", nr, 1, MAX_BURST_RECEIVE_ANTENNAS)
        super().__init__(
            "channel_monitor", "channels", [(np.float32, (self._width,))] * self._paths
        )
        # GNU Radio warns of a buffer that is no whole number of pages, or of vectors.
        size = 4 * self._width
        whole = math.lcm(size, mmap.PAGESIZE)
        for port in range(self._paths):
            self.set_min_output_buffer(port, math.ceil(_BUFFER_BYTES / whole) * whole // size)

    def _update(self) -> NDArray[Any]:
        gains = self._values(self._width, self._paths)
        sizes = np.zeros((self._width, self._paths)) if gains is None else np.abs(gains)
        gains_db = 20 * np.log10(np.maximum(sizes, 10 ** (_FLOOR_DB / 20))).T
        # The QT vector sink draws the second of the vectors that it is handed.
        return np.stack([gains_db, gains_db], axis=1)


def check_quantities(quantities: Iterable[str]) -> list[str]:
    is_list = isinstance(quantities, Iterable) and not isinstance(quantities, str)
    names = list(quantities) if is_list else []
    if not 1 <= len(names) <= len(QUANTITIES):
        raise InputError(f"quantities must be a list of some of {', '.join(QUANTITIES)}")
    return [check_choice("each quantity", name, QUANTITIES) for name in names]


def _number(metadata: Any, key: str) -> float:
    value = pmt.dict_ref(metadata, pmt.intern(key), pmt.PMT_NIL)
    return pmt.to_double(value) if pmt.is_number(value) else math.nan


class link_monitor(_Monitor):
    """The `burst_receiver`'s port "bursts" in; one stream for each quantity out.

    Ten times a second, each gives 16 copies of a figure on the bursts of the last `window_s`, or
    of NaN if none of them tells.

    Args:
        quantities: any of the metadata `snr_db`, `evm_db`, `carrier_offset_hz`, `clock_offset_ppm`,
            `mcs`, `iterations` and `hurried`, as a mean; `bler`, which also counts the bursts that
            the sequence numbers show to be missing; `bursts_per_s`, of those found; and
            `bits_per_s`, of the payloads that passed.
        window_s: in seconds of the computer's clock.
    """

    def __init__(
        self, quantities: Iterable[str] = ("snr_db", "evm_db", "bler"), window_s: float = 1.0
    ):
        self._quantities = check_quantities(quantities)
        self._window_s = check_float("window_s", window_s, _PERIOD_S, 600)
        super().__init__("link_monitor", "bursts", [np.float32] * len(self._quantities))
        self._means = [name for name in self._quantities if name in _MEANS]
        self._sums: deque[tuple[float, _Sums]] = deque()  # of each period, with its start
        self._sequence: int | None = None  # of the last burst that passed
        self._failures = 0  # since then

    def start(self) -> bool:
        """Called by GNU Radio."""
        self._sums = deque([(time.monotonic(), defaultdict(float))])
        return True

    def _take(self, metadata: Any, vector: Any) -> None:
        sums = self._sums[-1][1]
        sums["found"] += 1
        for name in self._means:
            if math.isfinite(value := _number(metadata, name)):
                sums[name] += value
                sums[f"with {name}"] += 1
        if math.isnan(sequence := _number(metadata, "sequence")):
            self._failures += 1
            return
        if self._sequence is not None:
            skipped = (int(sequence) - self._sequence - 1) & SEQUENCE_MASK
            # A step back is a transmitter that has started again.
            sums["missing"] += max(0, skipped - self._failures) * (skipped <= SEQUENCE_MASK // 2)
        self._sequence, self._failures = int(sequence), 0
        sums["passed"] += 1
        if pmt.is_u8vector(vector) and pmt.length(vector) >= HEADER_BYTES:
            header = bytes(pmt.u8vector_ref(vector, k) for k in range(HEADER_BYTES))
            sums["bits"] += 8 * (int.from_bytes(header) & LENGTH_MASK)

    def _update(self) -> NDArray[Any]:
        now = time.monotonic()
        total: _Sums = defaultdict(float)
        while len(self._sums) > 1 and self._sums[1][0] <= now - self._window_s:
            self._sums.popleft()
        for _, sums in self._sums:
            for name, value in sums.items():
                total[name] += value
        span_s = max(now - self._sums[0][0], _PERIOD_S)
        self._sums.append((now, defaultdict(float)))
        sent = total["found"] + total["missing"]
        ratios = {name: (total[name], total[f"with {name}"]) for name in self._means}
        ratios["bler"] = sent - total["passed"], sent
        ratios["bursts_per_s"] = total["found"], span_s
        ratios["bits_per_s"] = total["bits"], span_s
        pairs = (ratios[name] for name in self._quantities)
        return np.array([[part / whole if whole else math.nan] * _COPIES for part, whole in pairs])
