"""Which detector can serve which signal set."""

from dataclasses import replace

from smnuc.base.errors import InputError
from smnuc.model.limits import MAX_BITS_PER_USE
from smnuc.model.receiver import EP, LINEAR_DETECTORS, LMMSE, Receiver, without_shortcuts
from smnuc.model.signal_set import SignalSet


def refusal(signal_set: SignalSet, detector: str) -> str | None:
    """Why the detector cannot serve the set, if it cannot."""
    name = signal_set.name
    if detector not in LINEAR_DETECTORS:
        if signal_set.is_listed:
            return None
        assert signal_set.layers
        others = EP if signal_set.layers.index_bits else f"{LMMSE} or {EP}"
        return (
            f"{name} has {signal_set.bits_per_codeword} bits in a label, and the detector "
            f"{detector} tries every label, up to {MAX_BITS_PER_USE} bits: give --detector {others}"
        )
    if signal_set.layers is None:
        return (
            f"the detector {detector} needs a set with one symbol on each layer, such as smx, gsm "
            f"or qsm, and {name} is none: take the detector exact"
        )
    if detector == LMMSE and signal_set.layers.index_bits:
        return f"lmmse cannot tell which antennas of {name} are silent: give --detector ep"
    return None


def check_detector(signal_set: SignalSet, detector: str) -> None:
    if reason := refusal(signal_set, detector):
        raise InputError(reason)


def check_designable(receiver: Receiver, name: str) -> None:
    """Refuse, before a design, a receiver that the analysis does not model."""
    if receiver.detector in LINEAR_DETECTORS:
        raise InputError(
            f"{name} is designed for a detector that tries every label, and not for "
            f"{receiver.detector}; --symbols nuc puts a design on each layer of smx, gsm or qsm"
        )


def affordable(receiver: Receiver, signal_set: SignalSet) -> Receiver:
    """The receiver, with the best detector that can serve the set if its own cannot."""
    if refusal(signal_set, receiver.detector) is None:
        return receiver
    detector = "exact" if signal_set.is_listed else EP
    # As a plain str, a default demapper no longer follows the detector.
    return replace(without_shortcuts(receiver), detector=detector, demapper=str(receiver.demapper))


def overload_note(signal_set: SignalSet, detector: str, nr: int) -> str | None:
    """That a linear filter has too few receive antennas to part the layers."""
    if detector not in LINEAR_DETECTORS or not (layers := signal_set.layers):
        return None
    # To tell K of many antennas apart takes twice as many samples.
    needed = min(layers.count * (2 if layers.index_bits else 1), layers.antennas.size)
    if needed <= nr:
        return None
    better = "--detector exact" if signal_set.is_listed else "fewer layers"
    return (
        f"{detector} needs {needed} receive antennas for the {layers.count} layer(s) of "
        f"{signal_set.name}, and has {nr}, so its error rate has a floor: raise --nr, or take "
        + better
    )
