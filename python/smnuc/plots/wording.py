"""Settings in the words of a paper, for legends and axes."""

from collections.abc import Sequence
from typing import Any

from smnuc.model.curve_names import SETTINGS, Row, as_typed, curve_names

TARGETS = ("target_bler", "target_throughput")
# Each setting in a legend, and at an axis. One that is not listed goes by its key.
_WORDS = {
    "nt": ("Nt = {}", "transmit antennas"),
    "nr": ("Nr = {}", "receive antennas"),
    "order": ("M = {}", "order M"),
    "active": ("{} active", "active antennas"),
    "candidates": ("{} candidates", "candidates"),
    "matcher": ("{}", "matcher"),
    "shaped_bits": ("{} shaped", "shaped bits of each axis"),
    "code_rate": ("R = {}", "code rate"),
    "mcs": ("MCS {}", "MCS"),
    "mcs_table": ("MCS table {}", "MCS table"),
    "layers": ("{} layers", "layers"),
    "subcarriers": ("of {} subcarriers", "subcarriers"),
    "detector": ("{}", "detector"),
    "passes": ("{} passes", "passes of the detector"),
    "prb": ("{} PRB", "resource blocks"),
    "re_per_prb": ("{} RE per PRB", "resource elements per PRB"),
    "fading": ("{}", "channel"),
    "coherence": ("coherence {}", "coherence (codewords)"),
    "coherence_uses": ("fades of {} uses", "coherence (channel uses)"),
    "rician_k": ("K = {}", "Rician K (linear)"),
    "correlation": ("correlation {}", "transmit correlation"),
    "rx_correlation": ("receive correlation {}", "receive correlation"),
    "antenna_gains_db": ("gains {} dB", "antenna gains (dB)"),
    "estimation_error": ("estimation error {}", "variance of the estimation error"),
    "samples_sha256": ("samples #{:.6}", "measured channel"),
    "angle_deg": ("{}°", "direction (degrees from broadside)"),
    "spacing": ("spacing {}", "antenna spacing (wavelengths)"),
    "delay_spread_ns": ("{} ns", "delay spread (ns)"),
    "doppler_hz": ("{} Hz", "Doppler shift (Hz)"),
    "scs_khz": ("SCS {} kHz", "subcarrier spacing (kHz)"),
    "demapper": ("{}", "demapper"),
    "word_length": ("{}-bit words", "word length (bits)"),
    "llr_bits": ("{}-bit LLRs", "width of an LLR (bits)"),
    "decoder": ("{}", "decoder"),
    "iterations": ("{} iterations", "decoder iterations"),
    "turbo": ("{} rounds", "rounds of demapping"),
    "estimator": ("{}", "estimator"),
    "harq": ("HARQ {}", "transmissions allowed"),
    "symbols": ("{}", "symbols"),
    "amplifier": ("{}", "amplifier"),
    "smoothness": ("p = {}", "smoothness of the amplifier"),
    "input_backoff_db": ("back-off {} dB", "input back-off (dB)"),
    "amplifier_unknown": ("{}", "amplifier unknown to the receiver"),
    "antennas_used": ("on {} antennas", "antennas used"),
    "own_channel": ("{} channel", "own channel"),
    "own_detector": ("{} detector", "own detector"),
    "own_code": ("{} code", "own code"),
    "target_bler": ("BLER {}", "target BLER"),
    "target_throughput": ("throughput {}", "target throughput"),
}
# Values that have words of their own. What a link does not have goes without saying.
_SPECIAL = {
    ("hop", "True"): "hopping",
    ("hop", "False"): "",
    ("symbols", "psk"): "PSK",
    ("input_backoff_db", "best"): "best back-off",
    ("amplifier_unknown", "True"): "amplifier unknown",
    ("amplifier_unknown", "False"): "",
    ("symbols", "nuc"): "NUC",
    ("layers", "1"): "1 layer",
    ("passes", "0"): "",
    ("word_length", "0"): "",
    ("llr_bits", "0"): "",
    ("turbo", "0"): "",
    ("harq", "1"): "",
    ("delay_spread_ns", "0"): "",
    ("coherence_uses", "0"): "",
    ("angle_deg", "random"): "any angle",
}


def value_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        return "/".join(map(value_text, value))
    return f"{value:.6g}" if isinstance(value, float) else "" if value is None else str(value)


def _spelled(key: str, value: Any) -> str:
    text = value_text(value)
    if not text or (key, text) in _SPECIAL:
        return _SPECIAL.get((key, text), "")
    return _WORDS[key][0].format(text) if key in _WORDS else as_typed(key, text)


def axis_words(key: str) -> str:
    return _WORDS[key][1] if key in _WORDS else key


def without_hashes(rows: Sequence[Row]) -> list[Row]:
    """Own parts by their names alone. Different ones of one name are numbered as they come."""
    changed = [dict(row) for row in rows]
    for key in ("own_channel", "own_detector", "own_code"):
        parts = list(dict.fromkeys(str(row[key]) for row in rows if row.get(key)))
        names = [part.partition(" #")[0] for part in parts]
        shown = {
            part: f"{name} {names[: at + 1].count(name)}" if names.count(name) > 1 else name
            for at, (part, name) in enumerate(zip(parts, names, strict=True))
        }
        for row in changed:
            if row.get(key):
                row[key] = shown[str(row[key])]
    return [*changed]


def legend_names(rows: Sequence[Row], along: str | None = None) -> list[str]:
    """Each row's `label`, or else its scheme with the settings in which the rows differ."""
    made = curve_names(without_hashes(rows), _spelled, (*SETTINGS, *TARGETS), along)
    return [str(row.get("label", name)) for row, name in zip(rows, made, strict=True)]
