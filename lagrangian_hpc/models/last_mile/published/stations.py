"""The station subproblems as the engine deals them.

Rounding needs every x_ijk, so each is a constraint of its own, with its household's price.
"""

from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.engine.work import Answers, Prices
from lagrangian_hpc.models.last_mile.published.formulation import Formulation
from lagrangian_hpc.models.last_mile.published.station import Catchment
from lagrangian_hpc.models.last_mile.published.subproblem import Subproblem, Terms

# Columns of a station's output. COUNTS has one for each type.
BOUND, COUNTS = range(2)


class Stations:
    """Some or all of the stations. A station's input is its cost of opening."""

    def __init__(self, formulation: Formulation, catchments: list[Catchment]) -> None:
        self._formulation, self._catchments = formulation, catchments
        self._kinds = len(formulation.banks.most)
        self._subproblems = [Subproblem(formulation, catchment) for catchment in catchments]

    @property
    def sizes(self) -> Ints:
        return np.array([len(catchment.charges) * self._kinds for catchment in self._catchments])

    def select(self, tasks: Ints) -> tuple["Stations", Ints]:
        is_chosen = np.isin(np.arange(len(self._catchments)), tasks)
        part = Stations(self._formulation, [self._catchments[task] for task in tasks])
        return part, np.flatnonzero(np.repeat(is_chosen, self.sizes))

    def solve(self, prices: Prices) -> Answers:
        terms: Terms = prices.common
        sizes = self.sizes
        starts = np.cumsum(sizes) - sizes
        serves, lines = (
            np.zeros(len(prices.multipliers)),
            np.zeros((len(sizes), COUNTS + self._kinds)),
        )
        # Smallest first, so that the time which they spare goes to those that need it.
        for done, task in enumerate(np.argsort(sizes, kind="stable")):
            own = replace(terms, deadline=terms.deadline.part(1 / (len(sizes) - done)))
            rows = slice(starts[task], starts[task] + sizes[task])
            offers = prices.multipliers[rows][:: self._kinds]
            answer = self._subproblems[task].answer(prices.inputs[task], offers, own)
            serves[rows] = answer.serves.ravel()
            lines[task, BOUND], lines[task, COUNTS:] = answer.bound, answer.counts
        return Answers(serves, lines)
