"""A whole link: everything but the SNR and the seed that decides whether a frame gets through."""

from collections.abc import Collection, Iterable
from dataclasses import MISSING, Field, asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any

from smnuc.base.errors import InputError, check_int, check_types
from smnuc.model import tdl
from smnuc.model.amplified import Amplified, amplified, check_amplifiable
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.detectors import check_detector
from smnuc.model.fixed_formats import check_fixed
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_FRAME_COEFFICIENTS, MAX_HARQ_COEFFICIENTS
from smnuc.model.own_parts import OwnParts
from smnuc.model.receiver import Receiver
from smnuc.model.signal_set import SignalSet
from smnuc.model.slow_fading import fades_flatly

# Rises with any change to the kernels that alters which frames fail, so that stored counts of
# different versions never mix.
SIMULATION_VERSION = 1
# The settings that every key holds. Any other joins a key only when it is not at its default, so
# adding a setting leaves all stored counts valid. Its default must then never change.
KEYED_SETTINGS = frozenset(
    {"mcs", "mcs_table", "prb", "re_per_prb", "rv", "n_rnti", "n_id"}
    | {"fading", "nr", "coherence", "rician_k", "correlation", "antenna_gains_db"}
    | {"estimation_error", "samples_sha256", "demapper", "decoder", "iterations", "turbo"}
)


def identifying(
    settings: dict[str, Any], parts: Iterable[Any], keyed: Collection[str] = KEYED_SETTINGS
) -> dict[str, Any]:
    """`settings` without those fields of the dataclasses `parts` that a key leaves out."""
    at_default = {
        each.name
        for part in parts
        for each in fields(part)
        if each.compare and each.name not in keyed and getattr(part, each.name) == _default(each)
    }
    return {name: value for name, value in settings.items() if name not in at_default}


def _default(setting: Field[Any]) -> Any:
    return setting.default if setting.default_factory is MISSING else setting.default_factory()


def set_settings(signal_set: SignalSet, others: dict[str, Any]) -> dict[str, Any]:
    """A link's `others` settings, with those that stand for its signal set and the kernels."""
    sizes = {"nt": signal_set.nt, "order": signal_set.order}
    versions = {"table_sha256": signal_set.digest, "simulation_version": SIMULATION_VERSION}
    return sizes | others | versions


def described_set(signal_set: SignalSet) -> dict[str, Any]:
    """What results say of a signal set, besides its `set_settings`."""
    described: dict[str, Any] = {"scheme": signal_set.name, "hop": signal_set.hop}
    described["antennas_used"] = signal_set.antennas_used
    if not signal_set.has_equal_shares:
        described["active"] = signal_set.active_antennas
    if signal_set.on_subcarriers:
        described |= {"subcarriers": signal_set.slots, "active": signal_set.active_slots}
    if (symbols := signal_set.provenance.get("symbols")) in ("psk", "nuc"):
        described["symbols"] = symbols
    if signal_set.prescalings is not None:
        described["candidates"] = len(signal_set.prescalings)
    if shaping := signal_set.shaping:
        described |= {"matcher": shaping.matcher, "shaped_bits": shaping.shaped_bits}
    return described


def rf_chains(signal_set: SignalSet, channel: Channel) -> int:
    """The RF chains that the set needs in this channel.

    A TDL channel acts on an OFDM grid. Its subcarriers are sent together, so no switch can share
    one chain among the antennas.
    """
    if not channel.is_tdl:
        return signal_set.rf_chains
    roams = signal_set.hop or signal_set.selects_antenna
    return signal_set.nt if roams else signal_set.antennas_used


def channel_for(signal_set: SignalSet, channel: Channel) -> Channel:
    """The channel as the set meets it."""
    return channel.on_subcarriers() if signal_set.on_subcarriers else channel


def check_kinds(owner: Any, **kinds: type) -> None:
    check_types(**{name: (getattr(owner, name), kind) for name, kind in kinds.items()})


