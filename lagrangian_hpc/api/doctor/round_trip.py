"""Both kinds of work through the real engine, with answers that are known beforehand."""

from dataclasses import dataclass
from time import monotonic

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.api.doctor.finding import Finding, Grade
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.work import Answers, Prices

# Enough for MPI to send them as it does a city's prices, and not as it does short messages.
_CONSTRAINTS = 100_000
_ROUNDS = 5


@dataclass(frozen=True)
class _Echoes:
    """Each subproblem touches every constraint, and uses as much of it as its price."""

    tasks: int

    @property
    def sizes(self) -> Ints:
        return np.ones(self.tasks, np.int64)

    def select(self, tasks: Ints) -> tuple["_Echoes", Ints]:
        return _Echoes(len(tasks)), np.arange(_CONSTRAINTS)

    def solve(self, prices: Prices) -> Answers:
        return Answers(self.tasks * prices.multipliers, prices.inputs)


def _echo(context: object) -> object:
    return context


def check_round_trip(team: Team) -> Finding:
    team.arrange(None)
    tasks = team.solvers
    team.distribute(_Echoes(tasks))
    prices, quickest, is_right = (
        Prices(np.arange(_CONSTRAINTS), np.arange(tasks)),
        float("inf"),
        True,
    )
    for _ in range(_ROUNDS):
        started = monotonic()
        answers = team.solve_round(prices)
        quickest = min(quickest, monotonic() - started)
        is_right &= np.array_equal(answers.use, tasks * prices.multipliers)
        is_right &= np.array_equal(answers.outputs, prices.inputs)

    team.broadcast("echo")
    is_right &= list(team.map([_echo] * tasks)) == ["echo"] * tasks
    if not is_right:
        cure = "Use another MPI library, and tell your cluster's staff."
        return Finding(Grade.FAULT, "Round trip", "the ranks' answers came back wrong", cure)
    text = f"{_CONSTRAINTS:,} prices to the ranks and their answers back in {1e3 * quickest:.1f} ms"
    return Finding(Grade.OK, "Round trip", text)
