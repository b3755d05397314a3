"""Running a design, and recording how its table was made."""

import logging
from collections.abc import Callable
from dataclasses import asdict, replace
from functools import partial
from typing import Any

from smnuc import __version__
from smnuc.analysis.capacity import CapacityMeter, RateOutOfReach
from smnuc.base.errors import InputError
from smnuc.model.amplified import amplified
from smnuc.model.drawn_channel import DrawnChannel
from smnuc.model.own_parts import OwnParts
from smnuc.model.signal_set import SignalSet
from smnuc.optimiser.distance import run_min_distance
from smnuc.optimiser.multistart import run_gradient
from smnuc.optimiser.settings import Design
from smnuc.optimiser.subcarriers import folded, unfolded
from smnuc.optimiser.swarm import run_swarm
from smnuc.optimiser.task import Progress, Simulate, Task
from smnuc.optimiser.unused import unused_settings
from smnuc.schemes.mimo import OFDM_IM


class DesignInterrupted(KeyboardInterrupt):
    """Ctrl-C during a design. `best` is the best signal set found until then."""

    def __init__(self, best: SignalSet) -> None:
        super().__init__(best)
        self.best = best


def search(
    design: Design,
    simulate: Simulate | None = None,
    progress: Progress | None = None,
    jobs: int | None = None,
) -> SignalSet:
    """Design a signal set; `simulate(signal_set, guess_db)` must return its threshold in dB."""
    if design.simulates and simulate is None:
        raise InputError("this design needs a coded simulation: pass one, or set finalists to 0")
    for sentence in unused_settings(design):
        logging.getLogger(__name__).warning("%s", sentence)
    if design.scheme == OFDM_IM:
        restated = partial(folded, design)
        of_table = simulate and (lambda table, guess_db: simulate(restated(table), guess_db))
        return _searched_as(unfolded(design), restated, of_table, progress, jobs)
    if design.drawn_channel is None:
        return _searched(design, simulate, progress, jobs)
    return _searched_on_samples(design, design.drawn_channel, simulate, progress, jobs)


def _searched_on_samples(
    design: Design,
    drawn: DrawnChannel,
    simulate: Simulate | None,
    progress: Progress | None,
    jobs: int | None,
) -> SignalSet:
    """The samples have a power of 1, so every SNR of the search is off by the channel's gain."""
    gain_db = drawn.gain_db
    snr_db = None if design.snr_db is None else design.snr_db + gain_db
    on_samples = replace(design, channel=drawn.channel, own=OwnParts(), snr_db=snr_db)

    def shifted(table: SignalSet, guess_db: float) -> float:
        assert simulate is not None
        return simulate(table, guess_db - gain_db) + gain_db

    def restated(table: SignalSet) -> SignalSet:
        record = {**table.provenance, "command": design.command()}
        return drawn.restated(replace(table, provenance=record))

    return _searched_as(on_samples, restated, shifted, progress, jobs)


def _searched_as(
    twin: Design,
    restated: Callable[[SignalSet], SignalSet],
    simulate: Simulate | None,
    progress: Progress | None,
    jobs: int | None,
) -> SignalSet:
    try:
        return restated(_searched(twin, simulate, progress, jobs))
    except DesignInterrupted as interrupted:
        raise DesignInterrupted(restated(interrupted.best)) from None


def _searched(
    design: Design, simulate: Simulate | None, progress: Progress | None, jobs: int | None
) -> SignalSet:
    task = Task(design, simulate, progress, jobs)
    run = run_swarm if design.used_method == "pso" else run_gradient
    try:
        (run_min_distance if design.objective == "min-distance" else run)(task)
        task.say("measuring the result on fresh draws")
        return _recorded(task, measured=True)
    except KeyboardInterrupt:
        if task.best is None:
            raise
        raise DesignInterrupted(_recorded(task, measured=False)) from None


def _recorded(task: Task, measured: bool) -> SignalSet:
    design, frame, best = task.design, task.design.frame, task.best
    assert best is not None
    table = sent = task.table(best)
    record: dict[str, Any] = {
        "command": design.command(),
        "version": __version__,
        "seed": design.seed,
        "method": design.used_method,
        "family": design.family,
        "objective": design.used_objective,
        **({"target_bler": design.target_bler} if design.simulates or design.for_outage else {}),
        **({"mcs": frame.mcs, "mcs_table": frame.mcs_table} if frame else {}),
        **({"frame": asdict(frame)} if frame else {}),
        "channel": design.channel.describe(),
        "receiver": asdict(design.receiver),
        "design_snr_db": round(best.snr_db, 3),
    }
    if design.amplifier:
        table, driven = task.driving(best)
        backoff_db = round(amplified(table, driven).output_backoff_db, 3)
        record["amplifier"] = driven.settings() | {"output_backoff_db": backoff_db}
    if not measured:
        return replace(table, provenance=record | {"interrupted": True})
    meter = CapacityMeter(sent, design.channel, seed=design.seed, jobs=task.workers)
    try:
        limit_db = meter.limit_db(frame) if frame else None
    except RateOutOfReach as error:
        logging.getLogger(__name__).warning("%s", error)
        limit_db = None
    if design.objective == "min-distance" and design.snr_db is None and limit_db is not None:
        record["design_snr_db"] = limit_db
    information = meter.at(record["design_snr_db"])
    simulated = task.threshold_db is not None and task.threshold_db < float("inf")
    record |= {
        "ami": round(information.bicm, 4),
        "ami_standard_error": round(information.bicm_standard_error, 5),
        "cm_ami": round(information.cm, 4),
        "limit_db": limit_db,
        "threshold_db": round(task.threshold_db or 0, 2) if simulated else None,
    }
    return replace(table, provenance=record)
