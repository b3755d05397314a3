"""One call each for a BLER curve, a threshold and a BER curve."""

from collections.abc import Iterable

from smnuc.base.files import PathLike
from smnuc.campaign.ber import DEFAULT_BITS, DEFAULT_ERRORS, BerPoint, BerSearch
from smnuc.campaign.crossing import Threshold, ThresholdSearch
from smnuc.campaign.curve import BlerPoint, CurveSearch
from smnuc.campaign.runner import Runner
from smnuc.campaign.tally import StoppingRule
from smnuc.model.link import Link
from smnuc.model.uncoded import UncodedLink


def bler(
    link: Link,
    snrs_db: Iterable[float] | float | None = None,
    errors: int = StoppingRule.errors,
    blocks: int = StoppingRule.blocks,
    seed: int = 1,
    jobs: int | None = None,
    store: PathLike | None = None,
) -> list[BlerPoint]:
    """Simulate each SNR until `errors` blocks have failed or `blocks` have run.

    Without SNRs, it finds the waterfall. For many links, or a cluster, give CurveSearch objects to
    a Runner.

    >>> from smnuc import Frame, Link, scheme
    >>> link = Link(scheme("sm", nt=2, mcs=16), Frame(mcs=16))
    >>> [(point.errors, point.blocks) for point in bler(link, [12, 16], errors=10, blocks=50)]
    [(10, 10), (0, 50)]
    """
    search = CurveSearch(link, snrs_db, StoppingRule(errors, blocks), seed)
    return Runner(jobs, store=store).run([search])


def threshold(
    link: Link,
    bler: float = 1e-2,
    precision_db: float = 0.05,
    seed: int = 1,
    jobs: int | None = None,
    start_db: float | None = None,
    max_blocks: int | None = None,
    store: PathLike | None = None,
    throughput: float | None = None,
) -> Threshold:
    """Find the SNR at which the BLER is `bler`, with a 95% interval of at most +-`precision_db`.

    Args:
        start_db: a guess, which shortens the search.
        max_blocks: the most to simulate; by default 1e6, or 1e4 / `bler` if more.
        throughput: seek this share of transmissions that deliver a block, in place of a BLER.

    >>> from smnuc import Frame, Link, scheme
    >>> found = threshold(Link(scheme("sm", nt=2, mcs=16), Frame(mcs=16)), precision_db=0.3)
    >>> round(found.snr_db), found.complete
    (14, True)
    """
    search = ThresholdSearch(link, bler, precision_db, seed, start_db, max_blocks, throughput)
    return Runner(jobs, store=store).run([search])[0]


def ber(
    link: UncodedLink,
    snrs_db: Iterable[float] | float | None = None,
    errors: int = DEFAULT_ERRORS,
    bits: int = DEFAULT_BITS,
    seed: int = 1,
    jobs: int | None = None,
    store: PathLike | None = None,
) -> list[BerPoint]:
    """Simulate each SNR without a code, until `errors` bits are wrong or `bits` have run.

    >>> from smnuc import UncodedLink, scheme
    >>> (point,) = ber(UncodedLink(scheme("alamouti", 2, order=4)), [18])
    >>> point.ber < point.union_bound < 0.002
    True
    """
    return Runner(jobs, store=store).run([BerSearch(link, snrs_db, errors, bits, seed)])
