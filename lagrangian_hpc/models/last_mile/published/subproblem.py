"""A station's subproblem with fractional households: L_MIQP and L_MCC of section 5.3."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.published.formulation import Formulation
from lagrangian_hpc.models.last_mile.published.station import Catchment, Station
from lagrangian_hpc.solvers import Kind, Model, Search


@dataclass(frozen=True)
class Terms:
    """What all stations share in a round."""

    charger_price: float = 0.0
    gap: float = 0.0
    seed: int = 0
    deadline: Deadline = field(default_factory=Deadline)


class Answer(NamedTuple):
    """`bound` is proven. The rest is the best solution found, which may be to stay shut."""

    bound: float
    serves: Floats
    counts: Indices


class Subproblem:
    """Its model is built on first use, and keeps its cuts from one set of prices to the next."""

    def __init__(self, formulation: Formulation, catchment: Catchment) -> None:
        self._formulation, self._catchment = formulation, catchment

    @cached_property
    def _built(self) -> tuple[Model, Station]:
        model = Model(self._formulation.solver)
        return model, Station(model, self._formulation, self._catchment, Kind.CONTINUOUS)

    def answer(self, opening: float, prices: Floats, terms: Terms) -> Answer:
        """As `solve`, but with no solver if opening cannot pay or there is no time."""
        shut = self._shut(opening, prices)
        if shut.bound == 0 or terms.deadline.has_passed():
            return shut
        return self.solve(opening, prices, terms)

    def solve(self, opening: float, prices: Floats, terms: Terms) -> Answer:
        model, station = self._built
        costs = station.costs(opening, terms.charger_price, prices)
        model.set_objective(*costs, products=station.products)
        search = Search(
            deadline=terms.deadline,
            gap=terms.gap,
            seed=terms.seed,
            branch_early=True,
            lazy_cuts=station.waiting_cuts,
        )
        solution, shut = model.solve(search), self._shut(opening, prices)
        bound = min(max(solution.bound * self._formulation.unit, shut.bound), 0.0)
        if solution.values is None or (solution.objective or 0.0) >= 0:
            return shut._replace(bound=bound)
        serves = solution.values[station.serves].clip(0, 1)
        return Answer(bound, serves, station.counts(solution.values))

    def _shut(self, opening: float, prices: Floats) -> Answer:
        """With the bound that holds even if chargers and time are free."""
        kinds = len(self._formulation.banks.most)
        bound = min(opening + np.minimum(self._catchment.detours - prices, 0).sum(), 0.0)
        return Answer(bound, np.zeros((len(prices), kinds)), np.zeros(kinds, np.int32))
