"""One link, and every scheme that fits it, beside Shannon's limit."""

import contextlib
import logging
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from smnuc.analysis.capacity import RateOutOfReach
from smnuc.analysis.shannon import shannon_limit_db
from smnuc.base.errors import InputError, check_choice, check_float, check_int, check_types
from smnuc.campaign.cost import receiver_costs
from smnuc.campaign.crossing import Threshold, ThresholdSearch
from smnuc.campaign.runner import Interrupted, Runner
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.drawn_channel import DrawnChannel, check_own_channel, draw_channel
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_ANTENNAS
from smnuc.model.link import Link, check_amplifier, check_seed, rf_chains
from smnuc.model.own_parts import OwnParts
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import fades_flatly, is_slow
from smnuc.schemes import SCHEMES, scheme
from smnuc.schemes.constellations import QAM, SYMBOLS
from smnuc.schemes.named import BEST, DESIGNED, DESIGNED_RIVALS, FOR_THE_PEAK, ORDERS, SHAPED
from smnuc.schemes.sizes import SIZED_SCHEMES
from smnuc.studies.rivals import RIVALS, Rivals

logger = logging.getLogger(__name__)
PRECISION_DB, SLOW_PRECISION_DB = 0.1, 0.5
COMPARED = tuple(dict.fromkeys((*RIVALS, *SCHEMES, *FOR_THE_PEAK, *DESIGNED_RIVALS)))


@dataclass(frozen=True)
class Comparison:
    """The schemes of one link, the best first.

    Attributes:
        shannon_db: see `shannon_limit_db`; None if no SNR is enough.
        rows: for each scheme, the `describe()` of its `Threshold`, with `rf_chains`, `feedback`,
            `symbols` ("qam", "psk" or "table"), `papr_db` (of each RF chain), `peak_snr_db`,
            `gap_db` (the threshold less `shannon_db`) and `receiver_cost`. That has the means at
            the threshold of `metrics_per_use`, and of a code block's `rounds` and `iterations`.
            In flat fading, `coherence_uses` is the length of the row's fades.
        left_out: the reason for each scheme that has no row.
        equal_peak: whether the rows are ranked by `peak_snr_db`, and not by `snr_db`.
    """

    shannon_db: float | None
    rows: Sequence[dict[str, Any]]
    left_out: dict[str, str]
    equal_peak: bool = False

    def describe(self) -> dict[str, Any]:
        """The comparison as JSON values."""
        left_out = [{"scheme": name, "reason": reason} for name, reason in self.left_out.items()]
        head = {"shannon_db": self.shannon_db, "equal_peak": self.equal_peak}
        return head | {"rows": list(self.rows), "left_out": left_out}


def compare(
    nt: int,
    frame: Frame,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    *,
    schemes: Iterable[str] | None = None,
    tables: Iterable[SignalSet] = (),
    hop: bool = False,
    bler: float = 0.01,
    precision_db: float | None = None,
    equal_peak: bool = False,
    seed: int = 1,
    runner: Runner | None = None,
    order: str = "best",
    designed: bool = False,
    own: OwnParts | None = None,
    symbols: str | None = None,
    amplifier: Amplifier | None = None,
    matcher: str | None = None,
    shaped_bits: int | None = None,
    code_rate: float | None = None,
) -> Comparison:
    """Find each scheme's threshold on `nt` antennas, with one frame, channel and receiver.

    A set that the receiver's detector cannot serve takes the best that can: "ep" past 12 bits, and
    else "exact". Each row names its `detector`.

    Ctrl-C raises Interrupted, whose one result is the comparison so far.

    Args:
        schemes: names from SCHEMES, or "siso-auto", "siso-peak", "switched-auto", "gsm-auto",
            "qsm-auto" and "smx-auto". By default all that fit, but for the last three, and those
            for the peak only with `equal_peak`.
        tables: further signal sets.
        hop: every scheme with several antennas hops.
        bler: the target of the thresholds, and of the limit in slow fading.
        precision_db: of each threshold; by default 0.1 dB, or 0.5 dB in slow fading.
        equal_peak: choose and rank by the peak SNR, which is the threshold plus the PAPR.
        seed: fixes every random number.
        runner: where it runs and is stored.
        order: "best" gives each scheme with QAM its `best_order`, and "mcs" the order of the MCS.
        designed: design `gsm`, `qsm` and `smx` too, where they are among the schemes.
        own: an own channel, in which every row is simulated. Orders, designs and the limit come
            from samples of its h.
        symbols: "qam" or "psk", for the built-in schemes. By default they have QAM, and with
            `equal_peak` and the best order each takes the better of the two.
        amplifier: in each RF chain of every row. It implies `equal_peak`.
        matcher, shaped_bits, code_rate: of "pas", and of "siso-pas", which has one antenna; see
            `pas_table`.

    >>> found = compare(2, Frame(mcs=4), schemes=["sm", "siso"], precision_db=0.5)
    >>> [row["scheme"] for row in found.rows], round(found.shannon_db, 1)
    (['siso', 'sm'], -2.4)
    """
    channel, receiver, runner = channel or Channel(), receiver or Receiver(), runner or Runner()
    check_types(frame=(frame, Frame), channel=(channel, Channel), receiver=(receiver, Receiver))
    schemes = [schemes] if isinstance(schemes, str) else schemes
    check_amplifier(amplifier, channel)
    equal_peak = bool(equal_peak or amplifier)
    if symbols is not None or not equal_peak:
        symbols = check_choice("symbols", QAM if symbols is None else symbols, SYMBOLS)
    usual = (*RIVALS, *FOR_THE_PEAK) if equal_peak else RIVALS
    names = list(dict.fromkeys(usual if schemes is None else schemes))
    for name in names:
        check_choice("the scheme", name, COMPARED)
    drawn = _drawn(own or OwnParts(), channel, nt, frame, receiver)
    channel, gain_db = (drawn.channel, drawn.gain_db) if drawn else (channel, 0.0)
    try:
        shannon_db = round(shannon_limit_db(nt, frame, channel, bler, receiver.harq) - gain_db, 3)
    except RateOutOfReach:
        shannon_db = None
    if precision_db is None:
        precision_db = SLOW_PRECISION_DB if is_slow(channel, frame, nt, hop) else PRECISION_DB
    settings = (bler, check_float("the precision in dB", precision_db, 0.002, 10), check_seed(seed))

    aim = (
        check_choice("order", order, ORDERS) == BEST,
        bler,
        equal_peak,
        drawn,
        symbols,
        amplifier,
    )
    rivals = Rivals(nt, frame, channel, receiver, hop, runner.jobs, runner.progress, *aim)
    shaping = {"matcher": matcher, "shaped_bits": shaped_bits, "code_rate": code_rate}
    rivals = replace(rivals, shaping=shaping)
    links = [rivals.with_set(table) for table in tables]
    own_tables = [link.signal_set for link in links]
    if designed:
        names += [each for each in DESIGNED_RIVALS if each.removesuffix("-auto") in names]
    left_out = _add_links(links, rivals, list(dict.fromkeys(names)), asked=schemes is not None)
    if not links:
        raise InputError(f"no scheme fits this link: {left_out.get('siso', 'none was named')}")
    if equal_peak and channel.is_tdl:
        logger.warning("the PAPR is that of the symbols: OFDM adds a peak of its own to every row")

    def compared(thresholds: Sequence[Threshold], costs: Sequence[Any] = ()) -> Comparison:
        rows = [
            _row(threshold, shannon_db, drawn, own_tables) | {"receiver_cost": cost}
            for threshold, cost in zip_longest(thresholds, costs)
        ]
        key = "peak_snr_db" if equal_peak else "snr_db"
        rows.sort(key=lambda row: math.inf if row[key] is None else row[key])
        return Comparison(shannon_db, rows, left_out, equal_peak)

    try:
        thresholds = runner.run([ThresholdSearch(link, *settings) for link in links])
    except Interrupted as interrupted:
        raise Interrupted([compared(interrupted.results)]) from None
    try:
        result = compared(thresholds, receiver_costs(thresholds, runner))
    except KeyboardInterrupt:
        raise Interrupted([compared(thresholds)]) from None
    _note_rows_past_the_limit(result)
    return result


