"""Signal sets by name: the built-in baselines and the shipped tables."""

import hashlib
import math
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.formats.tables.reader import load_table
from smnuc.model.channel import Channel
from smnuc.model.frame import DATA, Frame
from smnuc.model.limits import MAX_ANTENNAS, MAX_CANDIDATES
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet, check_order, check_size
from smnuc.schemes.auto import AUTO, AUTO_SCHEMES, PEAK, AutoLink, shipped_table
from smnuc.schemes.constellations import PSK, QAM, SYMBOLS, psk, qam
from smnuc.schemes.layered import interleaved_as_nr, layered, on_subcarriers
from smnuc.schemes.mimo import (
    CODEWORD_SCHEMES,
    LAYERED_SCHEMES,
    OFDM_IM,
    Shape,
    shape_of,
    structure,
)
from smnuc.schemes.single import widened

TABLES = DATA / "tables"
# The options of `smnuc optimize` that design each kind of shipped table.
DESIGNED_SCHEMES = {
    "nuc": "--family shared",
    "nuc-free": "--family free",
    "nuc-id": "--family free --turbo 20",
}
SCHEMES = (
    "sm",
    "sm-p",
    "sm-p-blind",
    "siso",
    *DESIGNED_SCHEMES,
    AUTO,
    "ssk",
    "sm-cr",
    "switched",
    *CODEWORD_SCHEMES,
    "selection",
    PEAK,
)
"""The names that `scheme` takes."""
DEFAULT_CANDIDATES = 16
# What is designed for a whole link: by the search of nuc-auto, and as a scheme of that name.
FOR_THE_PEAK = (PEAK, "siso-peak")
ONE_AXIS = "nuc-1d"
DESIGNED = (AUTO, "siso-auto", "switched-auto", *FOR_THE_PEAK, ONE_AXIS)
DESIGNED_RIVALS = ("gsm-auto", "qsm-auto", "smx-auto")
# Probabilistic shaping, on the link's antennas and on one.
PAS, SINGLE_PAS = SHAPED = ("pas", "siso-pas")
# What may stand in place of an order.
BEST, OF_THE_MCS = ORDERS = ("best", "mcs")


def table_path(name: str, nt: int, mcs: int) -> Path:
    """Where the shipped table of a scheme is, if there is one."""
    return TABLES / f"{name}_nt{nt}_mcs{mcs:02d}.json"


