"""What to design, and how."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from smnuc.base.errors import InputError, check_choice, check_float, check_int
from smnuc.base.snr import check_snr
from smnuc.model.amplifier import Amplifier
from smnuc.model.channel import Channel
from smnuc.model.detectors import check_designable
from smnuc.model.drawn_channel import DrawnChannel, check_own_channel, draw_channel
from smnuc.model.frame import Frame
from smnuc.model.limits import MAX_ANTENNA_PORTS, MAX_ANTENNAS, MAX_RECEIVE_ANTENNAS, MAX_SLICES
from smnuc.model.link import Link, check_amplifier, check_seed
from smnuc.model.own_parts import OwnParts
from smnuc.model.receiver import Receiver
from smnuc.model.settings import option
from smnuc.model.signal_set import SignalSet, check_size
from smnuc.model.slow_fading import ranks_frames
from smnuc.optimiser.command import command_line
from smnuc.optimiser.driven import at_full_drive
from smnuc.schemes import scheme
from smnuc.schemes.mimo import OFDM_IM, Shape, Structure, shape_of, structure

SHAPED_SCHEMES = ("sm", "gsm", "gsm-same", "qsm", "smx", OFDM_IM)
FAMILIES = ("shared", "free", "1d")
METHODS = ("gradient", "pso")
OBJECTIVES = ("exit", "ami", "gmi", "min-distance")
TURBO_SLICES = 8
# The best sets have about so many bits more than the payload of a channel use.
SPARE_BITS = 2.5


@dataclass(frozen=True)
class Design:
    """The settings of `optimize`. A field left as None takes the default that suits the others.

    Attributes:
        frame: the payload to design for. With `snr_db` and `order`, it may be None.
        order: the M of each symbol; by default the symbols together carry the MCS's Qm bits. For
            "sm" on more than 16 antennas, whose index carries many bits, the default is smaller.
        family: "shared" (one symmetric constellation times alpha), "free" (every point), or "1d"
            (one antenna, with the same levels on I and Q).
        method: "gradient", or "pso", the paper's swarm, which "min-distance" needs.
        objective: "exit" minimises the threshold that an EXIT analysis predicts for the real code
            and receiver. "ami" and "gmi" maximise the BICM information of log-MAP and of scaled
            max-log LLRs. "min-distance" keeps QAM and chooses alpha for the channel. The default
            is "exit", or "ami" with "pso" or `snr_db`.
        snr_db: design at this SNR, with no coded simulation.
        max_papr_db: the most that a point's power may exceed the mean.
        starts: how many starting sets the gradient method tries: 16, or 200 for one antenna with
            32 or 64 points, which has many more local optima.
        finalists: how many of them the coded simulation compares. With 0 nothing is simulated, and
            the swarm designs at the predicted threshold.
        slices: rows of the table's `bit_assignment`. 1 keeps NR's interleaver; the default is 8
            for an iterative receiver with the "exit" objective, and otherwise 1.
        particles, generations: the size and length of each swarm.
        xi_db: the swarm's loop ends once the threshold improves by no more than this.
        scheme: "sm", or "gsm", "gsm-same", "qsm" or "smx", whose codewords keep their active
            antennas and RF chains. There, alpha has a gain for each symbol of each pattern.
            "ofdm-im" has one antenna, and is designed as "gsm" is.
        active, subcarriers: as for `scheme`.
        target_bler: at which the finalists are compared. In slow fading, the "exit" objective
            designs for the outage at this BLER, and not for the mean over the fading.
        hop: design a table that hops.
        name: the table's, for reports.
        own: an own channel. The search works on samples of its h, and the finalists are simulated
            in the channel itself.
        peak: minimise the peak SNR, which is the threshold plus the PAPR of each RF chain. The
            design then finds its own PAPR.
        amplifier: minimise the peak SNR behind this, for a receiver that knows the compressed
            points. Without an `input_backoff_db` the design chooses one, and records it.
        grid_bits: each coordinate is a signed whole number of this many bits, times one scale.

    >>> Design(4, Frame(mcs=10), family="free", receiver=Receiver(turbo=20)).command()
    'smnuc optimize --nt 4 --mcs 10 --turbo 20 --family free --seed 1'
    """

    nt: int = 2
    frame: Frame | None = None
    order: int | None = None
    channel: Channel = field(default_factory=Channel)
    receiver: Receiver = field(default_factory=Receiver)
    family: str = field(
        default="shared",
        metadata=option(
            str, "constellation times alpha, every point, or one axis", choices=FAMILIES
        ),
    )
    method: str | None = field(
        default=None,
        metadata=option(str, "(default gradient; pso is the paper's)", choices=METHODS),
    )
    objective: str | None = field(
        default=None,
        metadata=option(
            str,
            "exit is the receiver's predicted threshold (default; ami with pso or --snr)",
            choices=OBJECTIVES,
        ),
    )
    snr_db: float | None = field(
        default=None,
        metadata=option(float, "design at this Es/N0, unsimulated", metavar="DB", flag="snr"),
    )
    max_papr_db: float | None = field(
        default=None, metadata=option(float, "peak over mean power", metavar="DB", flag="max-papr")
    )
    starts: int | None = field(
        default=None, metadata=option(int, "starting sets to try (default 16; Nt = 1: up to 200)")
    )
    finalists: int = field(
        default=3, metadata=option(int, "sets to compare by coded simulation; 0 for none")
    )
    slices: int | None = field(
        default=None,
        metadata=option(int, "of the bit assignment; 1 keeps NR's (default; 8 with --turbo)"),
    )
    particles: int = field(default=40, metadata=option(int, "of the swarm"))
    generations: int = field(default=150, metadata=option(int, "of each swarm"))
    xi_db: float = field(
        default=0.05, metadata=option(float, "pso's least gain", metavar="DB", flag="xi")
    )
    seed: int = field(default=1, metadata=option(int, "fixes every random number"))
    name: str = field(default="designed", metadata=option(str, "the table's name in reports"))
    scheme: str = field(default="sm", metadata=option(str, ", ".join(SHAPED_SCHEMES)))
    active: int | None = field(
        default=None, metadata=option(int, "of gsm or ofdm-im at once (default 2)", metavar="K")
    )
    target_bler: float = field(
        default=0.01, metadata=option(float, "to design for", metavar="BLER", flag="bler")
    )
    hop: bool = field(default=False, metadata=option(bool, "design a table that hops"))
    own: OwnParts = field(default_factory=OwnParts)
    peak: bool = field(
        default=False, metadata=option(bool, "design for the SNR of the peak power, not the mean")
    )
    amplifier: Amplifier | None = None
    grid_bits: int | None = field(
        default=None, metadata=option(int, "hold each coordinate to this many bits", metavar="B")
    )
    subcarriers: int | None = field(
        default=None, metadata=option(int, "in a codeword of ofdm-im (default 4)", metavar="N")
    )

    def __post_init__(self) -> None:
        kinds = {"frame": Frame | None, "channel": Channel, "receiver": Receiver, "name": str}
        for name, kind in kinds.items():
            if not isinstance(getattr(self, name), kind):  # type: ignore[arg-type]
                raise InputError(f"{name} cannot be {getattr(self, name)!r}")
        for name in ("hop", "peak"):
            if not isinstance(getattr(self, name), bool | np.bool_):
                raise InputError(f"{name} must be true or false, not {getattr(self, name)!r}")
        checked: dict[str, Any] = {
            "hop": bool(self.hop),
            "peak": bool(self.peak),
            "target_bler": check_float("the target BLER", self.target_bler, 1e-4, 0.5),
            "nt": check_int("Nt", self.nt, 1, MAX_ANTENNAS),
            "finalists": check_int("finalists", self.finalists, 0, 100),
            "particles": check_int("particles", self.particles, 2, 1000),
            "generations": check_int("generations", self.generations, 1, 100_000),
            "xi_db": check_float("xi in dB", self.xi_db, 0, 100),
            "seed": check_seed(self.seed),
        }
        if self.snr_db is not None:
            checked["snr_db"] = check_snr(self.snr_db)
        if self.max_papr_db is not None:
            checked["max_papr_db"] = check_float("the PAPR limit in dB", self.max_papr_db, 0, 40)
        if self.starts is not None:
            checked["starts"] = check_int("starts", self.starts, 1, 10_000)
        if self.grid_bits is not None:
            checked["grid_bits"] = check_int("grid_bits", self.grid_bits, 2, 16)
        if self.slices is not None:
            checked["slices"] = check_int("slices", self.slices, 1, MAX_SLICES)
        check_choice("the scheme to design", self.scheme, SHAPED_SCHEMES)
        if self.active is not None:
            checked["active"] = check_int(
                "the number of active antennas", self.active, 1, MAX_ANTENNAS
            )
        if self.scheme == OFDM_IM:
            checked["nt"] = 1
        if self.order is not None:
            check_size(self.nt if self.scheme == "sm" else 2, self.order)
            checked["order"] = int(self.order)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_case()
        self._check_amplifier()
        self._check_search()

    def _check_case(self) -> None:
        if self.frame is None and (self.snr_db is None or self.order is None):
            raise InputError("a design needs --mcs, or both --snr and --order")
        check_designable(self.receiver, "a table")
        bits = self.bits_per_use
        if self.scheme == OFDM_IM:
            self._check_subcarriers()
        elif self.frame is not None:
            self.frame.check_decodable(bits)
        self.channel.amplitudes(self.nt)
        check_own_channel(self.own, self.channel)
        if self.frame is not None and (
            self.receiver.harq > 1 or self.receiver.estimator != "ideal"
        ):
            # What the link refuses must not wait until the search is over.
            Link(self.plain, self.frame, self.channel, self.receiver, self.own, self.amplifier)

    def _check_subcarriers(self) -> None:
        if self.own or self.at_peak or self.max_papr_db is not None or self.grid_bits:
            raise InputError(
                "ofdm-im goes with no own channel, --peak, --amplifier, --max-papr or --grid-bits"
            )
        most = MAX_RECEIVE_ANTENNAS // self.plain.slots
        check_int(f"nr, for a design on {self.plain.slots} subcarriers,", self.channel.nr, 1, most)
        if self.frame is not None:
            Link(self.plain, self.frame, self.channel, self.receiver)

    def _check_amplifier(self) -> None:
        check_amplifier(self.amplifier, self.channel)
        if self.amplifier is None:
            return
        if self.amplifier.unknown:
            raise InputError(
                "a design for an amplifier is for a receiver that knows the compressed points: "
                "drop --amplifier-unknown, or design with --peak in place of the amplifier"
            )
        if self.amplifier.input_backoff_db is None:
            at_full_drive(self.plain, self.amplifier)  # what has no inverse is refused now

    def _check_search(self) -> None:
        check_choice("family", self.family, FAMILIES)
        method = check_choice("method", self.used_method, METHODS)
        objective = check_choice("objective", self.used_objective, OBJECTIVES)
        if self.scheme != "sm" and (method == "pso" or objective == "min-distance"):
            asked = "min-distance" if objective == "min-distance" else "pso"
            raise InputError(f"{asked} designs only sm; {self.scheme} needs the gradient method")
        if objective == "exit" and self.snr_db is not None:
            raise InputError(
                "the exit objective finds its own SNR: drop --snr, and use --finalists 0 to design "
                "with no coded simulation"
            )
        if objective == "exit" and method == "pso":
            raise InputError("the exit objective needs --method gradient")
        if objective == "min-distance" and (method, self.family) != ("pso", "shared"):
            raise InputError("min-distance chooses alpha by a swarm: drop --method and --family")
        if objective == "min-distance" and self.nt == 1:
            raise InputError("min-distance chooses alpha, so it needs 2 antennas or more")
        if self.at_peak and (method == "pso" or (self.snr_db, self.max_papr_db) != (None, None)):
            raise InputError(
                f"{'--peak' if self.peak else '--amplifier'} finds its own SNR and PAPR by the "
                "gradient method: drop --snr, --max-papr and --method"
            )
        if self.family == "1d":
            self._check_one_axis(method)
        if self.grid_bits and (method == "pso" or self.amplifier or self.max_papr_db is not None):
            raise InputError("--grid-bits goes with no --method pso, --amplifier or --max-papr")
        if self.grid_bits and 4**self.grid_bits <= self.used_order:
            raise InputError(
                f"a grid of {self.grid_bits} bits has too few places for {self.used_order} points"
            )
        if self.used_slices > 1 and objective != "exit":
            raise InputError("only the exit objective assigns coded bits to slices")

    def _check_one_axis(self, method: str) -> None:
        if (self.nt, self.scheme) != (1, "sm"):
            raise InputError("the family 1d is for one antenna: give --nt 1, and no --scheme")
        if self.used_order not in (16, 64, 256, 1024, 4096):
            raise InputError(
                f"the family 1d needs 16, 64, 256, 1024 or 4096 points, not {self.used_order}"
            )
        if method == "pso" or self.amplifier:
            raise InputError("the family 1d goes with no --method pso or --amplifier")

    @property
    def at_peak(self) -> bool:
        return self.peak or self.amplifier is not None

    @property
    def plain(self) -> SignalSet:
        """The scheme with QAM."""
        return scheme(
            self.scheme,
            self.nt,
            order=self.used_order,
            active=self.active,
            subcarriers=self.subcarriers,
        )

    @property
    def layout(self) -> Structure | None:
        """How the scheme's codewords are made of symbols; None for plain spatial modulation."""
        if self.scheme == OFDM_IM:
            return structure("gsm", self._shape.slots, self._shape.symbols)
        return None if self.scheme == "sm" else structure(self.scheme, self.nt, self.active)

    @property
    def used_order(self) -> int:
        if self.order is not None or self.frame is None:
            return self.order or 0
        frame = self.frame
        if self.scheme != "sm" or self.nt <= MAX_ANTENNA_PORTS:
            return self._shape.default_order(frame.bits_per_use)
        bits = round(frame.spectral_efficiency(frame.bits_per_use) + SPARE_BITS)
        return max(2, 2**bits // 2 ** (self.nt.bit_length() - 1))

    @property
    def _shape(self) -> Shape:
        return shape_of(self.scheme, self.nt, self.active, self.subcarriers)

    @property
    def bits_per_use(self) -> int:
        layout, order = self.layout, self.used_order
        return check_size(self.nt, order) if layout is None else layout.bits(order)

    @property
    def used_method(self) -> str:
        default = "pso" if self.objective == "min-distance" else "gradient"
        return default if self.method is None else self.method

    @property
    def used_objective(self) -> str:
        default = "ami" if self.method == "pso" or self.snr_db is not None else "exit"
        return default if self.objective is None else self.objective

    @property
    def used_starts(self) -> int:
        if self.family == "1d":  # whose few levels have one optimum
            return self.starts or 2
        return self.starts or (200 if self.nt == 1 and self.used_order in (32, 64) else 16)

    @property
    def used_slices(self) -> int:
        iterative = self.receiver.turbo > 1 and self.used_objective == "exit"
        return self.slices or (TURBO_SLICES if iterative else 1)

    @property
    def simulates(self) -> bool:
        """Whether the design runs the coded link, and so needs GNU Radio."""
        return self.snr_db is None and self.finalists > 0 and self.objective != "min-distance"

    @property
    def for_outage(self) -> bool:
        """Whether the search is for the frames that fail at the target BLER, and not the mean."""
        if self.frame is None or self.used_objective != "exit":
            return False
        channel = self.drawn_channel.channel if self.drawn_channel else self.channel
        return ranks_frames(channel, self.frame, self.nt, self.hop)

    @cached_property
    def drawn_channel(self) -> DrawnChannel | None:
        uses = (self.frame or Frame(0)).channel_uses
        return draw_channel(self.own, self.channel, self.nt, uses) if self.own else None

    def command(self) -> str:
        """The command line that makes this design, without its `-o FILE`."""
        return command_line(self, Design(frame=Frame(0)))
