"""What to design, and how."""

import shlex
from dataclasses import dataclass, field, fields
from typing import Any

from smnuc.channel import Channel
from smnuc.errors import InputError, check_choice, check_float, check_int
from smnuc.frame import Frame
from smnuc.link import check_seed
from smnuc.receiver import Receiver
from smnuc.signal_set import MAX_SLICES, check_size
from smnuc.snr import check_snr

FAMILIES = ("shared", "free")
METHODS = ("gradient", "pso")
OBJECTIVES = ("exit", "ami", "gmi", "min-distance")
TURBO_SLICES = 8
# Stands in a recorded command for the file of measured samples, which a Channel does not know.
CHANNEL_FILE = "CHANNEL_FILE"
_FLAGS = {"fading": "channel", "snr_db": "snr", "max_papr_db": "max-papr", "xi_db": "xi"}


@dataclass(frozen=True)
class Design:
    """The settings of `optimize`. A field left as None takes the default that suits the others.

    Attributes:
        frame: the payload to design for. With `snr_db` and `order`, it may be None.
        order: M; by default the MCS's 2^Qm.
        family: "shared" (one symmetric constellation times alpha) or "free" (every point).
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

    >>> Design(4, Frame(mcs=10), family="free", receiver=Receiver(turbo=20)).command()
    'smnuc optimize --nt 4 --mcs 10 --turbo 20 --family free --seed 1'
    """

    nt: int = 2
    frame: Frame | None = None
    order: int | None = None
    channel: Channel = field(default_factory=Channel)
    receiver: Receiver = field(default_factory=Receiver)
    family: str = "shared"
    method: str | None = None
    objective: str | None = None
    snr_db: float | None = None
    max_papr_db: float | None = None
    starts: int | None = None
    finalists: int = 3
    slices: int | None = None
    particles: int = 40
    generations: int = 150
    xi_db: float = 0.05
    seed: int = 1
    name: str = "designed"

    def __post_init__(self) -> None:
        kinds = {"frame": Frame | None, "channel": Channel, "receiver": Receiver, "name": str}
        for name, kind in kinds.items():
            if not isinstance(getattr(self, name), kind):  # type: ignore[arg-type]
                raise InputError(f"{name} cannot be {getattr(self, name)!r}")
        checked: dict[str, Any] = {
            "nt": check_int("Nt", self.nt, 1, 16),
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
        if self.slices is not None:
            checked["slices"] = check_int("slices", self.slices, 1, MAX_SLICES)
        if self.order is not None:
            check_size(self.nt, self.order)
            checked["order"] = int(self.order)
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        self._check_case()
        self._check_search()

    def _check_case(self) -> None:
        if self.frame is None and (self.snr_db is None or self.order is None):
            raise InputError("a design needs --mcs, or both --snr and --order")
        bits = self.bits_per_use
        if self.frame is not None:
            self.frame.check_decodable(bits)
        self.channel.amplitudes(self.nt)

    def _check_search(self) -> None:
        check_choice("family", self.family, FAMILIES)
        method = check_choice("method", self.used_method, METHODS)
        objective = check_choice("objective", self.used_objective, OBJECTIVES)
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
        if self.used_slices > 1 and objective != "exit":
            raise InputError("only the exit objective assigns coded bits to slices")

    @property
    def used_order(self) -> int:
        return self.order if self.order is not None else 2**self.frame.qm if self.frame else 0

    @property
    def bits_per_use(self) -> int:
        return check_size(self.nt, self.used_order)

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
        return self.starts or (200 if self.nt == 1 and self.used_order in (32, 64) else 16)

    @property
    def used_slices(self) -> int:
        iterative = self.receiver.turbo > 1 and self.used_objective == "exit"
        return self.slices or (TURBO_SLICES if iterative else 1)

    @property
    def simulates(self) -> bool:
        """Whether the design runs the coded link, and so needs GNU Radio."""
        return self.snr_db is None and self.finalists > 0 and self.objective != "min-distance"

    def command(self) -> str:
        """The command line that makes this design, without its `-o FILE`."""
        given: dict[str, Any] = {"nt": self.nt}
        if self.frame is not None:
            given |= {"mcs": self.frame.mcs} | _changed(self.frame, Frame(self.frame.mcs))
        given |= _changed(self.channel, Channel())
        if self.channel.samples is not None:
            del given["fading"], given["samples_sha256"]
            given["channel_file"] = CHANNEL_FILE
        given |= _changed(self.receiver, Receiver(turbo=self.receiver.turbo))
        given |= {"turbo": self.receiver.turbo} if self.receiver.turbo else {}
        given |= {"family": self.family} | _changed(self, Design(frame=Frame(0)))
        given["seed"] = self.seed
        words = ["smnuc", "optimize"]
        for name, value in given.items():
            # The scrambling identities change no statistic, and the command has no flag for them.
            if name not in ("frame", "channel", "receiver", "n_rnti", "n_id"):
                flag = "--" + _FLAGS.get(name, name).replace("_", "-")
                text = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
                words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
        return shlex.join(words)


def _changed(settings: Any, default: Any) -> dict[str, Any]:
    values = {f.name: getattr(settings, f.name) for f in fields(settings) if f.compare}
    return {name: value for name, value in values.items() if value != getattr(default, name)}
