"""The paper's method: a particle swarm on the AMI, at the threshold of the set before.

It designs only `sm`, and keeps the best of the swarms' results, with no LLR scales and no search
over labels.
"""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import count

import numpy as np

from smnuc.analysis.draws import Complex
from smnuc.analysis.meter import in_parallel
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.families import Shared
from smnuc.optimiser.objectives import Information
from smnuc.optimiser.starts import apsk_start
from smnuc.optimiser.task import Task

# Clerc and Kennedy's constriction coefficients. The paper states no settings.
INERTIA, PULL = 0.7298, 1.49618
SPREAD = 0.15


def fly(
    task: Task, cost: Callable[[Complex], float], start: Complex, spread: float = SPREAD
) -> Iterator[tuple[Complex, float]]:
    """Yield each generation's best position and its cost. One particle begins at `start`."""
    rng, origin = task.rng, start.view(float)
    positions = origin + spread * rng.normal(size=(task.design.particles, origin.size))
    positions[0] = origin
    velocities, own_best = np.zeros_like(positions), positions.copy()
    own_costs = np.full(len(positions), np.inf)
    for _ in range(task.design.generations):
        costs = np.array(in_parallel(cost, list(positions.view(complex)), task.workers))
        better = costs < own_costs
        own_best[better], own_costs[better] = positions[better], costs[better]
        leader = own_best[own_costs.argmin()].copy()
        yield leader.view(complex), float(own_costs.min())
        own, social = PULL * rng.random((2, *positions.shape))
        velocities = (
            INERTIA * velocities + own * (own_best - positions) + social * (leader - positions)
        )
        positions = positions + velocities


def first_candidate(task: Task) -> Candidate:
    """The paper's start, in the design's family."""
    design = task.design
    family, start = Shared(design.nt, design.used_order), apsk_start(design.nt, design.used_order)
    assert start.constellation is not None and start.alpha is not None
    variables = family.variables(start.constellation, start.alpha)
    first = Candidate.of(
        family, family.within_peak(variables, design.max_papr_db), task.first_snr_db
    )
    return first.freed() if design.family == "free" else first


def swarm_round(task: Task, start: Candidate, title: str = "swarm") -> Candidate:
    """Maximise the information at the SNR of `start`, on common random numbers."""
    objective, draws = Information(task.kind, workers=1), task.samples(start).quick
    best = start = objective.with_best_scales(start, draws)

    def placed(variables: Complex) -> Candidate:
        return replace(
            start, variables=start.family.within_peak(variables, task.design.max_papr_db)
        )

    def cost(variables: Complex) -> float:
        return objective.assess(placed(variables), draws)[0].cost

    for generation, (variables, lack) in enumerate(fly(task, cost, start.variables), start=1):
        best = placed(variables)
        if task.threshold_db is None:
            task.best = best
        task.say(
            f"{title} at {start.snr_db:.2f} dB, generation {generation} of "
            f"{task.design.generations}: {task.design.bits_per_use - lack:.4f} bits"
        )
    return objective.with_best_scales(best, draws)


def run_swarm(task: Task) -> None:
    """Leave the best of the swarm's designs in `task.best`."""
    if task.design.snr_db is not None:
        task.best = swarm_round(task, first_candidate(task))
        return
    task.say("finding the threshold of the start")
    start = previous = task.measured(first_candidate(task))
    designs = []
    for number in count(1):
        if not np.isfinite(previous.cost):
            previous = replace(previous, cost=task.predicted_db(previous))
        found = swarm_round(task, replace(previous, snr_db=previous.cost), f"round {number}")
        task.say(f"round {number}: finding the threshold")
        designs.append(task.measured(found))
        task.choose(min(designs, key=lambda each: each.cost))
        if previous.cost - designs[-1].cost <= task.design.xi_db:
            break
        previous = designs[-1]
    if min(each.cost for each in designs) > start.cost:
        logging.getLogger(__name__).warning(
            "the swarm raised the information, but this receiver does better with the APSK start "
            "(%.2f dB); the default method designs for the receiver",
            start.cost,
        )
