"""The gradient method: many short descents, longer ones for the best, then the coded simulation.

The "free" family releases its points half way through the short descent. For a scheme other than
`sm`, unchanged QAM joins the finalists unless they are predicted to beat it by SAFE_GAIN_DB, so a
design does not lose to it by the measure that chooses the winner. A limit on the peak power counts
a codeword's power over all antennas, and QAM that exceeds it is compressed first.
"""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, count, islice

import numpy as np

from smnuc.analysis import kernels
from smnuc.analysis.decoding import standard_assignment
from smnuc.analysis.draws import Complex
from smnuc.model.limits import is_large_array
from smnuc.optimiser.candidate import Candidate
from smnuc.optimiser.families import CROWDED_ORDER
from smnuc.optimiser.gradient import descend
from smnuc.optimiser.grid import on_grid
from smnuc.optimiser.labelling import added, relabel
from smnuc.optimiser.objectives import Information, Threshold
from smnuc.optimiser.starts import apsk
from smnuc.optimiser.task import Task
from smnuc.schemes import qam

# Enough to leave the stationary points that symmetry makes.
JITTER = 0.05
PURE_STARTS = 16
FINAL_SCALE_HALVINGS = 9
# A predicted gain over QAM that is smaller than this may not hold, so QAM is simulated too.
SAFE_GAIN_DB = 0.5


def starts(task: Task) -> Iterator[Candidate]:
    """Starting sets without end, the kinds that most often win first. Codewords start from QAM."""
    if task.design.family == "1d":
        return _bent_axes(task)
    if task.design.layout is None:
        # A large set can afford few starts, which must then be the shapes with the most rings.
        few = task.design.used_order >= CROWDED_ORDER
        return varied_starts(task, min(task.design.used_starts, 10) if few else 10)
    return chain([_jittered(task, task.qam.variables)], varied_starts(task))


def _jittered(task: Task, variables: Complex) -> Candidate:
    noise = task.rng.normal(size=(variables.size, 2)) @ [JITTER, 1j * JITTER] * task.shared.pace
    start = Candidate.of(task.shared, task.shared.normalised(variables + noise), task.first_snr_db)
    assignment = standard_assignment(task.design.bits_per_use, task.design.used_slices)
    return replace(start, assignment=assignment)


def _bent_axes(task: Task) -> Iterator[Candidate]:
    """Levels that lie further apart towards the edge, by less and by more."""
    uniform = task.qam.variables / np.abs(task.qam.variables).max()
    assignment = standard_assignment(task.design.bits_per_use, task.design.used_slices)
    for bend in chain([0.2, 0.7], iter(task.rng.random, None)):
        bend *= -0.2 if task.design.at_peak else 1
        variables = task.shared.normalised(uniform + bend * uniform**3)
        yield replace(task.qam, variables=variables, assignment=assignment)


def _for_the_peak(task: Task, shapes: list[Complex]) -> list[Complex]:
    """PSK and the shapes with their inner points moved outwards, the most promising last."""
    family = task.shared

    def cost(shape: Complex) -> float:
        variables = family.variables(shape, np.ones(family.nt, complex))
        plain = Candidate.of(family, variables, task.first_snr_db)
        return task.objective.assess(plain, task.samples(plain).quick)[0].cost

    return sorted((shape / np.abs(shape) ** 0.3 for shape in shapes), key=cost, reverse=True)


