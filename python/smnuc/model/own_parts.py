"""A researcher's own channel, detector or code, as functions on NumPy arrays."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.model.fingerprint import fingerprint
from smnuc.model.receiver import LINEAR_DETECTORS, Receiver, without_shortcuts
from smnuc.model.signal_set import SignalSet

Samples = NDArray[np.complex64]


@dataclass(frozen=True)
class OwnParts:
    """Functions that stand in for parts of a link. Each is called for every frame.

    They run in several threads at once, so they should keep no state. A frame has n channel uses.
    Beside an own channel, `Channel` gives `nr` and `estimation_error`, and in an uncoded link its
    coherence sets the least length of a frame. An own code carries the frame's payload in the
    frame's channel uses, as the NR code would.

    Attributes:
        channel: `(x, rng) -> (y, h)`, from x of shape (n, Nt) to what arrives, without noise, of
            shape (n, Nr), and the channel that the receiver is given, (n, Nr, Nt). The link adds
            the noise. `rng` is the frame's own, and must be the only source of randomness.
        detector: `(y, h, noise_variance, signal_set) -> llrs`, one for each bit in the order sent,
            positive for 1. For turbo rounds it has a fifth parameter, `priors`: the decoder's LLRs,
            with a row for each codeword, and zeros in the first round. Its own LLRs must then be
            extrinsic: a bit's own prior is no part of them. With turbo rounds, pilots or HARQ it
            gets one code block of one transmission at a time. With pilots, y and h are scaled so
            that the noise and the estimate's error together have `noise_variance`.
        encoder: `(payload, coded_bits) -> bits`, which makes `coded_bits` bits of the payload's.
        decoder: `(llrs, payload_bits) -> payload`, its inverse.
        version: text that joins the functions' identity in a store. Change it when something
            changes that is not in the code or its variables, such as a file that it reads. Without
            one, the counts of code that is seen to read a file are not reused.
    """

    channel: Callable[[Samples, np.random.Generator], tuple[ArrayLike, ArrayLike]] | None = None
    detector: Callable[..., ArrayLike] | None = None
    encoder: Callable[[NDArray[np.uint8], int], ArrayLike] | None = None
    decoder: Callable[[NDArray[np.float32], int], ArrayLike] | None = None
    version: str = ""
    _identity: tuple[tuple[str, str], ...] = field(default=(), init=False, repr=False)

    def __post_init__(self) -> None:
        for name in ("channel", "detector", "encoder", "decoder"):
            if not (getattr(self, name) is None or callable(getattr(self, name))):
                raise InputError(f"{name} must be a function, not {getattr(self, name)!r}")
        if (self.encoder is None) != (self.decoder is None):
            raise InputError("an encoder and a decoder go together")
        groups = {
            "own_channel": (self.channel,),
            "own_detector": (self.detector,),
            "own_code": (self.encoder, self.decoder),
        }
        identity = tuple(
            (key, f"{_name(functions[-1])} #{self._hash(functions)}")
            for key, functions in groups.items()
            if functions[0] is not None
        )
        object.__setattr__(self, "_identity", identity)

    def _hash(self, functions: tuple[Any, ...]) -> str:
        return fingerprint((functions, self.version), vouched=bool(self.version))[:16]

    def __bool__(self) -> bool:
        return bool(self._identity)

    def settings(self) -> dict[str, str]:
        """The name and the hash of each part that is replaced, as they were when this was made."""
        return dict(self._identity)

    def check_receiver(self, receiver: Receiver) -> None:
        """Refuse a receiver that cannot work with these parts, or that they leave idle."""
        if receiver.turbo and self.decoder:
            raise InputError("turbo rounds need our decoder, not an own one")
        if receiver.turbo and self.detector and not priors_parameter(self.detector):
            raise InputError("for turbo rounds, the own detector needs a fifth parameter, priors")
        if (self.detector or self.decoder) and receiver.demapper == "fixed":
            raise InputError("the demapper fixed goes with neither an own detector nor an own code")
        demaps_for_own_code = receiver.detector in LINEAR_DETECTORS and not self.detector
        idle = receiver != without_shortcuts(receiver) and not demaps_for_own_code
        if (self.detector or self.decoder) and idle:
            raise InputError("beside an own detector or code, fast and detector have no effect")
        if receiver.harq > 1 and (self.channel or self.decoder):
            raise InputError("harq does not go with own parts, other than a detector")
        if receiver.estimator == "pilots" and (self.channel or (self.detector and self.decoder)):
            raise InputError(
                "pilots go with neither an own channel, nor an own detector beside an own code"
            )

    def check(self, signal_set: SignalSet, channel: Channel, any_coherence: bool = False) -> None:
        """Refuse the settings that a replaced part would leave without effect."""
        if signal_set.shaping and (self.detector or self.encoder):
            raise InputError(
                "a shaped set needs our code for its matcher, and our demapper for its priors: of "
                "own parts it takes only a channel"
            )
        if self.channel is None:
            return
        if signal_set.feedback:
            raise InputError("a set with feedback needs h before it sends, so not an own channel")
        told = replace(Channel(), nr=channel.nr, estimation_error=channel.estimation_error)
        if any_coherence:
            told = replace(told, coherence=channel.coherence, coherence_uses=channel.coherence_uses)
        if channel != told:
            raise InputError("beside an own channel, only nr and estimation_error have an effect")


def priors_parameter(detector: Callable[..., ArrayLike]) -> inspect.Parameter | None:
    """The detector's parameter `priors`, or else a fifth that has no default."""
    try:
        parameters = inspect.signature(detector).parameters
    except ValueError:  # a compiled function may have none to show
        return None
    fifth = [
        each
        for each in list(parameters.values())[4:5]
        if each.default is each.empty and each.kind <= each.POSITIONAL_OR_KEYWORD
    ]
    return parameters.get("priors", *fifth)


def _name(function: Any) -> str:
    function = getattr(function, "func", function)  # of a partial
    return getattr(function, "__name__", type(function).__name__)
