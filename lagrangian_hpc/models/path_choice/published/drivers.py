"""The drivers' side of both reformulations: a route in time, and nearly as good as the best."""

from typing import NamedTuple, Protocol

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.path_choice.network import TIE_MIN, Trips
from lagrangian_hpc.models.path_choice.published.stations import Stations
from lagrangian_hpc.solvers import Constraints, Kind, Model, Terms


class Choices(NamedTuple):
    """Paths or legs, with their `demand` and their `minutes` if nobody waits. For each of their
    stops: the choice that it is a `stop_of`, and its `site`."""

    demand: Ints
    minutes: Floats
    stop_of: Ints
    site: Ints


class Drivers:
    """The drivers' variables: `travels` (z), `best` (pi at the origin) and `is_taken` (x).

    A form ties `is_taken` to `travels`, holds `best` to the time of every open route, and then
    calls `keep_near_the_best`.
    """

    def __init__(self, model: Model, trips: Trips, stations: Stations, choices: Choices) -> None:
        self.model, self.trips, self.stations, self._choices = model, trips, stations, choices
        self.travels = model.add_variables(len(trips.flow), Kind.BINARY)
        self.best = model.add_variables(len(trips.flow), upper=trips.limit)
        self.is_taken = model.add_variables(len(choices.demand), Kind.BINARY)
        flows = trips.flow[choices.demand[choices.stop_of]]
        stations.carry(choices.site, self.is_taken[choices.stop_of], flows)
        model.set_objective((self.travels, trips.share), maximise=True)

    def add_site_duals(self, demand: Ints, site: Ints) -> tuple[Ints, Terms]:
        """The duals (gamma) that let `best` pass over a shut site, and their terms in the dual
        objective, where only those of open sites count: (50) or (60)."""
        limit, rows = self.trips.limit[demand], np.arange(len(demand))
        dual = self.model.add_variables(len(rows), lower=-limit, upper=0)
        counted = self.model.add_variables(len(rows), lower=-limit, upper=0)
        terms: list[Terms] = [
            (rows, counted, 1),
            (rows, dual, -1),
            (rows, self.stations.is_open[site], limit),
        ]
        self.model.add_constraints(Constraints.of(len(rows), terms, "<", limit))
        return dual, (demand, counted, -1)

    def keep_near_the_best(self, dual_terms: Terms) -> None:
        """(38), (44) and (45), or (53), (61) and (62). `saving` is theta."""
        model, limit, choices = self.model, self.trips.limit, self._choices
        count, rows = len(limit), np.arange(len(limit))
        saving = model.add_variables(count, lower=-limit, upper=0)
        model.add_constraints(
            Constraints.of(count, [(rows, self.best, 1), (rows, saving, -1)], ">", limit)
        )
        time = [(choices.demand, self.is_taken, choices.minutes), self._add_waits()]
        model.add_constraints(
            Constraints.of(count, [*time, (rows, self.travels, -limit)], "<", TIE_MIN)
        )
        allowed = rows, self.travels, -limit - self.trips.tolerance_min
        model.add_constraints(
            Constraints.of(count, [*time, allowed, dual_terms, (rows, saving, -1)], "<", TIE_MIN)
        )

    def _add_waits(self) -> Terms:
        """The waits along a choice, if it is taken: (48) or (58)."""
        choices, stations = self._choices, self.stations
        stopping, row_of, stops = np.unique(
            choices.stop_of, return_inverse=True, return_counts=True
        )
        rows, longest = np.arange(len(stopping)), stations.longest_wait * stops
        waited = self.model.add_variables(len(rows), upper=longest)
        terms: list[Terms] = [
            (row_of, stations.wait[choices.site], 1),
            (rows, self.is_taken[stopping], longest),
            (rows, waited, -1),
        ]
        self.model.add_constraints(Constraints.of(len(rows), terms, "<", longest))
        return choices.demand[stopping], waited, 1


class Form(Protocol):
    """A way to write down routes."""

    choices: Choices

    def add_constraints(self, drivers: Drivers) -> None: ...

    def stops(self, taken: Ints) -> dict[int, tuple[int, ...]]:
        """The route of each demand that travels, when these choices are taken."""
