"""The signal set: the one value that the optimiser makes and the blocks consume."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import astuple, dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_int, check_types
from smnuc.model.arrays import frozen_array, rounded, unit_power
from smnuc.model.frame import Frame
from smnuc.model.label_maps import (
    POWER_TOLERANCE,
    Codebook,
    LabelMap,
    Placed,
    Points,
    codebook_array,
)
from smnuc.model.layers import Layers, layers_of
from smnuc.model.limits import (
    ANTENNA_COUNTS,
    MAX_ANTENNAS,
    MAX_BITS_PER_USE,
    MAX_BITS_WITH_CANDIDATES,
    MAX_CANDIDATES,
    MAX_ORDER,
    MAX_SLICES,
)
from smnuc.model.probabilities import checked_probabilities, entropy, mean_power
from smnuc.model.shaping import Shaping


class _NotPlain(InputError, AttributeError):
    """A user sees its message, and `hasattr` answers False."""


def check_order(order: Any) -> int:
    """Return the bits of a symbol with `order` points, if allowed."""
    order = check_int("M, the number of points per antenna,", order, 1, MAX_ORDER)
    if order & (order - 1):
        raise InputError(f"M, the number of points per antenna, must be a power of 2, not {order}")
    return int(order).bit_length() - 1


def check_size(nt: Any, order: Any) -> int:
    """Return the bits per channel use of `nt` antennas with `order` points each, if allowed."""
    if isinstance(nt, bool) or nt not in ANTENNA_COUNTS:
        raise InputError(f"Nt must be 1, 2, 4, 8, ... or {MAX_ANTENNAS}, not {nt!r}")
    bits = int(nt).bit_length() - 1 + check_order(order)
    if not 1 <= bits <= MAX_BITS_PER_USE:
        raise InputError(
            f"Nt = {nt} with M = {order} gives {bits} bits per channel use; "
            f"the range is 1 to {MAX_BITS_PER_USE}"
            + (": give a lower order" if bits > MAX_BITS_PER_USE else "")
        )
    return bits


@dataclass(frozen=True, eq=False, init=False)
class SignalSet:
    """A map from each b-bit label to what the antennas send, with mean power 1.

    The first bit on air is the label's most significant, and is called position 0.

    A set of up to 12 bits is listed: it has `codewords[label, slot, antenna]`. One that sends from
    one antenna at a time, in one slot, is plain, and has `points` and `antennas` too. It is given
    either as those two, or as `codewords`. A larger set comes from `from_layers`. The `from_`
    methods scale what they are given to mean power 1.

    Attributes:
        points: the point of each label, pre-scaling applied; shape (2^b,).
        antennas: the antenna of each label, from 0. An antenna may have any share of the labels.
        name: free text for reports.
        llr_scales: a factor for each label position, which the Max-Log-MAP demapper applies when
            it has no a-priori LLRs; None for 1.
        bit_assignment: which coded bits go to which label position; None for NR's interleaver.
            With shape (S, b), the channel uses of a code block are cut into S equal slices and
            its rate-matched bits into S b consecutive segments. Slice s carries segment
            `bit_assignment[s, i]` on position i. NR's interleaver is `i S + s`.
        feedback: the transmitter knows h and removes its phase, as in `sm-p`; but see
            `selects_antenna`.
        constellation, alpha: for a set of the form `alpha[k] * constellation[m]`, its factors.
        provenance: how the set was made (command, seed, objective, ...), as JSON values. Its
            "mcs", "mcs_table", "frame", "channel" and "receiver" say what it was designed for.
        prescalings: shape (D, Nt), with `feedback`. In place of removing the phase of h, both ends
            take the row that gives the largest minimum distance, as in `sm-cr`.
        hop: the antennas and their phases change with each codeword, by `hop_sequence`.
        nt: beside `antennas`, the number of antennas, if the last ones have no labels.
        codewords, symbol_order: in place of `points` and `antennas`, what each label sends, and
            the M of its symbols.
        probabilities: how often each label is sent; None if equally often. They weight the mean
            power. Their sum may miss 1 by what their rounding explains, up to 0.02.
        shaping: the matcher that brings those about, without which no link sends such a set.
        on_subcarriers: the slots are subcarriers, as in `ofdm-im`. A link then gives each its own
            fade, unless its channel has a coherence, and the code takes each codeword as one use.

    >>> mine = SignalSet.from_constellation([1, -1], alpha=[1, 1j])
    >>> mine.nt, mine.bits_per_use, mine.codewords.shape
    (2, 2, (4, 1, 2))
    >>> SignalSet([1, -1, 1j, 1], antennas=[0, 0, 0, 1], nt=4).antennas_used
    2
    """

    _map: LabelMap
    name: str = "table"
    llr_scales: NDArray[np.float64] | None = None
    bit_assignment: NDArray[np.int64] | None = None
    feedback: bool = False
    constellation: NDArray[np.complex128] | None = None
    alpha: NDArray[np.complex128] | None = None
    provenance: Mapping[str, Any] = field(default_factory=dict)
    prescalings: NDArray[np.complex128] | None = None
    hop: bool = False
    probabilities: NDArray[np.float64] | None = None
    shaping: Shaping | None = None
    on_subcarriers: bool = False

    def __init__(
        self,
        points: ArrayLike | None = None,
        antennas: ArrayLike | None = None,
        name: str = "table",
        llr_scales: ArrayLike | None = None,
        bit_assignment: ArrayLike | None = None,
        feedback: bool = False,
        constellation: ArrayLike | None = None,
        alpha: ArrayLike | None = None,
        provenance: Mapping[str, Any] | None = None,
        prescalings: ArrayLike | None = None,
        hop: bool = False,
        *,
        nt: int | None = None,
        codewords: ArrayLike | None = None,
        symbol_order: int | None = None,
        probabilities: ArrayLike | None = None,
        shaping: Shaping | None = None,
        on_subcarriers: bool = False,
        _map: LabelMap | None = None,  # which `dataclasses.replace` hands on
    ) -> None:
        vars(self).update(
            _map=_changed_map(_map, points, antennas, nt, codewords, symbol_order),
            name=name,
            llr_scales=_optional("llr_scales", llr_scales, np.float64),
            bit_assignment=_optional("bit_assignment", bit_assignment, np.int64),
            feedback=feedback,
            constellation=_optional("constellation", constellation, np.complex128),
            alpha=_optional("alpha", alpha, np.complex128),
            provenance={} if provenance is None else provenance,
            prescalings=_optional("prescalings", prescalings, np.complex128),
            hop=hop,
            shaping=shaping,
            on_subcarriers=bool(on_subcarriers),
        )
        self._check_unlisted(probabilities)
        vars(self)["probabilities"] = checked_probabilities(probabilities, self.size)
        self._map.check_power(self.probabilities)
        self._check_kind()
        self._check_receiver_fields()
        self._check_factors()
        self._check_prescalings()
        self._check_shaping()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        # The first two releases pickled the arrays themselves.
        if "points" in state:
            vars(self)["_map"] = Points(vars(self).pop("points"), vars(self).pop("antennas"))
        elif "_map" not in state:
            vars(self)["_map"] = Codebook(vars(self).pop("codewords"), state["symbol_order"])

    @staticmethod
    def from_codewords(
        codewords: ArrayLike, order: int | None = None, **fields: Any
    ) -> "SignalSet":
        """Make a set from a codebook of any power, scaling it to a mean energy of 1 per slot.

        Spatial modulation with equal shares becomes points. Any other set keeps its form.

        Args:
            codewords: shape (labels, slots, antennas), or (labels, antennas) for one slot: up to
                4096 labels, 8 slots and 256 antennas, and 2^20 values in all.
            order: the M of each symbol, for reports.

        >>> both = SignalSet.from_codewords([[1, 1], [1, -1], [-1, 1], [-1, -1]])
        >>> both.codewords.shape, both.bits_per_use, both.is_plain
        ((4, 1, 2), 2, False)
        """
        values = codebook_array(codewords)
        nt = values.shape[2]
        # A set at power 1 is left alone, so that a saved table keeps its numbers.
        shares = checked_probabilities(fields.get("probabilities"), len(values))
        if abs((power := mean_power(values, shares)) - 1) > POWER_TOLERANCE:
            values = unit_power(values) / np.sqrt(nt) if shares is None else values / np.sqrt(power)
        return SignalSet(**fields, _map=Codebook(values, order).simplest())

    @staticmethod
    def from_layers(
        points: ArrayLike, nt: int | None = None, quadrature: bool = False, **fields: Any
    ) -> "SignalSet":
        """Make a set with a symbol on each layer, of up to 48 bits, scaling it to mean power 1.

        A label has the bits of each layer's symbol in turn, and then any index. Past 12 bits the
        set is never listed, and needs the detector "lmmse" or "ep".

        Args:
            points: shape (layers, M).
            nt: by default one antenna for each layer, as in `smx`. Of more antennas, the index
                chooses as in `gsm`.
            quadrature: the index sends I and Q of one layer to an antenna each, as in `qsm`.

        >>> big = SignalSet.from_layers([[1, 1j, -1j, -1]] * 4, nt=16)
        >>> big.bits_per_use, big.is_listed, big.active_antennas
        (18, False, 4)
        """
        values = frozen_array("points", points, np.complex128)
        count = check_int("Nt", len(np.atleast_2d(values)) if nt is None else nt, 1, MAX_ANTENNAS)
        layers = Layers(values, range(count), count, quadrature)
        if layers.is_listed:
            return SignalSet.from_codewords(layers.codewords, layers.order, **fields)
        if abs(layers.power - 1) > POWER_TOLERANCE:
            layers = Layers(
                unit_power(values) / np.sqrt(len(values)), range(count), count, quadrature
            )
        return SignalSet(**fields, _map=layers)

    @classmethod
    def from_points(cls, points: ArrayLike, antennas: ArrayLike, **fields: Any) -> "SignalSet":
        """Make a set from points of any power, scaling them to mean power 1."""
        values = frozen_array("points", points, np.complex128)
        shares = checked_probabilities(fields.get("probabilities"), values.size)
        if shares is None or values.ndim != 1:
            return cls(unit_power(values), np.asarray(antennas), **fields)
        return cls(values / np.sqrt(mean_power(values, shares)), np.asarray(antennas), **fields)

    @classmethod
    def from_constellation(
        cls, constellation: ArrayLike, alpha: ArrayLike, **fields: Any
    ) -> "SignalSet":
        """Make `alpha[k] * constellation[m]` with mean power 1; the label is m Nt + k.

        `probabilities` may be those of the constellation's points, with equally likely antennas.

        >>> SignalSet.from_constellation([1, -1], [1, 1j]).antennas.tolist()
        [0, 1, 0, 1]
        """
        symbols = frozen_array("constellation", constellation, np.complex128).ravel()
        gains = frozen_array("alpha", alpha, np.complex128).ravel()
        check_size(gains.size, symbols.size)
        symbols, gains = unit_power(symbols), unit_power(gains)
        given = _optional("probabilities", fields.pop("probabilities", None), np.float64)
        if given is not None and given.size == symbols.size:
            own = checked_probabilities(given, symbols.size)
            given = None if own is None else np.repeat(own, gains.size) / gains.size
        if (shares := checked_probabilities(given, symbols.size * gains.size)) is not None:
            symbols = symbols / np.sqrt(mean_power(np.outer(symbols, gains).ravel(), shares))
            fields["probabilities"] = shares
        points = np.outer(symbols, gains).ravel()
        antennas = np.tile(np.arange(gains.size), symbols.size)
        return cls(points, antennas, constellation=symbols, alpha=gains, **fields)

    def with_probabilities(self, probabilities: ArrayLike | None) -> "SignalSet":
        """The set with these `probabilities`, or with None for equal ones, at mean power 1 again.

        It loses any `shaping`.

        >>> ask = SignalSet.from_constellation([-3, -1, 3, 1], [1])
        >>> shaped = ask.with_probabilities([0.1, 0.4, 0.1, 0.4])
        >>> round(shaped.entropy, 2), round(ask.papr_db, 2), round(shaped.papr_db, 2)
        (1.72, 2.55, 5.39)
        """
        shares = checked_probabilities(probabilities, self.size)
        scale = mean_power(self.codewords, shares) ** -0.5
        scaled: dict[str, Any] = {"probabilities": shares, "shaping": None}
        scaled[self.form] = getattr(self, self.form) * scale
        if self.constellation is not None:
            scaled["constellation"] = self.constellation * scale
        return replace(self, **scaled)

    def on_antennas(self, antennas: ArrayLike, nt: int) -> "SignalSet":
        """The set on the given `antennas` of `nt`, of which the others are silent."""
        nt, places = (
            check_int("Nt", nt, 1, MAX_ANTENNAS),
            frozen_array("antennas", antennas, np.int64),
        )
        if places.shape != (self.nt,) or len(set(places) & set(range(nt))) != self.nt:
            raise InputError(f"antennas must be {self.nt} different numbers from 0 to {nt - 1}")
        kept = ("name", "llr_scales", "bit_assignment", "provenance", "hop", "feedback")
        more = ("probabilities", "shaping", "on_subcarriers")
        fields = {key: getattr(self, key) for key in (*kept, *more)}
        if isinstance(own := self._map, Layers):
            return SignalSet(
                **fields, _map=Layers(own.points, places[own.antennas], nt, own.quadrature)
            )
        if self.form == "points":
            return SignalSet(self.points, places[self.antennas], nt=nt, **fields)
        codewords = np.zeros((self.size, self.slots, nt), np.complex128)
        codewords[:, :, places] = self.codewords
        return SignalSet.from_codewords(codewords, self.order, **fields)

    def require_equal_use(self, user: str) -> None:
        """Refuse a set with probabilities, on behalf of a `user` that would ignore them."""
        if self.probabilities is not None:
            raise InputError(
                f"{self.name!r} has probabilities, and {user} would use its points equally often. "
                "Capacity, plots and exports take them, and the scheme pas sends shaped points. To "
                "drop them, remove their column or call with_probabilities(None)"
            )

    def require_sendable(self) -> None:
        """Refuse a set whose probabilities no matcher brings about."""
        if self.shaping is None:
            self.require_equal_use("a link without a matcher")

    def check_carries(self, frame: Frame) -> None:
        """Refuse a `frame` that the NR code cannot carry with this set."""
        frame.check_decodable(self.bits_per_use)
        if self.shaping:
            self.shaping.code_blocks(frame, self.bits_per_use)

    @property
    def entropy(self) -> float:
        """The bits that a label carries: `bits_per_codeword`, or fewer with `probabilities`."""
        shares = self.probabilities
        return float(self.bits_per_codeword) if shares is None else entropy(shares)

    @property
    def _sent(self) -> NDArray[np.complex128]:
        """Codewords with the set's peaks, and without any whose probability is 0."""
        shares = self.probabilities
        return self._map.extremes if shares is None else self.codewords[shares > 0]

    @property
    def form(self) -> str:
        """How the set was given, "points", "codewords" or "layers", as files hold it."""
        return self._map.form

    @property
    def nt(self) -> int:
        """The number of transmit antennas."""
        return self._map.nt

    @property
    def order(self) -> int:
        """M: the most points on one antenna; or of codewords, the size of each symbol."""
        return self._map.order

    @property
    def symbol_order(self) -> int | None:
        return self._map.symbol_order

    @property
    def is_plain(self) -> bool:
        """Whether each label is one point on one antenna, so that `points` and `antennas` exist."""
        return self._map.placed is not None

    @property
    def is_listed(self) -> bool:
        """Whether it has at most 12 bits, so that `codewords` exist."""
        return self._map.is_listed

    @cached_property
    def layers(self) -> Layers | None:
        """Its `points` by layer, if it has the labels of `from_layers` and no probabilities."""
        return None if self.probabilities is not None or self.shaping else layers_of(self._map)

    @property
    def has_equal_shares(self) -> bool:
        """Whether it is given as points, of which each antenna has M."""
        return self._map.has_equal_shares

    @property
    def size(self) -> int:
        """The number of labels."""
        return self._map.size

    @property
    def slots(self) -> int:
        """The channel uses that a codeword takes."""
        return self._map.slots

    @property
    def codewords(self) -> NDArray[np.complex128]:
        """What each label sends, with shape (labels, slots, antennas)."""
        return self._map.codewords

    @property
    def points(self) -> NDArray[np.complex128]:
        return self._placed().points

    @property
    def antennas(self) -> NDArray[np.int64]:
        return self._placed().antennas

    def _placed(self) -> Placed:
        if self._map.placed is None:
            raise _NotPlain(
                f"{self.name!r} is not plain spatial modulation (it has up to "
                f"{self.active_antennas} of {self.nt} antennas active, over {self.slots} slot(s)), "
                "and this needs one point on one antenna for each label"
            )
        return self._map.placed

    @property
    def bits_per_codeword(self) -> int:
        return self.size.bit_length() - 1

    @property
    def bits_per_use(self) -> Any:
        """The b of the NR chain: an int, or a Fraction if the slots do not divide the bits."""
        bits = Fraction(self.bits_per_codeword, self.slots)
        return bits if bits.denominator > 1 else int(bits)

    @property
    def span(self) -> int:
        """The channel uses that the code takes as one, and whose bits `bit_assignment` places."""
        return self.slots if self.on_subcarriers or self.bits_per_codeword % self.slots else 1

    @cached_property
    def active_antennas(self) -> int:
        """The most antennas that send at once."""
        return int(np.count_nonzero(self._map.extremes, axis=2).max())

    @property
    def active_slots(self) -> int:
        """The most slots of a codeword in which anything is sent."""
        return int(self._map.extremes.any(axis=2).sum(axis=1).max())

    @cached_property
    def antennas_used(self) -> int:
        """The antennas that ever send, before any hopping. With selection that is all of them."""
        return self.nt if self.selects_antenna else int(self._map.extremes.any(axis=(0, 1)).sum())

    @cached_property
    def selects_antenna(self) -> bool:
        """Whether feedback moves each symbol to the antenna whose channel is strongest.

        That is so for a set with feedback whose codewords use only the first of several antennas.
        """
        return bool(self.feedback) and self.nt > 1 and not self.codewords[:, :, 1:].any()

    @cached_property
    def rf_chains(self) -> int:
        """1 if antennas only ever share one symbol, or its I and Q; else `active_antennas`."""
        x = self._map.extremes
        strongest = np.take_along_axis(x, np.abs(x).argmax(axis=2, keepdims=True), axis=2)
        shared = ((x == 0) | (np.abs(x - strongest) < 1e-8)).all()
        split = all(np.count_nonzero(part, axis=2).max() <= 1 for part in (x.real, x.imag))
        return 1 if shared or split else self.active_antennas

    @property
    def papr_db(self) -> float:
        """The largest power of a slot, summed over the antennas, over the mean power."""
        powers = np.abs(self._sent) ** 2
        if self.prescalings is not None:
            powers = powers * np.abs(self.prescalings).max(axis=0) ** 2
        return float(10 * np.log10(powers.sum(axis=2).max()))

    @property
    def chain_papr_db(self) -> float:
        """The same with the peak taken for each RF chain, whose amplifiers are all alike."""
        if self.rf_chains == 1:
            return self.papr_db
        return float(10 * np.log10(self.rf_chains * np.abs(self._sent).max() ** 2))

    @cached_property
    def digest(self) -> str:
        """A hash of all that affects a simulation; the name and the provenance do not.

        Numbers count to 9 decimals: finer than the kernels' single precision, and far coarser than
        the last bits in which machines differ.
        """
        scales = None if self.llr_scales is None else rounded(self.llr_scales)
        parts = [*self._map.hashed(), scales, self.bit_assignment]
        if self.prescalings is not None:
            parts += [rounded(self.prescalings.real), rounded(self.prescalings.imag)]
        values = [None if part is None else part.tolist() for part in parts]
        flags: list[Any] = [bool(self.feedback), *(["hop"] if self.hop else [])]
        if self.probabilities is not None:
            flags.append({"probabilities": rounded(self.probabilities).tolist()})
        if self.on_subcarriers:
            flags.append("on_subcarriers")
        if self.shaping:
            flags.append({"shaping": astuple(self.shaping)})
        return hashlib.sha256(json.dumps([values, *flags]).encode()).hexdigest()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SignalSet) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __repr__(self) -> str:
        return f"<SignalSet {self.name!r}: Nt = {self.nt}, M = {self.order}>"

    def __str__(self) -> str:
        text = f"{self.name}, Nt {self.nt}, M {self.order}"
        # A block in GRC has room for 17 characters.
        return text if len(text) <= 17 else f"{self.name} Nt{self.nt} M{self.order}"

    def _check_unlisted(self, probabilities: Any) -> None:
        if not self.is_listed and any(
            each is not None for each in (probabilities, self.shaping, self.llr_scales)
        ):
            raise InputError("a set of over 12 bits has no probabilities, shaping or llr_scales")

    def _check_kind(self) -> None:
        for name in ("constellation", "alpha", "prescalings"):
            if getattr(self, name) is not None and not self.has_equal_shares:
                raise InputError(
                    f"{name} applies only to a set with one active antenna, given as points with "
                    "the same number of labels on each antenna"
                )
        if self.on_subcarriers and self.slots == 1:
            raise InputError("on_subcarriers applies only to codewords of several slots")
        if self.feedback and not self.is_plain:
            raise InputError("feedback applies only to a set with one active antenna and one slot")

    def _check_receiver_fields(self) -> None:
        bits, scales, assignment = self.bits_per_codeword, self.llr_scales, self.bit_assignment
        if scales is not None and (
            scales.shape != (bits,) or scales.min() <= 0 or scales.max() > 100
        ):
            raise InputError(f"llr_scales must be {bits} numbers above 0 and up to 100")
        if assignment is None:
            return
        bits = self.bits_per_use * self.span
        if assignment.shape[1:] != (bits,) or not 1 <= len(assignment) <= MAX_SLICES:
            raise InputError(f"bit_assignment must have 1 to {MAX_SLICES} rows of {bits} numbers")
        if not np.array_equal(np.sort(assignment, axis=None), np.arange(assignment.size)):
            raise InputError(f"bit_assignment must hold each of 0 to {assignment.size - 1} once")

    def _check_prescalings(self) -> None:
        rows = self.prescalings
        if rows is None:
            return
        if rows.shape[1:] != (self.nt,) or not 1 <= len(rows) <= MAX_CANDIDATES:
            raise InputError(f"prescalings must have 1 to {MAX_CANDIDATES} rows of {self.nt} gains")
        if self.bits_per_codeword > MAX_BITS_WITH_CANDIDATES:
            raise InputError(f"a set with prescalings has at most {MAX_BITS_WITH_CANDIDATES} bits")
        if not self.feedback:
            raise InputError("choosing among prescalings needs feedback")
        sent = rows[:, self.antennas] * self.points
        powers = np.average(np.abs(sent) ** 2, axis=1, weights=self.probabilities)
        if np.abs(powers - 1).max() > POWER_TOLERANCE:
            raise InputError("each row of prescalings must keep the mean power at 1")

    def _check_shaping(self) -> None:
        if self.shaping is None:
            return
        check_types(shaping=(self.shaping, Shaping))
        if self.slots > 1 or self.shaping.positions.stop > self.bits_per_codeword:
            raise InputError(
                f"{self.shaping.shaped_bits} shaped bit(s) need labels of "
                f"{self.shaping.positions.stop} bits or more, in one slot"
            )

    def _check_factors(self) -> None:
        symbols, gains = self.constellation, self.alpha
        if symbols is None and gains is None:
            return
        if symbols is None or gains is None:
            raise InputError("constellation and alpha go together")
        if symbols.shape != (self.order,) or gains.shape != (self.nt,):
            raise InputError(f"constellation needs {self.order} values and alpha {self.nt}")
        # Labels are free, so each antenna's points are compared as a set.
        for antenna, gain in enumerate(gains):
            own = self.points[self.antennas == antenna]
            if own.shape == symbols.shape and np.abs(own - gain * symbols).max() <= 1e-5:
                continue  # in order, which spares a large set the search below
            gaps = np.abs(own[:, None] - gain * symbols)
            if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) > 1e-5:
                raise InputError(
                    f"the points of antenna {antenna} are not alpha[{antenna}] * constellation"
                )


def _optional(name: str, value: Any, dtype: type) -> NDArray[Any] | None:
    return None if value is None else frozen_array(name, value, dtype)


def _changed_map(
    old: LabelMap | None, points: Any, antennas: Any, nt: Any, codewords: Any, symbol_order: Any
) -> LabelMap:
    """The map that the arguments describe. What they leave out is taken from the `old` one."""
    as_points = any(each is not None for each in (points, antennas, nt))
    as_codewords = codewords is not None or symbol_order is not None
    if as_points and as_codewords:
        raise InputError("give points, antennas and nt, or codewords and symbol_order, not both")
    if old is not None and as_codewords:
        order = old.symbol_order if symbol_order is None else symbol_order
        return Codebook(old.codewords if codewords is None else codewords, order)
    if old is not None and not as_points:
        return old
    if codewords is not None:
        return Codebook(codewords, symbol_order)
    if old is not None and old.placed is not None:
        points = old.placed.points if points is None else points
        antennas = old.placed.antennas if antennas is None else antennas
        ends_unused = old.nt > old.placed.antennas.max() + 1
        nt = old.nt if nt is None and ends_unused else nt
    if points is None or antennas is None:
        raise InputError("a signal set needs points and antennas, or codewords")
    return Points(points, antennas, nt)
