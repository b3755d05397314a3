"""The receiver's settings."""

from dataclasses import dataclass

from smnuc.errors import check_choice, check_int

DEMAPPERS = ("max-log", "log-map")
DECODERS = ("sum-product", "min-sum")
DEFAULT_ITERATIONS = 20
DEFAULT_ITERATIONS_PER_ROUND = 3


@dataclass(frozen=True)
class Receiver:
    """How a frame is demapped and decoded.

    Attributes:
        demapper: "max-log" or "log-map". The default is max-log, or log-map with `turbo`.
        decoder: the LDPC check rule, "sum-product" or "min-sum".
        iterations: the most decoder iterations; with `turbo`, per round.
        turbo: the most rounds of demapping and decoding, or 0 for the plain receiver.
    """

    demapper: str | None = None
    decoder: str = "sum-product"
    iterations: int | None = None
    turbo: int = 0

    def __post_init__(self) -> None:
        turbo = check_int("turbo", self.turbo, 0, 200)
        demapper, iterations = self.demapper, self.iterations
        if demapper is None:
            demapper = "log-map" if turbo else "max-log"
        if iterations is None:
            iterations = DEFAULT_ITERATIONS_PER_ROUND if turbo else DEFAULT_ITERATIONS
        check_choice("decoder", self.decoder, DECODERS)
        object.__setattr__(self, "turbo", turbo)
        object.__setattr__(self, "demapper", check_choice("demapper", demapper, DEMAPPERS))
        object.__setattr__(self, "iterations", check_int("iterations", iterations, 1, 1000))
