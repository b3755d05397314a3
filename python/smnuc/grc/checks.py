"""For `asserts` and `value`: one plain sentence in place of a failed Python expression.

A check gives the block its sentence and returns True, so that GRC adds no words of its own. It is
left out once the block has an error, or while a variable has one.
"""

import re
from collections.abc import Callable
from types import NoneType
from typing import Any, get_args

from smnuc.base.errors import InputError, SmnucError, check_choice, check_float, check_int
from smnuc.grc import editor
from smnuc.grc.running import beside
from smnuc.grc.templates import expression_of
from smnuc.model.detectors import check_detector
from smnuc.model.receiver import DETECTORS, checked_passes

_VARIABLES = {
    "Amplifier": "an SM Amplifier",
    "Channel": "an SM Channel Model",
    "Frame": "an NR Frame",
    "Matcher": "a Matcher Definition",
    "Receiver": "an SM Receiver Settings",
    "SignalSet": "an SM Signal Set",
    "SwitchingTable": "a Switching Table",
    "Waveform": "a Burst Waveform",
}
_NUMBERS = {"int": "a whole number", "real": "a number", "real_vector": "a list of numbers"}


def _sentence(block: Any, error: Exception) -> str:
    """The error's text, with the label of the parameter that it starts with."""
    text = str(error).partition("\n")[0].rstrip(".")
    if not isinstance(error, SmnucError | ValueError):
        return f"These settings cannot be used: {text}."
    first = re.split(r"[ ,]", text)[0]
    if first in block.params:
        text = block.params[first].name + text.removeprefix(first)
    elif first in ("a", "an", "each", "give", "no", "the", "this"):
        text = text[0].upper() + text[1:]
    return text if text.endswith("?") else f"{text}."


def _reword_parameters(block: Any) -> None:
    """One sentence for a parameter that GRC cannot evaluate, or finds to be of another type."""
    for parameter in block.params.values():
        said, label = parameter._error_messages, parameter.name
        if not (said and said[0].startswith(("Value ", "Expression "))):
            continue
        if unknown := re.search(r"name '(\w+)' is not defined", said[0]):
            said[:] = [f"{label} names {unknown[1]}, but no variable has that ID and a value."]
        elif said[0].startswith("Value "):
            cause = said[0].rpartition("\n")[2].partition(" (<string>")[0]
            said[:] = [f"{label} cannot be worked out: {cause}."]
        elif parameter.dtype in _NUMBERS:
            wanted = _NUMBERS[parameter.dtype]
            said[:] = [f"{label} must be {wanted}, not {parameter.value or 'empty'}."]


def builds(make: Callable[[], object]) -> bool:
    """Show what `make` raises."""
    block = editor.block()
    if block is None:
        make()
        return True
    _reword_parameters(block)
    if not (editor.has_error(block) or editor.has_stand_in(block)):
        try:
            make()
        except Exception as error:
            block.add_error_message(_sentence(block, error))
    return True


def holds(condition: Callable[[], object], sentence: str) -> bool:
    """Show `sentence` unless the condition is met."""

    def check() -> None:
        if not condition():
            raise InputError(sentence)

    return builds(check)


def carries(signal_set: Any, frame: Any) -> bool:
    """The frame must have a payload on this set, or with None on its own QAM."""

    def check() -> None:
        frame.tbs(signal_set.bits_per_use if signal_set else frame.bits_per_use)
        if signal_set:
            signal_set.require_sendable()
        if signal_set and signal_set.shaping:
            signal_set.check_carries(frame)

    return builds(check)


def detects(signal_set: Any, detector: str, passes: int = 0) -> bool:
    """The detector must be able to serve the set."""

    def check() -> None:
        check_detector(signal_set, check_choice("the detector", detector, DETECTORS))
        checked_passes(detector, passes)

    return builds(check)


def located(file: str) -> str:
    """The path of a file that a block names relative to its flowgraph."""
    block = editor.block()
    flowgraph = (block and block.parent.grc_file_path) or ""
    return beside(file, flowgraph, flowgraph)


def _each_parameter(check: Callable[[Any, Any], object], demands: dict[str, Any]) -> bool:
    block = editor.block()
    return not block or builds(lambda: [check(block.params[k], v) for k, v in demands.items()])


def within(**ranges: tuple[float, float]) -> bool:
    """Each of these parameters must lie from its first number to its second."""

    def check(parameter: Any, ends: tuple[Any, Any]) -> None:
        number = check_int if parameter.dtype == "int" else check_float
        number(parameter.name, parameter.get_evaluated(), *ends)

    return _each_parameter(check, ranges)


def takes(**kinds: Any) -> bool:
    """Each of these parameters must be of its class, such as `Frame` or `Receiver | None`."""

    def check(parameter: Any, kind: Any) -> None:
        if not isinstance(parameter.get_evaluated(), kind):
            first, *others = get_args(kind) or [kind]
            wanted = f"the ID of {_VARIABLES.get(first.__name__, first.__name__)} block"
            wanted += " or None" if NoneType in others else ""
            raise InputError(f"{parameter.name} must be {wanted}, not {parameter.value or 'empty'}")

    return _each_parameter(check, kinds)


def value(stand_in: Any) -> Any:
    """A variable's value, from the very code that its `var_make` writes.

    With a bad setting, the variable shows the error and gives its last good value, or else
    `stand_in`. The blocks that use it then stay as they are, and the flowgraph cannot be run.
    """
    block = editor.block()
    if block is None:
        return stand_in
    _reword_parameters(block)
    notes = editor.notes(block)
    notes["stands_in"] = True
    if not editor.has_bad_parameter(block):
        names = block.parent.namespace | {"__file__": block.parent.grc_file_path or ""}
        try:
            notes["value"], notes["stands_in"] = eval(expression_of(block), names), False
        except Exception as error:
            if not editor.has_error(block):
                block.add_error_message(_sentence(block, error))
    return notes.get("value", stand_in)
