"""The frame: how much payload one transport block carries, and in how many channel uses."""

import csv
import math
from bisect import bisect_left
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from smnuc.base.errors import InputError, check_int
from smnuc.model.limits import MAX_LAYERED_BITS, MAX_ORDER
from smnuc.model.settings import option

DATA = Path(__file__).parents[1] / "data"
# TS 38.214 5.1.3 lets a receiver skip blocks above this rate; the LDPC graphs end there too.
MAX_CODE_RATE = Fraction(95, 100)


@cache
def nr_table(name: str) -> tuple[tuple[float, ...], ...]:
    """Return the rows of one of the 3GPP tables in `data/nr`, such as "bg1"."""
    with (DATA / "nr" / f"{name}.csv").open(newline="") as file:
        return tuple(tuple(map(float, row)) for row in list(csv.reader(file))[1:])


class CodeBlocks(NamedTuple):
    """Those of a frame. `block_bits` is K', with any CRC."""

    base_graph: int
    lifting_size: int
    block_bits: int
    blocks: int


def code_blocks(message: int, payload: int, rate: Fraction) -> CodeBlocks:
    """As TS 38.212 7.2.2 and 5.2.2 cut the `message` that stands for a `payload`."""
    small = message <= 292 or (message <= 3824 and rate <= Fraction(67, 100))
    graph = 2 if small or rate <= Fraction(1, 4) else 1
    total, largest = message + (24 if payload > 3824 else 16), 8448 if graph == 1 else 3840
    count = 1 if total <= largest else -(-total // (largest - 24))
    block_bits = 8 * -(-total // (8 * count)) + (24 if count > 1 else 0)
    columns = 22 if graph == 1 else 6 + 2 * (total > 192) + (total > 560) + (total > 640)
    sizes = nr_table("lifting_sizes")
    size = int(sizes[bisect_left(sizes, (block_bits / columns,))][0])
    return CodeBlocks(graph, size, block_bits, count)


@dataclass(frozen=True)
class Frame:
    """One NR transport block on `prb` x `re_per_prb` channel uses.

    The MCS and the layers L fix the payload. A signal set with b bits per use spends its extra bits
    on redundancy, so the code rate is R' = R Qm L / b.

    The chain is that of TS 38.212 with b in place of Qm, for one codeword with a full circular
    buffer: both CRCs and base graphs, segmentation, repetition, interleaving and PDSCH scrambling.
    A codeword of several slots takes the bits of that many channel uses. Where b is a fraction,
    the bits of a whole codeword stand in place of Qm.

    Attributes:
        mcs, mcs_table: the index, and the table of TS 38.214 from 1 to 4, that give Qm and R.
        prb, re_per_prb: 1 to 275 resource blocks, and the 1 to 168 channel uses of each.
        rv: the redundancy version, 0 to 3. Without HARQ, 1 and 2 decode only at low rates.
        n_rnti, n_id: the identities that seed the scrambler.
        layers: multiplies the payload, as NR's layers do, whatever set then carries it.

    >>> Frame(mcs=16).tbs(bits_per_use=5)
    9992
    """

    mcs: int = field(metadata=option(int, "NR MCS index, which fixes the payload"))
    mcs_table: int = field(default=1, metadata=option(int, "NR MCS table, 1 to 4"))
    prb: int = field(default=25, metadata=option(int, "resource blocks, 1 to 275"))
    re_per_prb: int = field(default=156, metadata=option(int, "channel uses in each"))
    rv: int = field(default=0, metadata=option(int, "redundancy version, 0 to 3"))
    n_rnti: int = 1
    n_id: int = 0
    layers: int = field(
        default=1, metadata=option(int, "multiplies the MCS's payload", metavar="L")
    )

    def __post_init__(self) -> None:
        def check(name: str, label: str, low: int, high: int) -> None:
            object.__setattr__(self, name, check_int(label, getattr(self, name), low, high))

        check("mcs_table", "mcs_table", 1, 4)
        entries = len(nr_table(f"mcs_table_{self.mcs_table}"))
        check("mcs", f"the MCS of table {self.mcs_table}", 0, entries - 1)
        check("prb", "prb", 1, 275)
        check("re_per_prb", "re_per_prb", 1, 168)
        check("rv", "rv", 0, 3)
        check("n_rnti", "n_rnti", 0, 65535)
        check("n_id", "n_id", 0, 1023)
        check("layers", "layers", 1, MAX_LAYERED_BITS)

    def __str__(self) -> str:
        table = "" if self.mcs_table == 1 else f"/{self.mcs_table}"
        layers = "" if self.layers == 1 else f"x{self.layers}"
        return f"MCS {self.mcs}{table}{layers}, {self.prb} PRB"

    @property
    def _name(self) -> str:
        return f"MCS {self.mcs}" + ("" if self.layers == 1 else f" on {self.layers} layers")

    @property
    def _mcs_entry(self) -> tuple[float, ...]:
        return nr_table(f"mcs_table_{self.mcs_table}")[self.mcs]

    @property
    def qm(self) -> int:
        """The MCS's bits per QAM symbol."""
        return int(self._mcs_entry[1])

    @property
    def bits_per_use(self) -> int:
        """Those of NR itself: Qm on each layer."""
        return self.qm * self.layers

    @property
    def sizing(self) -> dict[str, Any]:
        """The arguments of `scheme` that size a set for this frame."""
        return {"mcs": self.mcs, "mcs_table": self.mcs_table, "layers": self.layers}

    @property
    def largest_order(self) -> int:
        """Where a search for the best order ends: at 1024, or at 4096 from 10 bits a use on."""
        return 1024 if self.bits_per_use < 10 else MAX_ORDER

    @property
    def channel_uses(self) -> int:
        return self.prb * self.re_per_prb

    def code_rate(self, bits_per_use: int | Fraction) -> Fraction:
        """The target code rate R', exactly."""
        bits = bits_per_use
        if not (isinstance(bits, Fraction) and 0 < bits < MAX_LAYERED_BITS):
            bits = check_int("bits_per_use", bits, 1, MAX_LAYERED_BITS)
        rate = Fraction(self._mcs_entry[2]) / 1024 * self.bits_per_use / bits
        if rate > MAX_CODE_RATE:
            raise InputError(
                f"{self._name} carries {float(rate * bits):.2f} bits per channel use, too many "
                f"for a signal set with {float(bits):g}: choose a lower MCS or a larger set"
            )
        return rate

    def tbs(self, bits_per_use: int | Fraction) -> int:
        """The payload in bits (TS 38.214 5.1.3.2)."""
        rate = self.code_rate(bits_per_use)
        info = min(156, self.re_per_prb) * self.prb * rate * bits_per_use
        if info <= 3824:
            step = 2 ** max(3, int(info).bit_length() - 7)
            rounded = max(24, step * (info // step))
            return next(int(size) for _, size in nr_table("tbs_table") if size >= rounded)
        step = 2 ** (int(info - 24).bit_length() - 6)
        rounded = max(3840, step * math.floor((info - 24) / step + Fraction(1, 2)))
        if rate <= Fraction(1, 4):
            blocks = math.ceil((rounded + 24) / 3816)
        else:
            blocks = math.ceil((rounded + 24) / 8424) if rounded > 8424 else 1
        return 8 * blocks * math.ceil((rounded + 24) / (8 * blocks)) - 24

    def check_decodable(self, bits_per_use: int | Fraction) -> None:
        """Refuse a frame whose real code rate, with its CRCs, is over the limit.

        In a small frame the CRC and the rounding of the payload take it well past the MCS's rate.
        """
        tbs = self.tbs(bits_per_use)
        cut = code_blocks(tbs, tbs, self.code_rate(bits_per_use))
        total = cut.blocks * cut.block_bits
        coded_bits = int(self.channel_uses * bits_per_use)
        if total > MAX_CODE_RATE * coded_bits:
            raise InputError(
                f"{self._name} with prb {self.prb} and re_per_prb {self.re_per_prb} puts {total} "
                f"bits, CRC included, into {coded_bits} coded bits: a code rate of "
                f"{total / coded_bits:.3f}, over the limit of {float(MAX_CODE_RATE)}. Choose a "
                "lower MCS, a larger frame or a larger set"
            )

    def spectral_efficiency(self, bits_per_use: int | Fraction) -> float:
        """Payload bits per channel use."""
        return self.tbs(bits_per_use) / self.channel_uses

    def ebn0_db(self, snr_db: float, bits_per_use: int | Fraction) -> float:
        """Eb/N0 per payload bit, at an Es/N0 of `snr_db`."""
        return snr_db - 10 * math.log10(self.spectral_efficiency(bits_per_use))
