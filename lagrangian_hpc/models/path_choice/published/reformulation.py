"""A single-level model on some of the sites, whose solutions are checked before they count."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.path_choice.evaluate import evaluate
from lagrangian_hpc.models.path_choice.legs import list_legs
from lagrangian_hpc.models.path_choice.network import Network, Trips
from lagrangian_hpc.models.path_choice.problem import Plan, Problem
from lagrangian_hpc.models.path_choice.published.arc_form import ArcForm
from lagrangian_hpc.models.path_choice.published.drivers import Drivers, Form
from lagrangian_hpc.models.path_choice.published.path_form import PathForm
from lagrangian_hpc.models.path_choice.published.paths import list_paths
from lagrangian_hpc.models.path_choice.published.stations import Stations
from lagrangian_hpc.solvers import Constraints, Model, Search, Solution, Status

_CLOSING_SECONDS_A_VARIABLE = 8e-6


def write_routes(
    form: str, trips: Trips, sites: Ints, should_stop: Callable[[], bool]
) -> Form | None:
    """By "arc" or by "path". None if it was stopped."""
    if (legs := list_legs(trips, sites, should_stop)) is None:
        return None
    if form == "arc":
        return ArcForm(legs)
    paths = list_paths(legs, trips.limit, should_stop)
    return None if paths is None else PathForm(paths)


class Reformulation:
    def __init__(
        self, problem: Problem, network: Network, sites: Ints, form: Form, solver: str
    ) -> None:
        self._problem, self._network, self._form = problem, network, form
        self._model = Model(solver)
        self._stations = Stations(self._model, network, sites)
        self._drivers = Drivers(self._model, network.trips, self._stations, form.choices)
        form.add_constraints(self._drivers)
        # A large model is slow to stop and to free.
        self.closing_seconds = _CLOSING_SECONDS_A_VARIABLE * self._model.variables

    def solve(self, search: Search, on_plan: Callable[[Plan, float], object]) -> Solution:
        """Only the status and the bound are of use: the plans that pass go to `on_plan`.

        Slips are rare, so a search is repeated after one. Lazy cuts would weaken every presolve.
        """
        bound = np.inf
        slips: list[Constraints | None] = []

        def examine(values: Floats, _objective: float) -> None:
            slips.append(self._offer_or_cut(values, on_plan))

        while True:
            found = self._model.solve(replace(search, on_solution=examine))
            bound = min(bound, found.bound)
            if found.status is not Status.OPTIMAL or slips[-1] is None:
                return Solution(found.status, bound)
            for cut in filter(None, slips):
                self._model.add_constraints(cut)
            slips.clear()

    def _offer_or_cut(
        self, values: Floats, on_plan: Callable[[Plan, float], object]
    ) -> Constraints | None:
        stations, is_taken = self._stations, self._drivers.is_taken
        stops = self._form.stops(np.flatnonzero(values[is_taken] > 0.5))
        size = stations.sizes(values)
        # Drivers lose nothing by a station that none of them uses.
        used = set(range(self._network.existing)).union(*stops.values())
        plan = self._network.to_plan(self._problem, {site: size[site] for site in used}, stops)
        evaluation = evaluate(self._problem, plan)
        if not evaluation.violations:
            on_plan(plan, evaluation.objective)
            return None
        decisions = np.append(stations.is_built, is_taken)
        return stations.cut_if_too_dear(values) or Constraints.anything_but(
            decisions, values[decisions]
        )
