"""Spatial modulation with shaped constellations on a 5G NR LDPC link.

Names load on first use, so that signal sets, the optimiser and the exports work without GNU Radio
and a command pays only for what it runs.
"""

from importlib import import_module
from typing import Any

__version__ = "0.1.0"

_EXPORTS = {
    "burst.blocks": ["antenna_switch", "burst_receiver", "burst_transmitter"],
    "burst.capture": ["DecodedCapture", "decode_capture"],
    "burst.golden": ["write_golden_vectors"],
    "burst.layout": ["BurstLayout"],
    "burst.link": ["Reception", "receive_bursts", "transmit_bursts"],
    "burst.pdus": ["pdu_collector", "pdu_source", "read_payloads"],
    "burst.recording": ["Recording", "random_payloads", "write_recording"],
    "burst.waveform": ["Waveform"],
    "campaign.api": ["bler", "threshold"],
    "campaign.crossing": ["Threshold", "ThresholdSearch"],
    "campaign.curve": ["BlerPoint", "CurveSearch"],
    "campaign.export": ["load_results", "results_dataframe", "save_csv"],
    "campaign.runner": ["Interrupted", "Runner"],
    "campaign.study": ["Study"],
    "campaign.study_file": ["load_study"],
    "campaign.tally": ["StoppingRule"],
    "catalogue": ["shipped_tables", "table_summary"],
    "channel": ["Channel"],
    "channel_reader": ["load_channel_samples"],
    "designed_for": ["warn_if_designed_otherwise"],
    "doctor": ["diagnose"],
    "design": ["optimize"],
    "errors": ["InputError", "SetupError", "SmnucError"],
    "fixed_point": ["FixedPoint", "quantize"],
    "flowgraph": ["LinkFlowgraph", "Replay", "replay"],
    "frame": ["Frame"],
    "kernels": [
        "Decoded",
        "NrDecoder",
        "NrEncoder",
        "apply_channel",
        "demap",
        "fading",
        "gaussian",
        "ldpc_decode",
        "ldpc_encode",
        "map_bits",
        "prescale",
        "receive",
    ],
    "link": ["Link"],
    "native": [
        "TransportLayout",
        "bler_counter",
        "csi_prescaler",
        "fading_source",
        "miso_channel",
        "nr_decoder",
        "nr_encoder",
        "payload_source",
        "rayleigh_miso_channel",
        "set_simd_target",
        "simd_target",
        "simd_targets",
        "sm_demapper",
        "sm_mapper",
        "sm_receiver",
    ],
    "optimiser.capacity": ["Capacity", "CapacityMeter", "RateOutOfReach", "capacity", "limit_db"],
    "optimiser.receiver_fit": ["ExitChart", "exit_chart", "with_llr_scales"],
    "optimiser.search": ["DesignInterrupted"],
    "optimiser.settings": ["Design"],
    "optimiser.starts": ["apsk_start"],
    "gr_constellation": ["antenna_labels", "from_constellations", "to_constellations"],
    "paper.reproduce": ["reproduce"],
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
    if name in ("burst", "plots"):
        return import_module(f"smnuc.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module 'smnuc' has no attribute {name!r}")
    return getattr(import_module(f"smnuc.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
