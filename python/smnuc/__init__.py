"""Spatial modulation with shaped constellations on a 5G NR LDPC link.

Names load on first use, so that signal sets, the optimiser and the exports work without GNU Radio
and a command pays only for what it runs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "channel": ["Channel"],
    "channel_reader": ["load_channel_samples"],
    "errors": ["InputError", "SetupError", "SmnucError"],
    "fixed_point": ["FixedPoint", "quantize"],
    "frame": ["Frame"],
    "optimiser.capacity": ["Capacity", "CapacityMeter", "RateOutOfReach", "capacity", "limit_db"],
    "optimiser.starts": ["apsk_start"],
    "gr_constellation": ["antenna_labels", "from_constellations", "to_constellations"],
    "receiver": ["Receiver"],
    "schemes": ["SCHEMES", "qam", "scheme"],
    "signal_set": ["SignalSet"],
    "table_export": ["EXPORT_FORMATS", "Export", "export_table"],
    "table_json": ["save_table"],
    "table_reader": ["load_table"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'smnuc' has no attribute {name!r}")
    return getattr(import_module(f"smnuc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