def _drawn(
    own: OwnParts, channel: Channel, nt: int, frame: Frame, receiver: Receiver
) -> DrawnChannel | None:
    check_own_channel(own, channel)
    if not own:
        return None
    # A receiver that no own channel serves is refused before any design.
    Link(scheme("siso", 2, **frame.sizing), frame, channel, receiver, own)
    return draw_channel(own, channel, check_int("Nt", nt, 1, MAX_ANTENNAS), frame.channel_uses)


def _add_links(links: list[Link], rivals: Rivals, names: list[str], asked: bool) -> dict[str, str]:
    """Add the link of each scheme that fits, and return the reason for each of the others."""
    left_out = {}

    @contextlib.contextmanager
    def fitting(name: str) -> Iterator[None]:
        try:
            yield
        except InputError as reason:
            if asked:
                raise InputError(f"{name} does not fit this link: {reason}") from None
            left_out[name] = str(reason)

    plans = {}
    for name in sorted(names, key=(*DESIGNED, *SHAPED).__contains__):
        with fitting(name):
            plans[name] = rivals.plan(name, asked)
    for name, plan in plans.items():  # only now, so that a mistake does not wait for a design
        with fitting(name):
            links.append(plan())
    return left_out


def _row(
    threshold: Threshold,
    shannon_db: float | None,
    drawn: DrawnChannel | None,
    own_tables: Sequence[SignalSet],
) -> dict[str, Any]:
    signal_set, snr_db = threshold.link.signal_set, threshold.snr_db
    channel = drawn.channel if drawn else threshold.link.channel
    flat = fades_flatly(channel)
    of_qam = signal_set.name in (*SIZED_SCHEMES, *SHAPED)
    built_in = of_qam and all(signal_set is not table for table in own_tables)
    row = threshold.describe()
    return row | {
        "symbols": row.get("symbols", QAM if built_in else "table"),
        "coherence_uses": channel.fade_uses(signal_set.slots) if flat else channel.coherence_uses,
        "rf_chains": rf_chains(signal_set, channel),
        "feedback": bool(signal_set.feedback),
        "papr_db": max(0.0, round(signal_set.chain_papr_db, 3)),
        "peak_snr_db": threshold.peak_snr_db,
        "gap_db": None if snr_db is None or shannon_db is None else round(snr_db - shannon_db, 3),
    }


def _note_rows_past_the_limit(result: Comparison) -> None:
    for row in result.rows:
        if row["gap_db"] is not None and row["gap_db"] < 0 and not row["feedback"]:
            logger.warning(
                "%s passes the limit, which is for equal and independent inputs on all antennas: "
                "this channel favours an antenna or a direction",
                "".join(filter(str.isprintable, row["scheme"])),
            )
