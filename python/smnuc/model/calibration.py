"""How a transmitter's channels differ from its first, and the filters that undo that."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from smnuc.base.errors import InputError, check_float, check_int
from smnuc.model.limits import MAX_BURST_ANTENNAS

MAX_DELAY_SAMPLES, MAX_GAIN_DB = 1024, 60
# A windowed sinc of this reach is flat to -70 dB over 90% of the band, and OFDM fills up to 85%.
FILTER_DELAY, _KAISER_BETA = 24, 7.0


@dataclass(frozen=True)
class TransmitChannel:
    """One channel against the first, whose own values are 0.

    Attributes:
        gain_db: how much stronger it is.
        phase_deg: how far it leads at the carrier.
        delay_samples: how much later it is.
    """

    gain_db: float = 0.0
    phase_deg: float = 0.0
    delay_samples: float = 0.0

    def __post_init__(self) -> None:
        limits = {"gain_db": MAX_GAIN_DB, "phase_deg": 360, "delay_samples": MAX_DELAY_SAMPLES}
        for name, most in limits.items():
            object.__setattr__(self, name, check_float(name, getattr(self, name), -most, most))

    def after(self, other: "TransmitChannel") -> "TransmitChannel":
        """The two in a row: this one, and the `other`."""
        return TransmitChannel(
            self.gain_db + other.gain_db,
            math.remainder(self.phase_deg + other.phase_deg, 360),
            self.delay_samples + other.delay_samples,
        )


@dataclass(frozen=True)
class Calibration:
    """The transmit channels of a radio, as a capture has measured them.

    Attributes:
        channels: one for each; None for one that was not heard beside the first.
        sample_rate: in Hz, at which the delays count.
        bursts: how many the values are the medians of; 0 if they were not measured.
        residual_db: the power that one path from each channel leaves unexplained, over the
            signal's. Over cables it is the noise.

    >>> late = Calibration((TransmitChannel(), TransmitChannel(-3, 90, 60.5)), 7.68e6)
    >>> late.skew_samples, [len(taps) for taps in late.filters()]
    (60.5, [109, 49])
    """

    channels: tuple[TransmitChannel | None, ...]
    sample_rate: float
    bursts: int = 0
    residual_db: float | None = None

    def __post_init__(self) -> None:
        given = self.channels
        if not isinstance(given, tuple | list) or not all(
            isinstance(each, TransmitChannel | None) for each in given
        ):
            raise InputError("channels must be a list of smnuc.TransmitChannel")
        check_int("the number of channels", len(given), 1, MAX_BURST_ANTENNAS)
        check_int("bursts", self.bursts, 0, 2**53)
        if self.residual_db is not None:
            check_float("residual_db", self.residual_db, -400, 400)
        rate = check_float("sample_rate", self.sample_rate, 1e3, 1e10)
        object.__setattr__(self, "sample_rate", rate)
        object.__setattr__(self, "channels", tuple(given))

    @property
    def skew_samples(self) -> float:
        """From the earliest channel that was heard to the latest."""
        return float(np.ptp([each.delay_samples for each in self.channels if each] or [0]))

    def known_channels(self) -> list[TransmitChannel]:
        """The channels. If one is unknown, InputError names it."""
        if None in self.channels:
            raise InputError(
                f"transmit channel {self.channels.index(None)} was not heard, so it cannot be "
                "corrected: join all channels to one receive antenna"
            )
        return [each for each in self.channels if each]

    def check_fits(self, nt: int | None = None, sample_rate: float | None = None) -> None:
        """Refuse a transmitter with another number of channels, `nt`, or another `sample_rate`."""
        count = len(self.known_channels())
        if nt not in (None, count):
            raise InputError(f"the calibration has {count} channels, and the transmitter {nt}")
        if sample_rate is not None and not math.isclose(
            sample_rate, self.sample_rate, rel_tol=1e-6
        ):
            raise InputError(
                f"the calibration was measured at {self.sample_rate:.9g} Hz, and a radio's delays "
                f"change with its rate: measure it again at {sample_rate:.9g} Hz"
            )

    def behind(self, applied: "Calibration") -> "Calibration":
        """The radio's own channels, if these were measured with the correction `applied`."""
        pairs = zip(self.channels, applied.known_channels(), strict=True)
        return replace(self, channels=tuple(own and own.after(other) for own, other in pairs))

    def filters(self) -> list[NDArray[np.complex128]]:
        """The taps that make each channel equal to the first, but for a common delay."""
        channels, filters = self.known_channels(), []
        latest = max(each.delay_samples for each in channels)
        for each in channels:
            whole, fraction = divmod(latest - each.delay_samples, 1)
            times = np.arange(-FILTER_DELAY, FILTER_DELAY + 1) - fraction
            inside = np.sqrt(1 - (times / (FILTER_DELAY + 1)) ** 2)
            taps = np.sinc(times) * np.i0(_KAISER_BETA * inside) / np.i0(_KAISER_BETA)
            gain = 10 ** (-each.gain_db / 20) * np.exp(-1j * np.radians(each.phase_deg))
            filters.append(np.r_[np.zeros(int(whole)), gain * taps])
        return filters

    def describe(self) -> dict[str, Any]:
        """The values for JSON."""
        return asdict(self) | {"channels": [each and asdict(each) for each in self.channels]}
