"""For a port's `multiplicity`, `hide` and `vlen`.

GRC deletes the wires of a port that vanishes, and takes one port wherever an expression fails.
Here a port that has a wire stays, and the block shows an error until the wire is gone.
"""

from collections.abc import Callable
from numbers import Integral
from typing import Any

from smnuc.base.errors import check_int
from smnuc.grc import editor
from smnuc.model.limits import MAX_ANTENNA_PORTS, MAX_ANTENNAS, MAX_RECEIVE_ANTENNAS, antenna_ports


def _wanted(port: Any, expression: Callable[[], Any]) -> Any:
    """None if the settings do not tell."""
    if editor.has_stand_in(port.parent_block):
        return None
    try:
        return expression()
    except Exception:
        return None


def _count(number: Any, most: int) -> int:
    return int(number) if isinstance(number, Integral) and 1 <= int(number) <= most else 0


def _is_wired(port: Any) -> bool:
    return any(True for _ in port.connections())


def _ask_to_unwire(port: Any, name: str) -> None:
    if not editor.has_error(port.parent_block):
        port.parent_block.add_error_message(
            f"These settings have no port {name}: change them back, or delete its wire."
        )


def ports(count: Callable[[], Any], most: int = MAX_ANTENNA_PORTS, followed: bool = False) -> int:
    """How many of a port there are, at most `most`. `followed`: another stream comes after them."""
    port = editor.port()
    if port is None:
        return count()
    wanted, present = _count(_wanted(port, count), most), [port, *port.clones]
    saved = editor.saved_keys(port)
    if saved is None:
        wired = max((n for n, each in enumerate(present, 1) if _is_wired(each)), default=0)
    else:
        wired = max((int(key) + 1 - followed for key in saved if key.isdigit()), default=0)
        wired, present = min(wired, most), [port]
    if 0 < wanted < wired:
        _ask_to_unwire(port, f"{port.name.removesuffix('0')}{wired - 1}")
    return max(wanted or len(present), wired)


def hidden(condition: Callable[[], Any]) -> bool:
    """Whether a port is hidden."""
    port = editor.port()
    if port is None:
        return bool(condition())
    notes, wanted = editor.notes(port), _wanted(port, condition)
    if wanted is not None:
        notes["hidden"] = bool(wanted)
    if not (_is_wired(port) or port.key in (editor.saved_keys(port) or [])):
        return notes.get("hidden", True)
    if wanted:
        _ask_to_unwire(port, port.name)
    return False


def vlen(length: Callable[[], Any], most: int = MAX_ANTENNAS * MAX_RECEIVE_ANTENNAS) -> int:
    """The length of a port's vectors, which is the last good one while the block has an error."""
    port = editor.port()
    if port is None:
        return length()
    notes = editor.notes(port)
    if "vlen" not in notes or not editor.has_error(port.parent_block):
        try:
            notes["vlen"] = _count(length(), most) or notes["vlen"]
        except Exception:
            return notes.get("vlen", 1)
    return notes["vlen"]


def _ports_for(nt: Callable[[], Any]) -> int:
    return antenna_ports(check_int("Nt", nt(), 1, MAX_ANTENNAS))


def antennas(nt: Callable[[], Any], followed: bool = False) -> int:
    """How many ports the transmit antennas take: one each, or one for all of a large array."""
    return ports(lambda: _ports_for(nt), followed=followed)


def antenna_vlen(nt: Callable[[], Any]) -> int:
    """How many antennas each of those ports carries."""
    return vlen(lambda: nt() // _ports_for(nt))
