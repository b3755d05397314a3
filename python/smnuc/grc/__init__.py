"""What the block definitions in `grc/` call, in the editor and in the flowgraphs that it writes."""

from smnuc.grc.checks import builds, carries, detects, holds, located, takes, value, within
from smnuc.grc.mismatches import agrees, warn_of_another_mcs, warn_of_wiring
from smnuc.grc.ports import antenna_vlen, antennas, hidden, ports, vlen
from smnuc.grc.running import beside, change, keep
from smnuc.grc.signal_sets import from_file, from_scheme
from smnuc.grc.templates import fixed, follows, frame_of, path, setter, varying, wired_for

__all__ = [
    "agrees",
    "antenna_vlen",
    "antennas",
    "beside",
    "builds",
    "carries",
    "change",
    "detects",
    "fixed",
    "follows",
    "frame_of",
    "from_file",
    "from_scheme",
    "hidden",
    "holds",
    "keep",
    "located",
    "path",
    "ports",
    "setter",
    "takes",
    "value",
    "varying",
    "vlen",
    "warn_of_another_mcs",
    "warn_of_wiring",
    "wired_for",
    "within",
]