def scheme(
    name: str,
    nt: int,
    mcs: int | None = None,
    mcs_table: int = 1,
    order: int | None = None,
    active: int | None = None,
    candidates: int | None = None,
    bits_per_use: int | None = None,
    hop: bool = False,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    symbols: str | SignalSet = QAM,
    layers: int = 1,
    subcarriers: int | None = None,
) -> SignalSet:
    """Return the signal set of a named scheme. A setting that it does not have is left aside.

    QAM has NR's Gray labels: the diagonal BPSK for M = 2, and a rectangle for other odd sizes. The
    patterns of `gsm` are the first 2^n combinations in lexicographic order. `qsm` has the real
    part's index first, and both parts may share an antenna. `sm-p` has
    `alpha[k] = exp(j (2 pi k / (M Nt) - arg h[k]))`. For each channel, both ends of `sm-cr` take
    the fixed Gaussian pre-scaling that gives the largest minimum distance. `ofdm-im` has one
    antenna, and sends `gsm` on subcarriers. `smx`, `gsm` and `qsm` reach 48 bits, and others 12.
    Past 12 bits, or with `layers`, their coded bits fill the first position of every layer first,
    as in NR.

    Args:
        mcs: chooses a shipped table. Without `order`, a slot's symbols carry its Qm bits together,
            times `layers`, rounded up.
        order: the M of each symbol.
        active: the antennas that `gsm` and `gsm-same` use at once, or the subcarriers of `ofdm-im`;
            by default 2.
        subcarriers: of each codeword of `ofdm-im`, 2 to 8; by default 4.
        candidates: the pre-scalings that `sm-cr` chooses from; by default 16.
        bits_per_use: in place of `order`, the one that gives this many bits, index bits included.
        hop: change the antennas and their phases with each codeword. `switched` always does.
        name: one of SCHEMES.
        channel, receiver: choose a shipped table of `nuc-auto` or `nuc-peak`. `auto_table`
            designs the others.
        symbols: "qam", or "psk" for Gray PSK in its place. `smx`, `gsm` and `qsm` also take a
            table of one antenna, whose points go on each layer; see `layer_table`.

    >>> scheme("sm", nt=2, mcs=16)
    <SignalSet 'sm': Nt = 2, M = 16>
    >>> scheme("gsm", nt=4, bits_per_use=6)
    <SignalSet 'gsm': Nt = 4, M = 4>
    """
    _check_needs_no_link(name, order)
    check_choice("the scheme", name, SCHEMES)
    if isinstance(symbols, SignalSet):
        return replace(layered(name, nt, active, symbols, order), hop=bool(hop))
    points = psk if check_choice("symbols", symbols, SYMBOLS) == PSK else qam
    fields: dict[str, Any] = {"name": name, "provenance": {"symbols": PSK} if points is psk else {}}
    frame = None if mcs is None else Frame(mcs, mcs_table, layers=layers)
    sizes: dict[str, Any] = {"bits_per_use": bits_per_use, "symbols": symbols, "layers": layers}
    if not isinstance(hop, bool | np.bool_):
        raise InputError(f"hop must be true or false, not {hop!r}")
    if name in AUTO_SCHEMES:
        if frame is None:
            raise InputError(f"{name} has a table for each MCS, so it needs one: give --mcs")
        link = AutoLink(nt, frame, channel or Channel(), receiver or Receiver(), hop, name == PEAK)
        if (table := shipped_table(link)) is None:
            raise InputError(f"no {name} table is shipped for this link; auto_table designs one")
        return table
    if name in ("switched", "selection"):
        alone = scheme("siso", 2, mcs, mcs_table, order, **sizes)
        single = widened(alone, nt)
        selects = name == "selection"
        return replace(single, name=name, hop=bool(hop) or not selects, feedback=selects)
    if hop:
        settings = (mcs, mcs_table, order, active, candidates)
        return replace(scheme(name, nt, *settings, **sizes, subcarriers=subcarriers), hop=True)
    if name in CODEWORD_SCHEMES:
        shape = shape_of(name, nt, active, subcarriers)
        size = _order(name, shape, frame, order, bits_per_use)
        shape.bits(size)
        symbols_of_layers = [points(size)] * shape.symbols
        if name in LAYERED_SCHEMES:
            made = SignalSet.from_layers(symbols_of_layers, nt, name == "qsm", **fields)
            return made if made.is_listed and layers == 1 else interleaved_as_nr(made, shape)
        if name == OFDM_IM:
            return on_subcarriers(SignalSet.from_layers(symbols_of_layers, shape.slots, **fields))
        codewords = structure(name, nt, active).codewords(points(size))
        return SignalSet.from_codewords(codewords, size, **fields)
    if name == "siso":  # beside any scheme, whatever its antennas
        nt = 1 << check_int("Nt", nt, 1, MAX_ANTENNAS).bit_length() - 1
    check_size(nt, 2)
    nt = int(nt)
    if name == "ssk" and bits_per_use is None:
        order = 1
    size = _order(name, shape_of("sm", 1 if name == "siso" else nt), frame, order, bits_per_use)
    check_size(1 if name == "siso" and size > 1 else nt, size)
    if name == "ssk" and size > 1:
        raise InputError(f"ssk needs Nt = {2 ** (bits_per_use or 0)} for {bits_per_use} bits")
    if name in DESIGNED_SCHEMES:
        if frame is None:
            raise InputError(f"{name} has a table for each MCS, so it needs one: give --mcs")
        return _shipped(name, nt, frame, size)
    if name == "siso":
        # Space shift keying has no symbol, so its bits go into a QAM of Nt points.
        return SignalSet.from_constellation(points(size if size > 1 else nt), [1], **fields)
    if name == "sm-cr":
        rows = _random_prescalings(DEFAULT_CANDIDATES if candidates is None else candidates, nt)
        fields |= {"feedback": True, "prescalings": rows}
        return SignalSet.from_constellation(points(size), np.ones(nt), **fields)
    phases = 2 * np.pi * np.arange(nt) / (size * nt) if name.startswith("sm-p") else np.zeros(nt)
    return SignalSet.from_constellation(
        points(size), np.exp(1j * phases), feedback=name == "sm-p", **fields
    )


