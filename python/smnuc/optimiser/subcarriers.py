"""The design of `ofdm-im`, as that of `gsm` on a channel that keeps its antennas apart.

With an antenna for each of the N subcarriers, and N times the receive antennas, a block-diagonal h
gives each subcarrier its own samples. A codeword is then one channel use with N times the payload.
"""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from smnuc.analysis.fading import random_fading
from smnuc.model.channel import Channel
from smnuc.model.signal_set import SignalSet
from smnuc.optimiser.settings import Design
from smnuc.schemes.layered import on_subcarriers

_FADES = 1 << 14
_PER_CODEWORD = ("ami", "ami_standard_error", "cm_ami")


def unfolded(design: Design) -> Design:
    """It is for the mean over the fading, with a known h. Only the finalists meet the rest."""
    count, channel, frame = design.plain.slots, design.channel.on_subcarriers(), design.frame
    rng, nr = np.random.default_rng([design.seed, 1]), channel.nr
    alone = channel.coherence_uses == 1 and not channel.is_tdl
    h = random_fading(channel, 1, _FADES * (count if alone else 1), rng).reshape(_FADES, -1, nr, 1)
    samples = (h * np.eye(count)[:, None, :]).reshape(_FADES, count * nr, count)
    if frame is not None:
        shared = math.gcd(frame.prb, count)
        sizes = {"prb": frame.prb // shared, "re_per_prb": frame.re_per_prb * shared // count}
        frame = replace(frame, layers=frame.layers * count, **sizes)
    case: dict[str, Any] = {"nt": count, "frame": frame, "channel": Channel(samples=samples)}
    case["receiver"] = replace(design.receiver, harq=1, estimator="ideal")
    return replace(
        design, **case, scheme="gsm", order=design.used_order, subcarriers=None, hop=False
    )


def folded(design: Design, table: SignalSet) -> SignalSet:
    """The table of `design`, from one of its unfolded twin."""
    record = dict(table.provenance)
    if record:
        record |= {key: round(record[key] / table.nt, 5) for key in _PER_CODEWORD if key in record}
        record |= {"command": design.command(), "receiver": asdict(design.receiver)}
        record |= {"channel": design.channel.on_subcarriers().describe()}
        record |= {"frame": asdict(design.frame)} if design.frame else {}
    return replace(on_subcarriers(table), provenance=record, hop=design.hop)