def check_pilots(
    frame: Frame, nt: int, channel: Channel, coherent_uses: int, slots: int = 1
) -> None:
    """Refuse what pilots cannot serve. Flat fading must hold for `coherent_uses`."""
    if not tdl.grid_symbols(frame.prb, frame.channel_uses)[1]:
        raise InputError(
            f"pilots need a free OFDM symbol, and re_per_prb {frame.re_per_prb} leaves none: "
            "156 leaves one, and 144 two"
        )
    if nt > tdl.SUBCARRIERS_PER_PRB * frame.prb:
        raise InputError(f"pilots need a subcarrier for each of the {nt} antennas: raise prb")
    if channel.estimation_error:
        raise InputError("pilots make their own error, so they do not go with estimation_error")
    if fades_flatly(channel) and channel.fade_uses(slots) < coherent_uses:
        raise InputError(
            "pilots cannot follow flat fading that changes within a frame: take a TDL channel, or "
            f"a coherence of {coherent_uses} or more"
        )


def check_frame_size(uses: int, nt: int, nr: int, remedy: str, transmissions: int = 1) -> None:
    """Refuse frames whose h would take too much memory."""
    most = MAX_FRAME_COEFFICIENTS
    if transmissions > 1:  # HARQ keeps each transmission's, and works in two more
        most = min(most, MAX_HARQ_COEFFICIENTS // (transmissions + 2))
    if uses * nt * nr > most:
        harq = f" with harq {transmissions}" if transmissions > 1 else ""
        raise InputError(
            f"with Nt = {nt} and nr {nr}, a frame may have {most // (nt * nr)} channel uses"
            f"{harq}, and not {uses}: {remedy}"
        )


def check_amplifier(amplifier: Amplifier | None, channel: Channel) -> None:
    """Refuse an amplifier that no signal set could use in this channel."""
    if amplifier is None:
        return
    check_types(amplifier=(amplifier, Amplifier))
    if channel.is_tdl:
        raise InputError(
            "an amplifier acts on single-carrier symbols, so it does not go with a TDL channel: "
            "OFDM's peaks are those of the waveform, which the burst link has"
        )


def check_seed(seed: Any) -> int:
    return check_int("the seed", seed, 0, 2**64 - 1)


@dataclass(frozen=True)
class Link:
    """A signal set with the NR code in a channel, or with the `own` parts in place of those.

    With an `amplifier`, the SNR is that of the amplifiers' mean output, and the peak SNR that of
    their saturated power. Pilots are sent at the mean output power, undistorted.

    >>> from smnuc import scheme
    >>> link = Link(scheme("nuc", nt=2, mcs=16), Frame(mcs=16), Channel(nr=2))
    >>> link.tbs, link.channel_uses, round(link.ebn0_db(10), 2)
    (9992, 3900, 5.91)
    """

    signal_set: SignalSet
    frame: Frame
    channel: Channel = field(default_factory=Channel)
    receiver: Receiver = field(default_factory=Receiver)
    own: OwnParts = field(default_factory=OwnParts)
    amplifier: Amplifier | None = None

    def __post_init__(self) -> None:
        check_kinds(self, signal_set=SignalSet, frame=Frame, channel=Channel, receiver=Receiver)
        check_kinds(self, own=OwnParts)
        if not self.own.channel:
            object.__setattr__(self, "channel", channel_for(self.signal_set, self.channel))
        self.signal_set.require_sendable()
        self.signal_set.check_carries(self.frame)
        if self.frame.channel_uses % self.signal_set.slots:
            raise InputError(
                f"a frame of {self.frame.channel_uses} channel uses holds no whole number of "
                f"codewords of {self.signal_set.slots} slots: change prb or re_per_prb"
            )
        self.channel.amplitudes(self.signal_set.nt)
        antennas = self.signal_set.nt, self.channel.nr
        check_frame_size(self.air_uses, *antennas, "lower prb", self.receiver.harq)
        self.own.check(self.signal_set, self.channel)
        self.own.check_receiver(self.receiver)
        if not self.own.detector:
            check_detector(self.signal_set, self.receiver.detector)
        if self.receiver.demapper == "fixed":
            check_fixed(self.signal_set, self.channel.nr)
        if self.receiver.harq > 1 and self.frame.rv:
            raise InputError("harq does not go with rv, since it sends versions 0, 2, 3 and 1")
        if self.receiver.estimator == "pilots":
            nt, slots = self.signal_set.nt, self.signal_set.slots
            check_pilots(self.frame, nt, self.channel, self.channel_uses, slots)
            if self.signal_set.feedback:
                raise InputError("a set with feedback needs h before it sends, so not pilots")
        check_amplifier(self.amplifier, self.channel)
        if self.amplifier:
            check_amplifiable(self.signal_set, self.amplifier)
            if self.receiver.estimator == "pilots" and self.signal_set.rf_chains > 1:
                raise InputError(
                    "with an amplifier, pilots need a set with one RF chain: a pilot has the power "
                    "of all chains together, which one of several amplifiers cannot give"
                )

    @cached_property
    def _amplified(self) -> Amplified:
        if self.amplifier is None:
            return Amplified(self.signal_set, self.signal_set.chain_papr_db, 1)
        return amplified(self.signal_set, self.amplifier)

    @property
    def sent_set(self) -> SignalSet:
        """The signal set behind any amplifiers."""
        return self._amplified.signal_set

    @property
    def assumed_set(self) -> SignalSet:
        """The set that the receiver demaps."""
        return self.signal_set if self.amplifier and self.amplifier.unknown else self.sent_set

    @property
    def peak_db(self) -> float:
        """The peak SNR less the SNR: the amplifiers' output back-off, or else `chain_papr_db`."""
        return self._amplified.output_backoff_db

    def linear_with(self, signal_set: SignalSet) -> "Link":
        """The link with another set, such as one of those two, and no amplifier."""
        return replace(self, signal_set=signal_set, amplifier=None)

    @property
    def air_uses(self) -> int:
        """The channel uses of a frame, with those of any pilots."""
        grid = tdl.SYMBOLS * tdl.SUBCARRIERS_PER_PRB * self.frame.prb
        return grid if self.receiver.estimator == "pilots" else self.channel_uses

    @property
    def air_channel(self) -> Channel:
        """The channel over those: a fade that holds for the payload holds for its pilots too."""
        if self.receiver.estimator == "pilots" and not self.channel.is_tdl:
            return replace(self.channel, coherence=self.air_uses, coherence_uses=0)
        return self.channel

    @property
    def prb(self) -> int:
        return self.frame.prb

    @property
    def channel_uses(self) -> int:
        return self.frame.channel_uses

    @property
    def tbs(self) -> int:
        """The payload bits of one transport block."""
        return self.frame.tbs(self.signal_set.bits_per_use)

    @property
    def coded_bits(self) -> int:
        """The bits that one frame sends."""
        return int(self.channel_uses * self.signal_set.bits_per_use)

    def ebn0_db(self, snr_db: float) -> float:
        """The SNR per payload bit, in dB, at an Es/N0."""
        return self.frame.ebn0_db(snr_db, self.signal_set.bits_per_use)

    def settings(self) -> dict[str, Any]:
        """All that affects a frame's fate, as flat JSON values."""
        parts = asdict(self.frame) | self.channel.describe() | asdict(self.receiver)
        parts |= self.amplifier.settings() if self.amplifier else {}
        return set_settings(self.signal_set, parts | self.own.settings())

    def identity(self) -> dict[str, Any]:
        """The settings under which a store keeps the link's counts."""
        parts = (self.frame, self.channel, self.receiver)
        return identifying(self.settings(), parts)

    def describe(self) -> dict[str, Any]:
        """The settings, with the scheme's name and the sizes that follow from them."""
        sizes = {"tbs": self.tbs, "code_rate": self.tbs / self.coded_bits}
        if shaping := self.signal_set.shaping:
            rate = shaping.code_rate(self.frame, self.signal_set.bits_per_use)
            sizes["code_rate"] = round(rate, 3)
        if self.amplifier and self.amplifier.input_backoff_db is not None:
            sizes["output_backoff_db"] = round(self.peak_db, 3)
            sizes["backoff_searched"] = self.amplifier.searched
        return described_set(self.signal_set) | sizes | self.settings()
