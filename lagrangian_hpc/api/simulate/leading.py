"""Rank 0's part of `simulate`: deal the replications, and turn them into intervals."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial
from math import isfinite, nan
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.api.simulate.settings import charging_times, simulation_settings
from lagrangian_hpc.api.simulate.simulation import Simulation, with_frames
from lagrangian_hpc.api.verification import stored_plan
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.results.result_writer import ResultWriter
from lagrangian_hpc.io.results.simulation_folder import SimulationFolder, write_simulation
from lagrangian_hpc.models.base import find_simulator
from lagrangian_hpc.models.simulation import OVERALL, Experiment, Observations, SimulationSettings
from lagrangian_hpc.queueing.intervals import estimate

_MOST_VIOLATIONS = 3


def lead_simulation(
    team: Team, job: LoadedJob, folder: Path, options: Mapping[str, Any], out: Path | None
) -> Simulation:
    started = monotonic()
    if (simulator := find_simulator(job.parts)) is None:
        raise InputError(f"{job.model} plans cannot be simulated")
    settings = simulation_settings(simulator, job, options)
    charging, remarks = charging_times(settings)
    plan, evaluation, notes = stored_plan(job, folder)
    notes += [
        f"the plan breaks a rule: {rule}" for rule in evaluation.violations[:_MOST_VIOLATIONS]
    ]
    experiment = simulator.prepare(job.problem, plan, evaluation, settings, charging)
    hours = {"hours": experiment.hours, "warm_up_hours": experiment.warm_up_hours}
    team.arrange(job.solver.partitions)
    with ExitStack() as stack:
        if out is not None:
            sample = [Path(settings.charging_file)] if settings.charging_file else []
            destination = SimulationFolder(out, list(experiment.rows), [*job.inputs, *sample])
            destination.check()
            writer = stack.enter_context(ResultWriter(destination))
        seen = replicate(team, experiment, settings)
        frames = {name: _table(name, experiment, seen, settings) for name in experiment.rows}
        simulation = Simulation(
            model=job.model,
            stop_reason="finished" if len(seen) == settings.replications else "signal",
            replications=len(seen),
            overall=_overall(experiment, seen, settings),
            settings=settings.model_dump() | hours,
            notes=[*notes, *remarks, *experiment.notes],
            seconds=monotonic() - started,
            ranks=team.ranks,
            tables=list(frames),
            version=__version__,
        )
        if out is not None:
            writer.save_files(partial(write_simulation, simulation.to_dict(), frames))
    return with_frames(simulation, frames)


@dataclass(frozen=True)
class _Replication:
    """Its stream depends on its number alone, and so not on the rank that it falls to."""

    seed: int
    number: int

    def __call__(
        self, run: Callable[[np.random.Generator], Observations]
    ) -> tuple[int, Observations]:
        stream = np.random.SeedSequence(self.seed, spawn_key=(self.number,))
        return self.number, run(np.random.default_rng(stream))


def replicate(
    team: Team, experiment: Experiment, settings: SimulationSettings
) -> list[Observations]:
    team.broadcast(experiment.replicate)
    tasks = (_Replication(settings.seed, number) for number in range(settings.replications))
    done = dict(team.work_through(lambda: None if interrupted() else next(tasks, None)))
    if len(done) < 2:
        raise RunError("stopped before two replications had ended, so there are no intervals")
    return [done[number] for number in sorted(done)]


def _table(
    name: str, experiment: Experiment, seen: Sequence[Observations], settings: SimulationSettings
) -> pd.DataFrame:
    columns: dict[str, Any] = {}
    for measure in seen[0][name]:
        mean, low, high = estimate([one[name][measure] for one in seen], settings.confidence)
        columns |= {measure: mean, f"{measure}_low": low, f"{measure}_high": high}
        if measure in experiment.predicted.get(name, {}):
            columns[f"{measure}_predicted"] = experiment.predicted[name][measure]
    return experiment.rows[name].assign(**columns)


def _overall(
    experiment: Experiment, seen: Sequence[Observations], settings: SimulationSettings
) -> dict[str, dict[str, float | None]]:
    overall = {}
    for measure in seen[0].get(OVERALL, {}):
        interval = estimate([one[OVERALL][measure] for one in seen], settings.confidence)
        predicted = experiment.predicted.get(OVERALL, {}).get(measure, nan)
        figures = interval._asdict() | {"predicted": predicted}
        overall[measure] = {key: float(x) if isfinite(x) else None for key, x in figures.items()}
    return overall
