"""The pre-scaling that keeps QAM's received points farthest apart, for a given channel.

It is meant for a channel file of one row, or for AWGN. Otherwise, and with hopping or a random
direction, it maximises the mean over up to MAX_CHANNELS values of h. It designs only `sm`.
"""

from typing import Any

import numpy as np

from smnuc.analysis.fading import Complex, random_fading
from smnuc.analysis.lanes import compiled
from smnuc.base.errors import InputError
from smnuc.model.channel import Channel
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.families import Free, Shared
from smnuc.optimiser.swarm import fly
from smnuc.optimiser.task import Task
from smnuc.schemes import qam

MAX_CHANNELS = 64


@compiled
def mean_min_distance(points: Any, channels: Any) -> float:
    """The least squared distance between received points, averaged over h of shape (n, nt, nr)."""
    count, nt, nr = channels.shape
    received, total = np.empty((points.size, nr), np.complex128), 0.0
    for h in channels:
        least = np.inf
        for p in range(points.size):
            for r in range(nr):
                received[p, r] = h[p % nt, r] * points[p]
            for q in range(p):
                squared = 0.0
                for r in range(nr):
                    gap = received[p, r] - received[q, r]
                    squared += gap.real**2 + gap.imag**2
                least = min(least, squared)
        total += least
    return total / count


def _channels(channel: Channel, nt: int, hop: bool, rng: np.random.Generator) -> Complex:
    if channel.samples is not None and len(channel.samples) <= MAX_CHANNELS and not hop:
        return channel.amplitudes(nt)[:, None] * channel.samples.transpose(0, 2, 1)
    fixed = channel.fading == "awgn" and channel.angle_deg != "random" and not hop
    return random_fading(channel, nt, 1 if fixed else MAX_CHANNELS, rng, hop)


def run_min_distance(task: Task) -> None:
    """Leave QAM with the best alpha in `task.best`."""
    design = task.design
    family, constellation = Shared(design.nt, design.used_order), qam(design.used_order)
    channels = _channels(design.channel, design.nt, design.hop, task.rng)
    channels = np.ascontiguousarray(channels, complex)
    # QAM's own peak is fixed, so alpha gets what is left of the limit.
    room_db = design.max_papr_db
    if room_db is not None:
        room_db -= 20 * np.log10(np.abs(constellation).max()) - 1e-9
        if room_db < 0:
            raise InputError(f"min-distance keeps QAM, whose PAPR is {-room_db:.2f} dB too high")

    def allowed(alpha: Complex) -> Complex:
        return Free(design.nt, 1).within_peak(alpha, room_db)

    def cost(alpha: Complex) -> float:
        return -mean_min_distance(np.outer(constellation, allowed(alpha)).ravel(), channels)

    flight = fly(task, cost, np.ones(design.nt, complex), spread=1.0)
    for generation, (alpha, least) in enumerate(flight, start=1):
        variables = family.variables(constellation, allowed(alpha))
        task.best = Candidate.of(family, variables, task.first_snr_db)
        task.say(f"generation {generation} of {design.generations}: squared distance {-least:.5f}")
