"""What a table was designed for, and how a use of it differs from that."""

import logging
import shlex
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from itertools import pairwise
from typing import Any

from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.link import KEYED_SETTINGS
from smnuc.model.receiver import SHORTCUTS, WIDTHS, Receiver
from smnuc.model.settings import flag_of
from smnuc.model.signal_set import SignalSet

logger = logging.getLogger(__name__)
Settings = dict[str, Any]
# The scrambling identities change no statistic, and a quicker receiver suits the same tables.
_WITHOUT_EFFECT = ("n_rnti", "n_id", *SHORTCUTS, *WIDTHS)
_MOST_VALUES_NAMED = 4
_OWN = "an own channel"


def designed_mcs(signal_sets: Iterable[SignalSet], given: Mapping[str, Any]) -> list[Settings]:
    """`given` frame settings, with any mcs, mcs_table and layers left out taken from the tables.

    There is one entry for each distinct answer. A table that records neither follows the others.
    """
    answers: list[Settings] = []
    for signal_set in signal_sets:
        recorded = {key: signal_set.provenance.get(key) for key in ("mcs", "mcs_table")}
        if recorded["mcs"] is not None:
            recorded["mcs_table"] = recorded["mcs_table"] or Frame.mcs_table
        if (layers := designed_for(signal_set).get("layers", 1)) != 1:
            recorded["layers"] = layers
        known = {key: value for key, value in recorded.items() if value is not None}
        if known and known | dict(given) not in answers:
            answers.append(known | dict(given))
    return [answer for answer in answers if "mcs" in answer] or [dict(given)]


def designed_for(signal_set: SignalSet) -> Settings:
    """The frame, channel and receiver settings in a table's provenance, flat; empty if none."""
    record = signal_set.provenance
    settings = {key: record[key] for key in ("mcs", "mcs_table") if record.get(key) is not None}
    if "mcs" in settings:
        settings |= {"layers": Frame.layers} | _frame_in_command(record.get("command"))
    # A setting that is younger than the table was at its default.
    defaults = {"frame": {}, "channel": Channel().describe(), "receiver": asdict(Receiver())}
    for part, default in defaults.items():
        if isinstance(record.get(part), dict):
            settings |= {
                key: default[key] for key in default if key not in KEYED_SETTINGS
            } | record[part]
    return {key: value for key, value in settings.items() if key not in _WITHOUT_EFFECT}


def _frame_in_command(command: Any) -> Settings:
    """A table without a "frame" has its size in the command that made it, unless at the default."""
    try:
        words = shlex.split(command) if isinstance(command, str) else []
    except ValueError:
        return {}
    if words[:2] != ["smnuc", "optimize"]:
        return {}
    following = dict(pairwise(words))
    texts = {
        name: following.get(flag_of(name), str(getattr(Frame, name)))
        for name in ("prb", "re_per_prb", "rv")
    }
    return {name: int(text) for name, text in texts.items() if text.isdecimal()}


def settings_of(*parts: Frame | Channel | Receiver | None) -> Settings:
    settings: Settings = {}
    for part in parts:
        if part is not None:
            settings |= part.describe() if isinstance(part, Channel) else asdict(part)
    return settings


def mismatch_warnings(uses: Iterable[tuple[SignalSet, Settings]]) -> list[str]:
    """One sentence for each name among the tables that are used otherwise than designed."""
    found: dict[str, dict[str, list[tuple[Any, Any]]]] = {}
    for signal_set, used in uses:
        designed, used = (_in_codewords(s, signal_set) for s in (designed_for(signal_set), used))
        for key, pair in _differences(designed, used).items():
            found.setdefault(signal_set.name, {}).setdefault(key, []).append(pair)
    sentences = []
    for name, differences in found.items():
        designed_with, used_with = (
            ", ".join(_option(key, [p[side] for p in pairs]) for key, pairs in differences.items())
            for side in (0, 1)
        )
        sentence = (
            f"{name} was designed for {designed_with}, and is used with {used_with}: it may do "
            "worse than a table designed for this link"
        )
        sentences.append("".join(letter if letter.isprintable() else " " for letter in sentence))
    return sentences


def _in_codewords(settings: Settings, signal_set: SignalSet) -> Settings:
    """A fade of whole codewords has two spellings, which must not count as a difference."""
    uses = settings.get("coherence_uses")
    if type(uses) is not int or not uses or uses % signal_set.slots:
        return settings
    return settings | {"coherence": uses // signal_set.slots, "coherence_uses": 0}


def _with_own_channel(settings: Settings) -> Settings:
    """Of an own channel, only the receiver's share is in the settings."""
    if "own_channel" not in settings:
        return settings
    unknown = Channel().describe().keys() - {"nr", "estimation_error"}
    return {key: settings[key] for key in settings if key not in unknown} | {"fading": _OWN}


def _differences(designed: Settings, used: Settings) -> dict[str, tuple[Any, Any]]:
    designed, used = _with_own_channel(designed), _with_own_channel(used)
    differences = {
        key: (value, used[key]) for key, value in designed.items() if used.get(key, value) != value
    }
    if used.get("demapper") == "fixed" and "turbo" not in differences:  # it takes the usual tables
        differences.pop("demapper", None)
    if "fading" in differences:
        differences.pop("samples_sha256", None)
    if "turbo" in differences:  # what merely follows from the rounds is not named again
        for key in ("demapper", "iterations"):
            if differences.get(key) == tuple(_by_default(key, n) for n in differences["turbo"]):
                del differences[key]
    return differences


def _by_default(key: str, turbo: Any) -> Any:
    try:
        return getattr(Receiver(turbo=turbo), key)
    except InputError:
        return None


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(_shown, value)) or "equal"
    return f"{value:g}" if isinstance(value, float) else str(value)[:12]


def _option(key: str, values: list[Any]) -> str:
    """A setting as its command-line option, with the distinct values that it takes."""
    if key == "fading" and _OWN in values:
        return _OWN
    if key == "own_channel":
        return f"the own channel {str(values[0])[:60]}"
    shown = list(dict.fromkeys(map(_shown, values)))
    more = ["..."] if len(shown) > _MOST_VALUES_NAMED else []
    flag = "--channel-file of hash" if key == "samples_sha256" else flag_of(key, Channel)
    return f"{flag} {'/'.join(shown[:_MOST_VALUES_NAMED] + more)}"


def warn_if_designed_otherwise(
    signal_set: SignalSet,
    frame: Frame | None = None,
    channel: Channel | None = None,
    receiver: Receiver | None = None,
    **settings: Any,
) -> None:
    """Log one warning if what is given is not what the table was designed for.

    Campaigns do so themselves. `settings` are single fields of the others, such as `nr`.
    """
    if not isinstance(signal_set, SignalSet):  # the NR blocks also take a number of bits, or None
        return
    used = settings_of(frame, channel, receiver) | settings
    for sentence in mismatch_warnings([(signal_set, used)]):
        logger.warning("%s", sentence)
