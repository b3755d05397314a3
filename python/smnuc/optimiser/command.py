"""The command line that makes a design, which its table records."""

import shlex
from typing import Any

from smnuc.model.channel import Channel
from smnuc.model.frame import Frame
from smnuc.model.receiver import Receiver
from smnuc.model.settings import flag_of, names_of, options_of

# Stands in a recorded command for the file of measured samples, which a Channel does not know.
CHANNEL_FILE = "CHANNEL_FILE"


def command_line(design: Any, default: Any) -> str:
    """`smnuc optimize` with the options in which a Design differs from the `default` one."""
    given: dict[str, Any] = {"nt": design.nt}
    if design.frame is not None:
        changed = _changed(design.frame, Frame(design.frame.mcs))
        # The scrambling identities change no statistic, and have no option.
        given |= {"mcs": design.frame.mcs}
        given |= {name: value for name, value in changed.items() if name in options_of(Frame)}
    given |= _changed(design.channel, Channel())
    if design.channel.samples is not None:
        del given["fading"]
        given["channel_file"] = CHANNEL_FILE
    given |= _changed(design.receiver, Receiver(turbo=design.receiver.turbo))
    given |= {"turbo": design.receiver.turbo} if design.receiver.turbo else {}
    given |= {"family": design.family} | _changed(design, default) | {"seed": design.seed}
    words = ["smnuc", "optimize"]
    for name, value in given.items():
        if name not in ("frame", "channel", "receiver"):
            words += _words(flag_of(name, design, Channel), value)
    return shlex.join(words)


def _changed(settings: Any, default: Any) -> dict[str, Any]:
    values = {name: getattr(settings, name) for name in names_of(settings)}
    return {name: value for name, value in values.items() if value != getattr(default, name)}


def _words(flag: str, value: Any) -> list[str]:
    if value is True:
        return [flag]
    text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return [f"{flag}={text}"] if text.startswith("-") else [flag, text]