def varied_starts(task: Task, most_shapes: int = 10) -> Iterator[Candidate]:
    """APSK and QAM under several gains and labellings. The last shapes have the most rings."""
    family, bits, rng, layout = task.shared, task.design.bits_per_use, task.rng, task.design.layout
    antenna_bits = family.nt.bit_length() - 1 if layout is None else layout.index_bits
    ring_counts = range(family.order.bit_length() // 2 if family.order > 4 else 0)
    shapes = [apsk(family.order, rings) for rings in ring_counts] + [qam(family.order)]
    peak = task.design.at_peak
    shapes = _for_the_peak(task, shapes)[-most_shapes:] if peak else shapes[-most_shapes:]
    for index in count():
        lap = index // len(shapes)
        alpha = np.exp(-np.linspace(0, 1.2 if lap % 2 == 0 else 0.1, family.nt))
        if lap >= 3:
            alpha = np.exp(-rng.uniform(0, 2) * np.sort(rng.random(family.nt)))
        if peak:  # a weaker antenna wastes the amplifier, and is seldom worth it
            alpha = alpha ** (0.0 if lap < 3 else 0.3)
        alpha = alpha * np.exp(2j * np.pi * rng.random(family.nt))
        shape = shapes[index % len(shapes)]
        if index >= PURE_STARTS and family.order > 4:
            # Blends of a grid and rings give the skewed grids that are best at high SNR.
            rings = shapes[rng.integers(min(1, len(shapes) - 2), len(shapes) - 1)]
            reflected = rings[np.arange(family.order) ^ rng.integers(family.order // 4)]
            shape = shapes[-1] + rng.uniform(0.2, 0.7) * (reflected - shapes[-1])
        start = _jittered(task, family.variables(shape, alpha))
        # x and -x on one antenna are the pair that is confused least, and other antennas lie
        # between them. Adding the sign to the antenna bits makes the labels follow that order.
        labels = start.labels
        for antenna_bit in range(antenna_bits if family.order > 1 and lap != 2 else 0):
            if lap < 3 or rng.random() < 0.75:
                labels = added(labels, bits - 1, antenna_bit)
        if lap >= 4 and bits > 1 and rng.random() < 0.5:
            labels = added(labels, *rng.choice(bits, 2, replace=False))
        yield replace(start, labels=labels)


def improve(task: Task, candidate: Candidate, steps: int, rate: float, swaps: int) -> Candidate:
    """Try `swaps` changes of the bit assignment, then descend."""
    objective, samples = task.objective, task.samples
    if isinstance(objective, Threshold):
        quick = samples(candidate).quick
        candidate = objective.with_best_assignment(candidate, quick, swaps, task.rng)
    candidate = descend(objective, candidate, samples, steps, rate, task.design.max_papr_db)
    task.offer(candidate)
    return candidate


def better(task: Task, *rivals: Candidate) -> Candidate:
    assessed = (task.objective.assess(each, task.samples(each).whole)[0] for each in rivals)
    return min(assessed, key=lambda each: each.cost)


def explore(task: Task, start: Candidate, hot: bool) -> Candidate:
    candidate = task.objective.with_best_scales(start, task.samples(start).quick)
    # Long steps let points change places: mostly for the worse, but now and then for the best.
    candidate = improve(task, candidate, *((200, 0.25) if hot else (120, 0.06)), 300)
    if task.design.family == "free":
        candidate = candidate.freed()
    return improve(task, candidate, 120, 0.05, 500)


def _refine(task: Task, candidate: Candidate) -> Candidate:
    trials = min(600, (1 << 15) // candidate.labels.size)
    for rate in (0.05, 0.02):
        changed = relabel(
            task.objective, candidate, task.samples(candidate).quick, trials, task.rng
        )
        candidate = better(task, candidate, improve(task, changed, 240, rate, 1500))
    return candidate


def _finish(task: Task, candidate: Candidate) -> Candidate:
    """Polish, then fit the scales and the bit order to the receiver, whatever the objective."""
    candidate = better(task, candidate, improve(task, candidate, 900, 0.01, 3000))
    if task.design.grid_bits:
        # Rounding can cost more than the design gained, while QAM fits a coarse grid.
        plain = replace(task.qam, assignment=candidate.assignment)
        candidate = better(task, *(on_grid(task, each) for each in (candidate, plain)))
    design, whole = task.design, task.samples(candidate).whole
    if design.snr_db is not None:
        max_log = Information(kernels.MAX_LOG, task.workers)
        candidate = max_log.with_best_scales(candidate, whole, FINAL_SCALE_HALVINGS)
        losses = task.objective.read(candidate, whole).losses[: design.bits_per_use]
        return replace(candidate, assignment=np.argsort(np.argsort(losses))[None])
    predictor, fitted = task.predictor, candidate
    if predictor is not task.objective:
        fitted = predictor.assess(predictor.with_best_scales(fitted, whole), whole)[0]
    fitted = predictor.with_best_assignment(fitted, whole, 1500, task.rng)
    fitted = predictor.with_best_scales(fitted, whole, FINAL_SCALE_HALVINGS)
    if predictor is task.objective:
        return fitted
    return replace(fitted, snr_db=candidate.snr_db, cost=candidate.cost)


def _with_qam(task: Task, finalists: list[Candidate]) -> list[Candidate]:
    """The finalists, joined by the scheme's own QAM unless they are sure to beat it."""
    plain = task.objective.assess(task.qam, task.samples(task.qam).whole)[0]
    if plain.cost > finalists[0].cost + SAFE_GAIN_DB:
        return finalists
    return sorted([*finalists, plain], key=lambda each: each.cost)


def run_gradient(task: Task) -> None:
    """Leave the best design in `task.best`."""
    design = task.design
    field = []
    for index, start in enumerate(islice(starts(task), design.used_starts)):
        task.say(f"start {index + 1} of {design.used_starts}{_standing(task)}")
        field.append(explore(task, start, hot=index >= PURE_STARTS))
    field.sort(key=lambda each: each.cost)
    # The AMI is one number that the simulation can only contradict, so it has the last word.
    finalists = 1 if design.used_objective == "ami" or not task.simulate else design.finalists
    stages = [
        ("refining", _refine, max(finalists, min(design.used_starts // 4, 12), 2)),
        ("polishing", _finish, max(finalists, 2)),
    ]
    if design.family == "1d":  # other labels would tie the axes together
        stages = [("polishing", _finish, 1)]
    for name, stage, places in stages:
        field = field[:places]
        for index, candidate in enumerate(field):
            task.say(f"{name} {index + 1} of {len(field)}{_standing(task)}")
            field[index] = stage(task, candidate)
        field.sort(key=lambda each: each.cost)
    field = field[: max(finalists, 1)]
    is_hard = design.layout is not None or design.used_order >= CROWDED_ORDER
    is_hard |= is_large_array(design.nt, design.channel.nr)
    if is_hard and not design.grid_bits:
        field = _with_qam(task, field)
    task.best = field[0]
    for index, candidate in enumerate(field if task.simulate else []):
        task.say(f"simulating finalist {index + 1} of {len(field)}")
        measured = task.measured(candidate)
        if index == 0 or measured.cost < task.best.cost:
            task.choose(measured)


def _standing(task: Task) -> str:
    if task.best is None:
        return ""
    if task.design.snr_db is not None:
        return f", best {task.design.bits_per_use - task.best.cost:.4f} bits"
    return f", best {task.best.cost:.2f} dB"
