"""A run's record as `run.h5` stores it, and the thread that keeps storing it."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy, deepcopy
from threading import Event as Flag
from time import monotonic
from typing import Any

import pandas as pd

from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.engine.background import in_background
from lagrangian_hpc.engine.record import Event, Record, relative_gap
from lagrangian_hpc.engine.stopping import signalled
from lagrangian_hpc.errors import RunError
from lagrangian_hpc.io.results.run_file import Checkpoint, StoredRun
from lagrangian_hpc.io.schema import SolverSettings

_LONGEST_INTERVAL_SECONDS, _SHARE_OF_THE_LIMIT = 60.0, 0.1
_TICK_SECONDS = 0.05


def stored_run(job: LoadedJob, solver: SolverSettings, record: Record[Any]) -> StoredRun:
    """All but the plan's tables, which take long to make. The search may go on meanwhile."""
    record = copy(record)
    checkpoint = Checkpoint(
        fingerprints=job.fingerprints,
        seconds=record.earlier_seconds + record.clock.elapsed,
        objective=record.objective,
        bound=record.bound,
        plan={} if record.plan is None else job.parts.plan_fields(record.plan),
        state_of=f"{solver.method} {__version__}",
        state=record.state,
    )
    in_force = {**job.settings.get("solver", {}), **solver.model_dump(exclude_none=True)}
    has_anything = record.plan is not None or record.bound is not None
    return StoredRun(
        settings=deepcopy(dict(job.settings)) | {"solver": in_force},
        history=_history_table(list(record.history)),
        multipliers=record.multipliers,
        checkpoint=checkpoint if has_anything else None,
    )


@contextmanager
def checkpointing(
    job: LoadedJob, solver: SolverSettings, record: Record[Any], write: Callable[[StoredRun], None]
) -> Iterator[None]:
    """Write on a timer, and at once on a signal: a kill may follow before the search has ended."""
    default = min(_SHARE_OF_THE_LIMIT * solver.time_limit, _LONGEST_INTERVAL_SECONDS)
    interval, closing = solver.checkpoint_every or max(default, 1.0), Flag()

    def keep_writing() -> None:
        due, has_answered_signal = monotonic() + interval, False
        while not closing.wait(_TICK_SECONDS):
            if monotonic() < due and (has_answered_signal or not signalled()):
                continue
            if (run := stored_run(job, solver, record)).checkpoint:
                due, has_answered_signal = monotonic() + interval, signalled()
                try:
                    write(run)
                except RunError as error:  # There may be room again by the next one.
                    logging.getLogger(__package__).error("%s.", error)

    writing = in_background(keep_writing)
    try:
        yield
    finally:
        closing.set()
        writing.result()


def _history_table(history: list[Event]) -> pd.DataFrame:
    rows = [
        (at.seconds, at.bound, at.objective, relative_gap(at.objective, at.bound), at.source)
        for at in history
    ]
    numbers = ["seconds", "bound", "objective", "gap"]
    return pd.DataFrame(rows, columns=[*numbers, "source"]).astype(dict.fromkeys(numbers, float))
