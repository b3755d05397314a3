"""The channel's settings, shared by the blocks, the campaigns and the optimiser."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_choice, check_float, check_int
from smnuc.model.samples import MAX_SAMPLE_VALUES as MAX_SAMPLE_VALUES
from smnuc.model.samples import prepare_samples
from smnuc.model.settings import numbers, option

FADINGS = ("rayleigh", "awgn", "measured")


@dataclass(frozen=True)
class Channel:
    """The statistics of h in `y[r] = h[r, k] x + z[r]`, whose mean power is always 1.

    With w independent CN(0, 1), `rayleigh` fading is

        s[r, 0] = w[r, 0],   s[r, k] = correlation s[r, k-1] + sqrt(1 - correlation^2) w[r, k]
        h[r, k] = amplitudes(nt)[k] (sqrt(K / (K + 1)) + sqrt(1 / (K + 1)) s[r, k])

    `awgn` has K infinite. `measured` puts rows of `samples` in the bracket: each frame starts at a
    random row and reads on, wrapping at the end.

    With v = `estimation_error`, the receiver is given `(1 - v) h + sqrt(v (1 - v)) w`: the linear
    MMSE estimate, whose error has variance v and is uncorrelated with it.

    Attributes:
        fading: "rayleigh", "awgn" or "measured"; giving `samples` selects the last.
        nr: receive antennas, which fade independently. `samples` sets it.
        coherence: codewords for which h and its estimate stay constant. Each frame starts anew.
        rician_k: the linear power ratio K of the fixed path to the scattered ones.
        correlation: between neighbouring transmit antennas.
        antenna_gains_db: relative power of each transmit antenna; empty for equal.
        estimation_error: the variance of the receiver's error in each coefficient.
        samples: measured h with shape (n, nt) or (n, nr, nt), scaled here to mean power 1.
    """

    fading: str = field(
        default="rayleigh",
        metadata=option(str, "the model", choices=("rayleigh", "awgn"), flag="channel"),
    )
    nr: int = field(default=1, metadata=option(int, "receive antennas, 1 to 8"))
    coherence: int = field(default=1, metadata=option(int, "block fading length", metavar="USES"))
    rician_k: float = field(default=0.0, metadata=option(float, "Rician K, linear", metavar="K"))
    correlation: float = field(
        default=0.0, metadata=option(float, "between neighbouring transmit antennas", metavar="RHO")
    )
    antenna_gains_db: tuple[float, ...] = field(
        default=(), metadata=option(numbers, "relative gains, such as 0,-3", metavar="LIST")
    )
    estimation_error: float = field(
        default=0.0, metadata=option(float, "variance of the error in h", metavar="VAR")
    )
    samples: NDArray[np.complex64] | None = field(default=None, repr=False, compare=False)
    samples_sha256: str = field(default="", init=False)

    def __post_init__(self) -> None:
        if not isinstance(self.antenna_gains_db, tuple | list | np.ndarray):
            raise InputError("antenna_gains_db must be a list with one gain per antenna")
        checked: dict[str, Any] = {
            "fading": check_choice("fading", self.fading, FADINGS),
            "nr": check_int("nr", self.nr, 1, 8),
            "coherence": check_int("coherence", self.coherence, 1, 2**31 - 1),
            "rician_k": check_float("rician_k", self.rician_k, 0, 1e6),
            "correlation": check_float("correlation", self.correlation, -1, 1),
            "estimation_error": check_float("estimation_error", self.estimation_error, 0, 0.99),
            "antenna_gains_db": tuple(
                check_float("each antenna gain in dB", gain, -100, 100)
                for gain in self.antenna_gains_db
            ),
        }
        if self.samples is not None:
            samples, digest, _ = prepare_samples(self.samples)
            if self.fading == "awgn":
                raise InputError("an awgn channel takes no measured samples")
            if self.nr not in (1, samples.shape[1]):
                raise InputError(f"nr is {self.nr}, but the samples have {samples.shape[1]}")
            checked.update(
                fading="measured", nr=samples.shape[1], samples=samples, samples_sha256=digest
            )
        elif self.fading == "measured":
            raise InputError("a measured channel needs samples")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if self.fading != "rayleigh" and (self.rician_k or self.correlation):
            raise InputError(f"rician_k and correlation do not apply to {self.fading} channels")

    def amplitudes(self, nt: int) -> NDArray[np.float64]:
        """Each transmit antenna's amplitude, scaled so that the mean power of h is 1.

        Raises InputError if the channel was described for another number of antennas.
        """
        if self.samples is not None and self.samples.shape[2] != nt:
            raise InputError(
                f"the channel samples have {self.samples.shape[2]} transmit antennas, not {nt}"
            )
        if not self.antenna_gains_db:
            return np.ones(nt)
        if len(self.antenna_gains_db) != nt:
            raise InputError(f"{len(self.antenna_gains_db)} antenna gains given for Nt = {nt}")
        gains = 10 ** (np.array(self.antenna_gains_db) / 10)
        powers = 1.0 if self.samples is None else prepare_samples(self.samples).powers
        return np.sqrt(gains / np.mean(gains * powers))

    def moments(self, nt: int) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
        """The model's mean and covariance of the Nt coefficients at one receive antenna."""
        amplitudes, antennas = self.amplitudes(nt).astype(np.complex128), np.arange(nt)
        scattered = 0.0 if self.fading == "awgn" else 1 / (self.rician_k + 1)
        correlations = self.correlation ** np.abs(antennas - antennas[:, None])
        covariance = scattered * correlations * np.outer(amplitudes, amplitudes.conj())
        return np.sqrt(1 - scattered) * amplitudes, covariance

    def describe(self) -> dict[str, Any]:
        """The settings as JSON values, with a hash in place of the samples."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if f.name != "samples"}
        return values | {"antenna_gains_db": list(self.antenna_gains_db)}


def estimation_error_from_db(error_db: Any) -> float:
    """The variance that `Channel.estimation_error` takes.

    >>> estimation_error_from_db(-20)
    0.01
    """
    return 10 ** (check_float("the estimation error in dB", error_db, -200, -0.1) / 10)
