"""The receiver's settings."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from smnuc.base.errors import InputError, check_choice, check_int
from smnuc.model.fixed_formats import LLR_BITS, WORD_LENGTH, check_llr_bits, check_word_length
from smnuc.model.limits import MAX_LABELS
from smnuc.model.settings import option

DEMAPPERS = ("max-log", "log-map", "fixed")
# These list no labels, and need a set of layers.
LMMSE, EP = LINEAR_DETECTORS = ("lmmse", "ep")
DETECTORS = ("exact", "list", *LINEAR_DETECTORS)  # each is made in lib/sm/detectors
DEFAULT_PASSES, MAX_PASSES = 6, 100
DECODERS = ("sum-product", "min-sum")
ESTIMATORS = ("ideal", "pilots")
MAX_TRANSMISSIONS = 8
DEFAULT_ITERATIONS = 20
# The fewest that cost neither threshold nor time, by `bench/speed.py schedule`.
DEFAULT_ITERATIONS_PER_ROUND = 3
# The settings that only save time, as the exact receiver has them.
SHORTCUTS: dict[str, Any] = {"fast": False, "detector": "exact", "list_size": 0, "passes": 0}
WIDTHS = ("word_length", "llr_bits")  # the settings of the demapper fixed


# These mark a value that was filled in and not given, so that `dataclasses.replace`, which hands
# every field back to the constructor, gets the default that suits the new settings.
class _DefaultDemapper(str):
    pass


class _DefaultIterations(int):
    pass


class _DefaultWidth(int):
    pass


@dataclass(frozen=True)
class Receiver:
    """How a frame is demapped and decoded.

    With d = |y - H x|^2 over the receive antennas and slots, a bit's max-log LLR is the least d
    among its 0-labels less the least among its 1-labels, over N0, times any LLR scale of the set.
    Log-MAP has log-sum-exp in place of each minimum. The decoder's LLRs have 8 bits, in steps of
    1/6 nat; repeated bits are first summed on a scale 32 times finer. Each code block stops once
    its CRC passes, and keeps the decoder's messages from round to round.

    Attributes:
        demapper: "max-log" or "log-map". The default is max-log, or log-map with `turbo` or a
            `detector` other than "exact". "fixed" is max-log on whole numbers, bit for bit as in
            the receive core of `write_hdl`. It takes the links that the cores take.
        decoder: the LDPC check rule, "sum-product" (exact but for a 16-entry table) or "min-sum"
            (with an offset).
        iterations: the most decoder iterations; with `turbo`, per round. The default is 20, shared
            among the rounds with at least 3 for each.
        turbo: the most rounds of demapping and decoding, or 0 for the plain receiver.
        estimator: "ideal" is given h and N0. "pilots" estimates them from the OFDM symbols that
            the payload leaves free: of symbols 0 to 13, that is 7 at 156 RE per PRB, and 2 and 11
            at 144. Subcarrier f has a QPSK pilot of power 1 from antenna f mod Nt. The demapper
            adds the variance of the estimate's error, averaged over the antennas, to N0.
        harq: the most transmissions of a payload, which are combined.
        fast: demap in 8 bits, after every second iteration, and give up on a code block that
            makes no progress. It needs `turbo` and log-map. Some frames fall the other way, so a
            store keeps its counts apart.
        detector: "exact" weighs every label in every round. "list" is an approximate log-MAP for
            large sets, which follows only the likeliest labels closely. It takes short rounds, as
            `fast` does, which then adds nothing. "lmmse" is the unbiased linear MMSE detector,
            which with `turbo` first cancels what the priors tell. "ep" is expectation propagation.
            Those two list no labels. They take `smx`, and "ep" also `gsm` and `qsm`.
        list_size: how many labels of each codeword "list" follows, rounded up to 8, 16, 32 and so
            on. With 0 it chooses, and takes them all where a list would miss too much.
        passes: how often "ep" filters in each round; 0 for the default of 6.
        word_length: the bits of each part of y, h and the table in "fixed", 4 to 16; 0 for 12.
        llr_bits: the bits of its LLRs and priors, 3 to 16; 0 for 6.
    """

    demapper: str | None = field(
        default=None, metadata=option(str, "(default max-log; turbo: log-map)", choices=DEMAPPERS)
    )
    decoder: str = field(
        default="sum-product", metadata=option(str, "check rule", choices=DECODERS)
    )
    iterations: int | None = field(
        default=None, metadata=option(int, "of the decoder (default 20); with --turbo, per round")
    )
    turbo: int = field(
        default=0, metadata=option(int, "rounds of iterative demapping", metavar="N")
    )
    estimator: str = field(
        default="ideal", metadata=option(str, "of the channel", choices=ESTIMATORS)
    )
    harq: int = field(
        default=1, metadata=option(int, "transmissions at most, combined", metavar="N")
    )
    fast: bool = field(
        default=False, metadata=option(bool, "quicker, approximate rounds of --turbo")
    )
    detector: str = field(
        default="exact",
        metadata=option(str, "list is quicker; lmmse and ep list no labels", choices=DETECTORS),
    )
    list_size: int = field(
        default=0,
        metadata=option(
            int, "labels that --detector list keeps (default: it chooses)", metavar="N"
        ),
    )
    passes: int = field(
        default=0,
        metadata=option(int, f"of --detector ep (default {DEFAULT_PASSES})", metavar="N"),
    )
    word_length: int = field(
        default=0,
        metadata=option(int, f"of --demapper fixed (default {WORD_LENGTH})", metavar="BITS"),
    )
    llr_bits: int = field(
        default=0, metadata=option(int, f"of its LLRs (default {LLR_BITS})", metavar="BITS")
    )

    def __post_init__(self) -> None:
        turbo = check_int("turbo", self.turbo, 0, 200)
        check_choice("decoder", self.decoder, DECODERS)
        check_choice("detector", self.detector, DETECTORS)
        check_choice("estimator", self.estimator, ESTIMATORS)
        object.__setattr__(self, "harq", check_int("harq", self.harq, 1, MAX_TRANSMISSIONS))
        demapper, iterations = self.demapper, self.iterations
        if demapper is None or isinstance(demapper, _DefaultDemapper):
            plain = not turbo and self.detector == "exact"
            demapper = _DefaultDemapper("max-log" if plain else "log-map")
        if iterations is None or isinstance(iterations, _DefaultIterations):
            share = math.ceil(DEFAULT_ITERATIONS / max(1, turbo))
            iterations = _DefaultIterations(max(share, DEFAULT_ITERATIONS_PER_ROUND))
        else:
            iterations = check_int("iterations", iterations, 1, 1000)
        object.__setattr__(self, "turbo", turbo)
        object.__setattr__(self, "demapper", check_choice("demapper", demapper, DEMAPPERS))
        object.__setattr__(self, "iterations", iterations)
        if self.fast not in (True, False):
            raise InputError(f"fast must be true or false, not {self.fast!r}")
        object.__setattr__(self, "fast", bool(self.fast))
        if self.fast and (turbo < 2 or demapper != "log-map"):
            raise InputError("fast is an iterative receiver: it needs turbo 2 or more, and log-map")
        list_size = check_int("list_size", self.list_size, 0, MAX_LABELS)
        object.__setattr__(self, "list_size", list_size)
        if self.detector == "list" and demapper != "log-map":
            raise InputError(f"the detector list is a log-map demapper, not {demapper}")
        if list_size and (self.detector != "list" or turbo < 2):
            raise InputError("list_size needs the detector list, and turbo 2 or more")
        object.__setattr__(self, "passes", checked_passes(self.detector, self.passes))
        if self.fast and self.detector in LINEAR_DETECTORS:
            raise InputError(f"fast is a form of the exact detector, and not of {self.detector}")
        self._set_widths()

    def _set_widths(self) -> None:
        is_fixed = self.demapper == "fixed"
        if is_fixed and self.detector != "exact":
            raise InputError(f"the demapper fixed does not go with the detector {self.detector}")
        defaults, checks = (WORD_LENGTH, LLR_BITS), (check_word_length, check_llr_bits)
        for name, default, check in zip(WIDTHS, defaults, checks, strict=True):
            value = getattr(self, name)
            if value == 0 or isinstance(value, _DefaultWidth):
                value = _DefaultWidth(default) if is_fixed else 0
            elif is_fixed:
                value = check(value)
            else:
                raise InputError(f"{name} needs the demapper fixed")
            object.__setattr__(self, name, value)

    def __str__(self) -> str:
        method = self.demapper if self.detector == "exact" else self.detector
        first = f"{self.turbo} turbo rounds" if self.turbo else f"{method}"
        return first + (f", HARQ {self.harq}" if self.harq > 1 else "")


def checked_passes(detector: str, passes: Any) -> int:
    count = check_int("passes", passes, 0, MAX_PASSES)
    if count and detector != EP:
        raise InputError("passes needs the detector ep")
    return count


def without_shortcuts(receiver: Receiver) -> Receiver:
    """The exact receiver that this one approximates. The same tables suit both."""
    if receiver.demapper == "fixed":
        return replace(receiver, demapper=None, word_length=0, llr_bits=0)
    return replace(receiver, **SHORTCUTS)
