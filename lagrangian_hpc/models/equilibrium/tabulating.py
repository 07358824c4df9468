"""The stations' curves of waits, made on all ranks, as a daily queue takes seconds for each."""

from collections.abc import Collection
from functools import partial

from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.equilibrium.curves import UNUSED, Curve, Curves, tabulate
from lagrangian_hpc.models.equilibrium.problem import Charging, Plan


def _tabulate(charging: Charging, chargers: int, _context: object) -> tuple[int, Curve]:
    return chargers, tabulate(charging, chargers)


def tabulated(charging: Charging, counts: Collection[int], run: Run[Plan]) -> Curves | None:
    """The curves of these numbers of chargers. None if the run must stop."""
    tasks = (partial(_tabulate, charging, count) for count in sorted(counts, reverse=True))
    found = dict(run.team.work_through(lambda: None if run.should_stop() else next(tasks, None)))
    if len(found) < len(counts):
        return None
    rows = range(1, max(counts, default=0) + 1)
    return Curves.of(charging, [found.get(count, UNUSED) for count in rows])
