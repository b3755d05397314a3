"""The channel's settings, shared by the blocks, the campaigns and the optimiser."""

from dataclasses import dataclass, field, fields, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from smnuc.base.errors import InputError, check_choice, check_float, check_int
from smnuc.model import tdl
from smnuc.model.limits import MAX_RECEIVE_ANTENNAS
from smnuc.model.samples import MAX_SAMPLE_VALUES as MAX_SAMPLE_VALUES
from smnuc.model.samples import prepare_samples, warn_of_zeros
from smnuc.model.settings import numbers, option

FADINGS = ("rayleigh", "awgn", "measured", *tdl.PROFILES)
RANDOM_ANGLE_DEG = 60.0
SUBCARRIER_SPACINGS_KHZ = (15, 30, 60, 120, 240, 480, 960)


def angle(text: str) -> float | str:
    return text if text == "random" else float(text)


@dataclass(frozen=True)
class Channel:
    """The statistics of h in `y[r] = h[r, k] x + z[r]`, whose mean power is always 1.

    With w independent CN(0, 1), `rayleigh` fading is

        s[r, 0] = w[r, 0],   s[r, k] = correlation s[r, k-1] + sqrt(1 - correlation^2) w[r, k]
        h[r, k] = amplitudes(nt)[k] (sqrt(K / (K + 1)) + sqrt(1 / (K + 1)) s[r, k])

    `awgn` has K infinite. `measured` puts rows of `samples` in the bracket: each frame starts at a
    random row and reads on, wrapping at the end.

    `rx_correlation` ties the rows of w together as `correlation` ties the columns, and antenna k
    is then turned by exp(2 pi j k spacing sin(angle)). A TDL channel gives each of its taps such an
    h, with Jakes' Doppler spectrum, and acts on each element of an OFDM grid.

    With v = `estimation_error`, the receiver is given `(1 - v) h + sqrt(v (1 - v)) w`: the linear
    MMSE estimate, whose error has variance v and is uncorrelated with it. With
    `n = N0 + v |x|^2`, a label's metric is `|y - h x|^2 / n + Nr ln n`, which is exact for
    uncorrelated Rayleigh fading with equal gains and a coherence of 1. Each slot has its own n,
    which is exact if the slots are orthogonal, as Alamouti's are. `sm-p` pre-scales by the estimate
    at the first receive antenna; `sm-cr` chooses by the estimate, and its n omits the pre-scaling.

    Attributes:
        fading: "rayleigh", "awgn", a TDL profile such as "tdlc300" or "tdl-a", or "measured",
            which giving `samples` selects.
        nr: receive antennas. `samples` sets it.
        coherence: codewords for which h and its estimate stay constant. Each frame starts anew.
        rician_k: the linear power ratio K of the fixed path to the scattered ones.
        correlation: between neighbouring transmit antennas.
        antenna_gains_db: relative power of each transmit antenna; empty for equal.
        estimation_error: the variance of the receiver's error in each coefficient.
        samples: measured h with shape (n, nt) or (n, nr, nt), scaled here to mean power 1.
        rx_correlation: between neighbouring receive antennas.
        angle_deg: the receiver's direction from broadside, or "random" for one within 60 degrees
            in each frame.
        spacing: of the transmit antennas, in wavelengths.
        delay_spread_ns: scales "tdl-a" to "tdl-e".
        doppler_hz, scs_khz: a TDL channel's largest Doppler shift, and the subcarrier spacing.
        coherence_uses: in place of `coherence`, the length of a fade in channel uses, for every
            signal set alike. 1 gives each slot of a codeword its own h, and 0 is for not given.

    >>> Channel(antenna_gains_db=(0, -3)).amplitudes(nt=2).round(2).tolist()
    [1.15, 0.82]
    """

    fading: str = field(
        default="rayleigh",
        metadata=option(
            str, "the model", choices=("rayleigh", "awgn", *tdl.PROFILES), flag="channel"
        ),
    )
    nr: int = field(
        default=1, metadata=option(int, f"receive antennas, 1 to {MAX_RECEIVE_ANTENNAS}")
    )
    coherence: int = field(
        default=1, metadata=option(int, "length of a fade, in codewords", metavar="N")
    )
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
    rx_correlation: float = field(
        default=0.0, metadata=option(float, "between neighbouring receive antennas", metavar="RHO")
    )
    angle_deg: float | str = field(
        default=0.0, metadata=option(angle, "direction from broadside, or random", metavar="DEG")
    )
    spacing: float = field(
        default=0.5, metadata=option(float, "of the transmit antennas, in wavelengths", metavar="D")
    )
    delay_spread_ns: float = field(
        default=0.0, metadata=option(float, "of tdl-a to tdl-e", metavar="NS")
    )
    doppler_hz: float = field(
        default=0.0, metadata=option(float, "largest shift, in a TDL channel", metavar="HZ")
    )
    scs_khz: int = field(
        default=15, metadata=option(int, "subcarrier spacing, in a TDL channel", metavar="KHZ")
    )
    coherence_uses: int = field(
        default=0, metadata=option(int, "length of a fade, in channel uses", metavar="N")
    )

    def __post_init__(self) -> None:
        if not isinstance(self.antenna_gains_db, tuple | list | np.ndarray):
            raise InputError("antenna_gains_db must be a list with one gain per antenna")
        checked: dict[str, Any] = {
            "fading": check_choice("fading", self.fading, FADINGS),
            "nr": check_int("nr", self.nr, 1, MAX_RECEIVE_ANTENNAS),
            "coherence": check_int("coherence", self.coherence, 1, 2**31 - 1),
            "coherence_uses": check_int("coherence_uses", self.coherence_uses, 0, 2**31 - 1),
            "rician_k": check_float("rician_k", self.rician_k, 0, 1e6),
            "correlation": check_float("correlation", self.correlation, -1, 1),
            "rx_correlation": check_float("rx_correlation", self.rx_correlation, -1, 1),
            "spacing": check_float("spacing", self.spacing, 0, 1000),
            "delay_spread_ns": check_float("delay_spread_ns", self.delay_spread_ns, 0, 10_000),
            "doppler_hz": check_float("doppler_hz", self.doppler_hz, 0, 100_000),
            "scs_khz": check_int("scs_khz", self.scs_khz, 15, 960),
            "estimation_error": check_float("estimation_error", self.estimation_error, 0, 0.99),
            "antenna_gains_db": tuple(
                check_float("each antenna gain in dB", gain, -100, 100)
                for gain in self.antenna_gains_db
            ),
        }
        if not (isinstance(self.angle_deg, str) and self.angle_deg == "random"):
            checked["angle_deg"] = check_float(
                'angle_deg, unless "random",', self.angle_deg, -180, 180
            )
        if self.samples is not None:
            samples, digest, _ = prepare_samples(self.samples)
            warn_of_zeros(self.samples)
            if self.fading not in ("rayleigh", "measured"):
                raise InputError(f"the {self.fading} channel takes no measured samples")
            if self.nr not in (1, samples.shape[1]):
                raise InputError(f"nr is {self.nr}, but the samples have {samples.shape[1]}")
            checked.update(
                fading="measured", nr=samples.shape[1], samples=samples, samples_sha256=digest
            )
        elif self.fading == "measured":
            raise InputError("a measured channel needs samples")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_combination()

    def __str__(self) -> str:
        fading = f"rician K {self.rician_k:g}" if self.rician_k else self.fading
        doppler = f" {self.doppler_hz:g} Hz" if self.doppler_hz else ""
        return f"{fading}{doppler}, Nr {self.nr}"

    def _check_combination(self) -> None:
        """Refuse a setting that this kind of channel would leave without effect."""
        spatial = ("correlation", "rx_correlation")
        of_the_grid = ("delay_spread_ns", "doppler_hz", "scs_khz")
        unused = {
            "rayleigh": of_the_grid,
            "awgn": ("rician_k", *spatial, *of_the_grid),
            "measured": ("rician_k", *spatial, "angle_deg", "spacing", *of_the_grid),
        }.get(self.fading, ("coherence", "coherence_uses", "rician_k"))
        if self.fading in tdl.FIXED_PROFILES:
            unused += ("delay_spread_ns",)
        for name in unused:
            if getattr(self, name) != getattr(Channel, name):
                raise InputError(f"{name} does not apply to {self.fading} channels")
        if self.coherence_uses and self.coherence != 1:
            raise InputError("give the length of a fade as coherence or coherence_uses, not both")
        if self.fading in tdl.SCALED_PROFILES and not self.delay_spread_ns:
            raise InputError(f"{self.fading} needs delay_spread_ns")
        if self.scs_khz not in SUBCARRIER_SPACINGS_KHZ:
            raise InputError(f"scs_khz must be 15 times a power of 2, not {self.scs_khz}")

    @property
    def is_tdl(self) -> bool:
        return self.fading in tdl.PROFILES

    def fade_uses(self, slots: int = 1) -> int:
        """The channel uses for which flat fading holds, under codewords of `slots`.

        >>> Channel(coherence=3).fade_uses(2), Channel(coherence_uses=3).fade_uses(2)
        (6, 3)
        """
        return self.coherence_uses or self.coherence * slots

    def on_subcarriers(self) -> "Channel":
        """With a fade for each slot of a codeword, unless it has a coherence of its own."""
        holds = self.is_tdl or self.fading == "awgn" or self.coherence > 1 or self.coherence_uses
        return self if holds else replace(self, coherence_uses=1)

    def splits_codewords(self, slots: int) -> bool:
        """Whether a flat fade can end within a codeword of `slots`."""
        return self.fading != "awgn" and self.fade_uses(slots) % slots != 0

    @property
    def nominal_delay_spread_ns(self) -> float:
        return tdl.FIXED_PROFILES.get(self.fading, self.delay_spread_ns)

    def delay_line(self, prb: int, channel_uses: int) -> dict[str, Any]:
        """A TDL channel on the grid of a frame, in turns of phase per subcarrier and per symbol."""
        taps, prb = tdl.taps(self.fading, self.delay_spread_ns), check_int("prb", prb, 1, 275)
        doppler = self.doppler_hz * tdl.symbol_seconds(self.scs_khz)
        return {
            "subcarriers": tdl.SUBCARRIERS_PER_PRB * prb,
            "symbols": tdl.grid_symbols(prb, channel_uses)[0],
            "delays": taps.delays_s * 1e3 * self.scs_khz,
            "powers": taps.powers,
            "doppler": doppler,
            "los_power": taps.los_power,
            "los_doppler": tdl.LOS_DOPPLER * doppler,
        }

    def steering(self, nt: int, angles_deg: ArrayLike) -> NDArray[np.complex128]:
        """The turn of each transmit antenna, with shape (..., nt) for any shape of angles."""
        turns = self.spacing * np.sin(np.radians(angles_deg))
        return np.exp(2j * np.pi * np.multiply.outer(turns, np.arange(nt)))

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
        """The model's mean and covariance of the Nt coefficients at one receive antenna.

        The angle must be fixed. The mean of a TDL channel is that at the frame's start.
        """
        amplitudes, antennas = (
            self.amplitudes(nt) * self.steering(nt, self.angle_deg),
            np.arange(nt),
        )
        scattered = 0.0 if self.fading == "awgn" else 1 / (self.rician_k + 1)
        if self.is_tdl:
            scattered = 1 - tdl.taps(self.fading, self.delay_spread_ns).los_power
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
