"""Settings that are each allowed, but do not go together.

They are warnings, since a flowgraph may have them on purpose.
"""

from collections.abc import Iterator
from dataclasses import is_dataclass
from typing import Any

from smnuc.grc import editor
from smnuc.grc.running import log
from smnuc.grc.signal_sets import SIZED_BY
from smnuc.model.frame import Frame

# For each parameter, the blocks that decide it for those after them.
_WHOLE = ("smnuc_burst_transmitter", "smnuc_link_transmitter")
_SENDERS = {
    "signal_set": ("smnuc_sm_mapper", "smnuc_nr_encoder", "smnuc_power_amplifier", *_WHOLE),
    "frame": ("smnuc_nr_encoder", *_WHOLE),
    "waveform": _WHOLE[:1],
}


def _another_mcs(signal_set: Any, frame: Frame, designs_too: bool) -> str | None:
    record = getattr(signal_set, "provenance", {})
    if SIZED_BY in record:
        mcs, mcs_table, layers = record[SIZED_BY]
        differs = Frame(mcs, mcs_table, layers=layers).bits_per_use != frame.bits_per_use
        if differs and layers != frame.layers:
            return f"the Signal Set is for {layers} layer(s), but the Frame has {frame.layers}"
    else:
        mcs = record.get("mcs")
        differs = designs_too and mcs not in (None, frame.mcs)
    return (
        f"the Signal Set is for MCS {mcs}, but the Frame has MCS {frame.mcs}" if differs else None
    )


def warn_of_another_mcs(name: str, signal_set: Any, frame: Frame) -> None:
    """At run time. The receivers themselves speak of a table that was designed for another."""
    if sentence := _another_mcs(signal_set, frame, designs_too=False):
        log(name, sentence)


def _senders(block: Any, key: str) -> Iterator[Any]:
    """The nearest blocks that decide `key`, up the streams that lead to this one."""
    flowgraph, seen, waiting = block.parent, {block}, [block]
    wires = [w for w in flowgraph.get_enabled_connections() if w.sink_port.domain == "stream"]
    while waiting:
        here = waiting.pop()
        ports = [wire.source_port for wire in wires if wire.sink_block is here]
        if here.key == "virtual_source":
            ports = here.sources[0].resolve_virtual_source()
        for before in {port.parent_block for port in ports} - seen:
            seen.add(before)
            if before.key in _SENDERS[key] and not before.get_bypassed():
                yield before
            else:
                waiting.append(before)


def _another_value(block: Any, key: str) -> str | None:
    own, senders = block.params[key].get_evaluated(), list(_senders(block, key))
    theirs = {each.name: each.params[key].get_evaluated() for each in senders}
    # After an amplifier, a receiver may take either the points that went in or those that came out.
    amplified = any(each.key == "smnuc_power_amplifier" for each in senders)
    is_known = all(map(is_dataclass, [own, *theirs.values()]))
    if amplified or not theirs or not is_known or own in theirs.values():
        return None
    name, other = min(theirs.items())
    label = block.params[key].name
    if str(own) == str(other):
        return f"its {label} differs from that of {name}, although both show as '{own}'"
    return f"its {label} is '{own}', but that of {name} is '{other}'"


def _other_pilots(block: Any) -> str | None:
    expected = block.namespace["receiver"].estimator == "pilots"
    for sender in _senders(block, "frame"):
        if sender.namespace.get("pilots", expected) != expected:
            wanted, sent = ("pilots", "none") if expected else ("no pilots", "them")
            return f"its Receiver expects {wanted}, but {sender.name} sends {sent}"
    return None


def wiring_of(block: Any) -> tuple[bool, bool]:
    """Whether the block's flowgraph can pre-scale, and whether it can hop."""
    present = {each.key for each in block.parent.iter_enabled_blocks()}
    hops = present & {"smnuc_antenna_hopper", "smnuc_hopped_channel"}
    return "smnuc_csi_prescaler" in present, bool(hops)


def _lacking_block(signal_set: Any, prescales: bool, hops: bool) -> str | None:
    if signal_set.feedback and not prescales:
        return f"{signal_set.name} has feedback, but the flowgraph has no CSI Pre-scaler"
    if signal_set.hop and not hops:
        return f"{signal_set.name} is to hop, but the flowgraph has no Antenna Hopper"
    return None


def warn_of_wiring(name: str, signal_set: Any, wiring: tuple[bool, bool]) -> None:
    """At run time, where a chooser may give a set that the editor has not seen."""
    if sentence := _lacking_block(signal_set, *wiring):
        log(name, sentence)


def _mismatch(block: Any, topic: str) -> str | None:
    if topic == "mcs":
        return _another_mcs(block.namespace["signal_set"], block.namespace["frame"], True)
    if topic == "wiring":
        return _lacking_block(block.namespace["signal_set"], *wiring_of(block))
    return _other_pilots(block) if topic == "pilots" else _another_value(block, topic)


def agrees(*topics: str) -> bool:
    """For `asserts`: warn in GRC's console of the first mismatch among these.

    "frame", "signal_set", "waveform" and "pilots" are compared with the sender's. "mcs" compares
    the block's own Signal Set and Frame, and "wiring" looks for the blocks that its set needs.
    """
    block = editor.block()
    if block and block.enabled and not (editor.has_error(block) or editor.has_stand_in(block)):
        found = (_mismatch(block, topic) for topic in topics)
        editor.warn(block, "mismatch", next(filter(None, found), None))
    return True
