"""A local search over labellings, with the points held still."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import combinations, permutations

import numpy as np

from smnuc.analysis.draws import Draws, Ints
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.objectives import Information


def added(labels: Ints, source: int, target: int) -> Ints:
    """Add one bit of every label to another, modulo 2. Gray and natural orders differ so."""
    return labels ^ ((labels >> source & 1) << target)


def _exchanged(labels: Ints, one: int, other: int) -> Ints:
    result = labels.copy()
    result[[one, other]] = labels[[other, one]]
    return result


def _moves(candidate: Candidate, rng: np.random.Generator) -> Iterator[Callable[[Ints], Ints]]:
    for source, target in permutations(range(candidate.scales.size), 2):
        yield partial(added, source=source, target=target)
    # In a larger set, one exchange matters less than the noise of measuring it.
    pairs = list(
        combinations(range(candidate.labels.size if candidate.labels.size <= 64 else 0), 2)
    )
    for index in rng.permutation(len(pairs)):
        yield partial(_exchanged, one=pairs[index][0], other=pairs[index][1])


def relabel(
    objective: Information,
    candidate: Candidate,
    draws: Draws,
    trials: int,
    rng: np.random.Generator,
) -> Candidate:
    """Try up to `trials` changes of labelling, and keep those that lower the cost."""
    candidate, weights = objective.assess(candidate, draws)

    def loss(trial: Candidate) -> float:
        return float(objective.read(trial, draws).losses[: weights.size] @ weights)

    to_beat = loss(candidate)
    for _, move in zip(range(trials), _moves(candidate, rng), strict=False):
        trial = replace(candidate, labels=move(candidate.labels))
        if loss(trial) < to_beat:
            trial, trial_weights = objective.assess(trial, draws)
            if trial.cost < candidate.cost:
                candidate, weights = trial, trial_weights
                to_beat = loss(candidate)
    return candidate