def works_on_one_antenna(name: str) -> bool:
    """Whether a scheme's name does not ask for several antennas."""
    return name.startswith(("siso", ONE_AXIS, OFDM_IM, *SHAPED))


def _check_needs_no_link(name: object, order: object) -> None:
    if name in SHAPED:
        raise InputError(f"{name} is made for a coded link, by the commands and by pas_table")
    if name == ONE_AXIS:
        raise InputError(f"{name} is designed for a whole link, by the commands and by axis_table")
    if name in DESIGNED and name not in AUTO_SCHEMES:
        whole = PEAK if name in FOR_THE_PEAK else AUTO
        raise InputError(f"{name} is made of {whole} for one antenna: give {whole} an Nt of 1")
    if name in DESIGNED_RIVALS:
        raise InputError(f"{name} is designed for a whole link, by the commands and by compare")
    if isinstance(order, str) and order == BEST:
        raise InputError("the best order depends on a coded link: take best_order, or a number")


def _order(
    name: str, layout: Shape, frame: Frame | None, order: int | None, bits_per_use: int | None
) -> int:
    if bits_per_use is not None:
        if order is not None:
            raise InputError("give the order or the bits per channel use, not both")
        bits = check_int("bits_per_use", bits_per_use, 1, layout.most_bits) * layout.slots
        each, rest = divmod(bits - layout.index_bits, layout.symbols)
        if rest or each < 0:
            raise InputError(
                f"no order gives {name} {bits_per_use} bits per channel use: it has "
                f"{layout.index_bits} index bits and {layout.symbols} symbol(s)"
            )
        return 2**each
    if order is not None:
        check_order(order)
        return int(order)
    if frame is None:
        raise InputError(f"the size of {name} is needed: give --order, --bits-per-use or --mcs")
    return layout.default_order(frame.bits_per_use)


def _random_prescalings(count: int, nt: int) -> NDArray[np.complex128]:
    """Rows of complex Gaussian gains with mean power 1, the same on every machine.

    The uniform numbers are SHAKE128 of "smnuc-cr", so a longer list starts with a shorter one.
    """
    count = check_int("candidates", count, 1, MAX_CANDIDATES)
    words = np.frombuffer(hashlib.shake_128(b"smnuc-cr").digest(8 * count * nt), "<u4")
    powers, turns = ((words + 0.5) / 2**32).reshape(count, nt, 2).transpose(2, 0, 1)
    rows = np.sqrt(-np.log(powers)) * np.exp(2j * math.pi * turns)
    return rows / np.sqrt(np.mean(np.abs(rows) ** 2, axis=1, keepdims=True))


def _shipped(name: str, nt: int, frame: Frame, order: int) -> SignalSet:
    path = table_path(name, nt, frame.mcs)
    other_table = "" if frame.mcs_table == 1 else f" --mcs-table {frame.mcs_table}"
    other_table += "" if frame.layers == 1 else f" --layers {frame.layers}"
    other_order = "" if order == 2**frame.bits_per_use else f" --order {order}"
    if other_table or other_order or not path.exists():
        raise InputError(
            f"no {name} table is shipped for this case; make one with 'smnuc optimize --nt {nt} "
            f"--mcs {frame.mcs}{other_table}{other_order} {DESIGNED_SCHEMES[name]} -o table.json' "
            "and pass --table table.json"
        )
    return load_table(path)
