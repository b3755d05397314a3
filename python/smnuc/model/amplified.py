"""What the amplifiers of a transmitter make of a signal set, and the set that undoes that.

A set with one RF chain has one amplifier, ahead of the switch, which takes the power of all its
antennas. In any other set each active antenna has an amplifier, and all are alike.
"""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_float, check_types
from smnuc.model.amplifier import Amplifier
from smnuc.model.signal_set import SignalSet


class Amplified(NamedTuple):
    """A signal set behind its amplifiers.

    Attributes:
        signal_set: what is sent, scaled to a mean power of 1 and turned back by the mean phase.
        output_backoff_db: the saturated power of all the amplifiers over their mean output. The
            peak SNR is the SNR plus this.
        gain: what that scaling and turn make of a small signal.
    """

    signal_set: SignalSet
    output_backoff_db: float
    gain: complex


def check_amplifiable(signal_set: SignalSet, amplifier: Amplifier) -> None:
    check_types(signal_set=(signal_set, SignalSet), amplifier=(amplifier, Amplifier))
    if not signal_set.is_listed:
        raise InputError(
            f"an amplifier needs a set of up to 12 bits, and {signal_set.name} has more"
        )
    if signal_set.prescalings is not None:
        raise InputError(
            "an amplifier does not go with prescalings, as of sm-cr, which change its drive with "
            "each fade"
        )


def _saturated_power(signal_set: SignalSet, backoff_db: float | None) -> float:
    """Of one chain, where the whole set has a mean power of 1."""
    if backoff_db is None:
        raise InputError(
            "this needs the amplifier's input_backoff_db: only bler, threshold and compare search "
            "for the best, and their results give it"
        )
    return 10 ** (backoff_db / 10) / signal_set.rf_chains


def _chain_powers(signal_set: SignalSet) -> NDArray[np.float64]:
    """The power in the chain that sends each value of the codewords."""
    powers: NDArray[Any] = np.abs(signal_set.codewords) ** 2
    return powers.sum(axis=2, keepdims=True) if signal_set.rf_chains == 1 else powers


def has_constant_envelope(signal_set: SignalSet) -> bool:
    """Whether every chain is either silent or at one power, so that no drive distorts the set."""
    powers = _chain_powers(signal_set)
    return bool(np.ptp(powers[powers > 0]) < 1e-6)


def _weights(signal_set: SignalSet) -> NDArray[np.float64] | float:
    """How much more often than on average each codeword is sent."""
    shares = signal_set.probabilities
    return 1.0 if shares is None else shares.size * shares[:, None, None]


def _mean_power(signal_set: SignalSet, codewords: NDArray[np.complex128]) -> float:
    return float(np.mean(np.sum(_weights(signal_set) * np.abs(codewords) ** 2, axis=2)))


def _sending(signal_set: SignalSet, codewords: NDArray[np.complex128]) -> SignalSet:
    values: dict[str, Any] = {"codewords": codewords}
    if signal_set.form == "points":
        values = {"points": codewords.sum(axis=(1, 2))}
    return replace(signal_set, constellation=None, alpha=None, **values)


def amplified(signal_set: SignalSet, amplifier: Amplifier) -> Amplified:
    """The set that leaves the amplifiers, at the `input_backoff_db` of `amplifier`.

    >>> from smnuc import scheme
    >>> sent = amplified(scheme("sm", 2, order=16), Amplifier("rapp", input_backoff_db=0))
    >>> round(sent.signal_set.papr_db, 2), round(sent.output_backoff_db, 2)
    (1.48, 2.07)
    """
    check_amplifiable(signal_set, amplifier)
    x, saturated = signal_set.codewords, _saturated_power(signal_set, amplifier.input_backoff_db)
    y = x * amplifier.gain(_chain_powers(signal_set) / saturated)
    power = _mean_power(signal_set, y)
    scale = np.exp(-1j * np.angle(np.vdot(x, _weights(signal_set) * y))) / math.sqrt(power)
    backoff_db = 10 * math.log10(saturated * signal_set.rf_chains / power)
    return Amplified(_sending(signal_set, scale * y), backoff_db, scale * amplifier.gain(0.0))


def predistorted(
    wanted: SignalSet, amplifier: Amplifier, output_backoff_db: float
) -> tuple[SignalSet, Amplifier]:
    """The set, and the `amplifier` at the drive, that send `wanted` at `output_backoff_db`.

    The back-off must exceed the `chain_papr_db` of `wanted`. What is sent differs from it only by
    a turn that all points share.

    >>> from smnuc import scheme
    >>> inputs, driven = predistorted(scheme("sm", 2, order=16), Amplifier("rapp"), 3)
    >>> amplified(inputs, driven).signal_set == scheme("sm", 2, order=16)
    True
    """
    check_amplifiable(wanted, amplifier)
    saturated = _saturated_power(wanted, check_float("the back-off", output_backoff_db, 0, 60))
    x = wanted.codewords * amplifier.inverse_gain(_chain_powers(wanted) / saturated)
    power = _mean_power(wanted, x)
    inputs = _sending(wanted, x / math.sqrt(power))
    if inputs.rf_chains != wanted.rf_chains:
        raise InputError("one RF chain cannot undo the amplifier's turn for I and Q apart")
    backoff_db = output_backoff_db - 10 * math.log10(power)
    return inputs, replace(amplifier, input_backoff_db=backoff_db, searched=False)


def block_settings(signal_set: SignalSet, amplifier: Amplifier) -> dict[str, Any]:
    """The fields of `channel::AmplifierSettings`."""
    gain = complex(amplified(signal_set, amplifier).gain)
    return {
        "model": amplifier.model,
        "smoothness": amplifier.smoothness,
        "saturation": math.sqrt(_saturated_power(signal_set, amplifier.input_backoff_db)),
        "gain": gain,
        "nt": signal_set.nt,
        "one_chain": signal_set.rf_chains == 1,
    }
