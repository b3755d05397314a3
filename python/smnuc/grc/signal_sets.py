"""The value of GRC's SM Signal Set."""

from dataclasses import replace
from functools import partial

from smnuc.base.errors import InputError, check_types
from smnuc.base.status import Progress
from smnuc.formats.tables.reader import load_table
from smnuc.grc import editor
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_BITS_PER_USE
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.schemes.auto import AUTO_SCHEMES, PEAK, AutoLink, shipped_table
from smnuc.schemes.named import ONE_AXIS, PAS, scheme
from smnuc.schemes.shaped import ShapedLink
from smnuc.studies.auto import auto_table
from smnuc.studies.axis_table import axis_table, square_qam
from smnuc.studies.shaped_table import best_shaping

# In a set's provenance: the MCS, its table and the layers, if they chose the number of points.
SIZED_BY = "sized_by_mcs"


class Undesigned(SignalSet):
    """Has the antennas of a table that is not shipped, so that the editor never waits for one."""

    def __str__(self) -> str:
        return f"{self.name}, Nt {self.nt}"


def from_file(file: str, hop: bool) -> SignalSet:
    table = load_table(file)
    return replace(table, hop=True) if hop else table


def from_scheme(
    name: str,
    nt: int,
    mcs: int | None,
    mcs_table: int,
    order: int,
    active: int,
    candidates: int,
    symbols: str,
    hop: bool,
    frame: Frame | None,
    channel: Channel | None,
    receiver: Receiver | None,
    matcher: str = "best",
    shaped_bits: int = 0,
    code_rate: float = 0,
    subcarriers: int | None = None,
) -> SignalSet:
    """Without an `mcs`, that of the `frame` counts. An `order` of 0 is the MCS's.

    For pas, an `order`, `shaped_bits` or `code_rate` of 0 is the best on the link.
    """
    is_auto, layers = name in (*AUTO_SCHEMES, ONE_AXIS, PAS), 1
    if mcs is not None and not (is_auto and frame):
        frame = Frame(mcs, mcs_table)
    if frame is None and (is_auto or not (order or name == "ssk")):
        raise InputError("the flowgraph has several frames: name one as the Frame, or type an MCS")
    if frame is not None:
        check_types(frame=(frame, Frame))
        if name == PAS:
            channel, receiver = channel or Channel(), receiver or Receiver()
            kind = None if matcher == "best" else matcher
            shaping = order or None, kind, shaped_bits or None, code_rate or None
            return _shaped(ShapedLink(nt, frame, channel, receiver, *shaping, hop=hop))
        if name == ONE_AXIS:
            table = square_qam(frame, order or None)
            if editor.block() is None:
                with Progress() as progress:
                    table = axis_table(frame, channel, receiver, table.order, progress=progress)
            return replace(table, hop=hop)
        if is_auto:
            link = nt, frame, channel or Channel(), receiver or Receiver(), hop, name == PEAK
            return _for_the_link(AutoLink(*link))
        mcs, mcs_table, layers = frame.mcs, frame.mcs_table, frame.layers
    make = partial(scheme, hop=hop, symbols=symbols, layers=layers, subcarriers=subcarriers)
    made = make(name, nt, mcs, mcs_table, order or None, active, candidates)
    if order or name == "ssk" or "mcs" in made.provenance:
        return made
    return replace(made, provenance={**made.provenance, SIZED_BY: [mcs, mcs_table, layers]})


def _shaped(link: ShapedLink) -> SignalSet:
    if editor.block() is None or link.is_settled:
        with Progress() as progress:
            return best_shaping(link, 0.01, False, None, progress)
    plain = link.sketch().signal_set
    return Undesigned(plain.points, plain.antennas, link.name, hop=link.hop, nt=plain.nt)


def _for_the_link(link: AutoLink) -> SignalSet:
    if editor.block() is None:
        with Progress() as progress:
            settings = link.nt, link.frame, link.channel, link.receiver, link.hop
            return auto_table(*settings, progress=progress, peak=link.name == PEAK)
    if (table := shipped_table(link)) is not None:
        return table
    plain = link.with_qam(
        min(link.frame.bits_per_use + link.nt.bit_length() - 1, MAX_BITS_PER_USE)
    ).signal_set
    return Undesigned(plain.points, plain.antennas, link.name, hop=link.hop)
