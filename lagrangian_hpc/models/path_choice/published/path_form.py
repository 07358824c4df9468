"""SLM-P: a variable for each path."""

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.models.path_choice.published.drivers import Choices, Drivers
from lagrangian_hpc.models.path_choice.published.paths import Path
from lagrangian_hpc.solvers import Constraints


class PathForm:
    def __init__(self, paths: list[Path]) -> None:
        self._paths = paths
        self.choices = Choices(
            demand=np.array([path.demand for path in paths], np.int64),
            minutes=np.array([path.minutes for path in paths]),
            stop_of=np.array([p for p, path in enumerate(paths) for _ in path.stops], np.int64),
            site=np.array([site for path in paths for site in path.stops], np.int64),
        )

    def add_constraints(self, drivers: Drivers) -> None:
        """(25), (26) and (52)."""
        model, stations, taken = drivers.model, drivers.stations, drivers.is_taken
        demand, minutes, stop_of, site = self.choices
        demands, stops = np.arange(len(drivers.travels)), np.arange(len(site))
        one_path = [(demand, taken, 1), (demands, drivers.travels, -1)]
        model.add_constraints(Constraints.of(len(demands), one_path, "=", 0))
        if_open = [(stops, taken[stop_of], 1), (stops, stations.is_open[site], -1)]
        model.add_constraints(Constraints.of(len(stops), if_open, "<", 0))

        dual, dual_terms = drivers.add_site_duals(demand[stop_of], site)
        no_better = [
            (np.arange(len(demand)), drivers.best[demand], 1),
            (stop_of, dual, 1),
            (stop_of, stations.wait[site], -1),
        ]
        model.add_constraints(Constraints.of(len(demand), no_better, "<", minutes))
        drivers.keep_near_the_best(dual_terms)

    def stops(self, taken: Ints) -> dict[int, tuple[int, ...]]:
        return {self._paths[path].demand: self._paths[path].stops for path in taken}
