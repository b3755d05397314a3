"""The links that `nuc-auto` and `nuc-peak` are designed for, and the tables that ship."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from smnuc.base.errors import InputError
from smnuc.formats.tables.reader import load_table
from smnuc.model.channel import Channel
from smnuc.model.designed_for import settings_of
from smnuc.model.frame import DATA, Frame
from smnuc.model.limits import MAX_BITS_PER_USE
from smnuc.model.link import Link, check_kinds, identifying
from smnuc.model.receiver import Receiver, without_shortcuts
from smnuc.model.signal_set import SignalSet, check_size
from smnuc.schemes.constellations import qam
from smnuc.schemes.single import channel_of_one_antenna, strongest_antenna

AUTO, PEAK = AUTO_SCHEMES = ("nuc-auto", "nuc-peak")
AUTO_TABLES = DATA / "tables" / "auto"
PEAK_TABLES = DATA / "tables" / "peak"
SHIPPED_RECEIVERS = (Receiver(), Receiver(turbo=20))
# Transmit antennas, receive antennas and MCSs.
_SHIPPED_CASES = (
    ((1, 2, 4), (1,), (0, 4, 9, 10, 13, 16, 17, 22, 28)),
    ((1, 4, 8), (2, 4), (10, 16, 22)),
)


@dataclass(frozen=True)
class AutoLink:
    """A link but for its signal set. Settings that cannot change the best table are reset.

    With `peak`, the best table is that with the least peak SNR.
    """

    nt: int
    frame: Frame
    channel: Channel = field(default_factory=Channel)
    receiver: Receiver = field(default_factory=Receiver)
    hop: bool = False
    peak: bool = False

    def __post_init__(self) -> None:
        check_kinds(self, frame=Frame, channel=Channel, receiver=Receiver)
        check_size(self.nt, 2)
        for name in ("hop", "peak"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        self.channel.amplitudes(int(self.nt))
        channel = self.channel
        if channel.coherence_uses:  # a codeword of these sets is one channel use
            channel = replace(channel, coherence=channel.coherence_uses, coherence_uses=0)
        tidy: dict[str, Any] = {
            "nt": int(self.nt),
            "hop": bool(self.hop),
            "peak": bool(self.peak),
            "frame": replace(self.frame, n_rnti=Frame.n_rnti, n_id=Frame.n_id),
            "receiver": without_shortcuts(self.receiver),
            "channel": channel_of_one_antenna(channel) if self.nt == 1 else channel,
        }
        for name, value in tidy.items():
            object.__setattr__(self, name, value)
        self.with_qam(self.sizes()[-1])  # what no link can do is refused before any design

    @property
    def name(self) -> str:
        return PEAK if self.peak else AUTO

    def sizes(self) -> list[int]:
        """The bits per channel use of the spatial modulation sets that can carry the frame."""
        index_bits = self.nt.bit_length() - 1
        most = min(MAX_BITS_PER_USE, index_bits + self.frame.largest_order.bit_length() - 1)
        self.frame.check_decodable(most)
        return [bits for bits in range(index_bits + 1, most + 1) if self.carries(bits)]

    def carries(self, bits: int) -> bool:
        """Whether so many bits per channel use can carry the frame."""
        try:
            self.frame.check_decodable(bits)
        except InputError:
            return False
        return True

    def with_qam(self, bits: int) -> Link:
        """The link of plain spatial modulation with this many bits per channel use."""
        points = qam((1 << bits) // self.nt)
        return self.with_set(SignalSet.from_constellation(points, np.ones(self.nt), hop=self.hop))

    def with_set(self, signal_set: SignalSet) -> Link:
        return Link(signal_set, self.frame, self.channel, self.receiver)

    def twin(self) -> "AutoLink":
        """The same link from its strongest antenna alone."""
        channel = channel_of_one_antenna(self.channel, strongest_antenna(self.channel, self.nt))
        return AutoLink(1, self.frame, channel, self.receiver, peak=self.peak)

    def identity(self) -> dict[str, Any]:
        """The settings as JSON values, which stay the same when a setting is added."""
        parts = (self.frame, self.channel, self.receiver)
        own = {"nt": self.nt, "hop": self.hop} | ({"peak": True} if self.peak else {})
        return own | identifying(settings_of(*parts), parts)


def shipped_links(peak: bool = False) -> Iterator[AutoLink]:
    for receiver, case in product(SHIPPED_RECEIVERS, _SHIPPED_CASES):
        for nt, nr, mcs in product(*case):
            yield AutoLink(nt, Frame(mcs), Channel(nr=nr), receiver, peak=peak)


def shipped_path(link: AutoLink) -> Path | None:
    """Where the link's table would be, if it is of the kind that ships."""
    frame, channel, receiver = link.frame, link.channel, link.receiver
    if (frame, channel) != (Frame(frame.mcs), Channel(nr=channel.nr)):
        return None
    if receiver not in SHIPPED_RECEIVERS:
        return None
    rounds = f"_turbo{receiver.turbo}" if receiver.turbo else ""
    folder = PEAK_TABLES if link.peak else AUTO_TABLES
    return folder / f"nt{link.nt}_nr{channel.nr}_mcs{frame.mcs:02d}{rounds}.json"


def shipped_table(link: AutoLink) -> SignalSet | None:
    """In the independent Rayleigh fading of these, hopping changes nothing, so it is just added."""
    path = shipped_path(link)
    if path is None or not path.exists():
        return None
    table = load_table(path)
    return replace(table, hop=True) if link.hop else table
