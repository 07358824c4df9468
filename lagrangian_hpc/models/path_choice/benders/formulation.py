"""The subproblem as a mixed-integer program, with the constraints that its box leaves in doubt.

This is (70) to (92) of Wang et al. (2026), with one variable for each demand's best time in place
of the follower's duals, and with the box for big Ms.
"""

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Flags, Floats, Ints
from lagrangian_hpc.models.path_choice.benders import response
from lagrangian_hpc.models.path_choice.benders.design import Design
from lagrangian_hpc.models.path_choice.benders.response import Traffic
from lagrangian_hpc.models.path_choice.benders.screen import LARGEST, LONGEST, SHORTEST, SMALLEST
from lagrangian_hpc.models.path_choice.network import TIE_MIN
from lagrangian_hpc.models.path_choice.waits import load_at
from lagrangian_hpc.solvers import Constraints, Kind, Model, Terms


class Formulation:
    """The program of one box. The design's screen must have been narrowed to that box last."""

    def __init__(self, design: Design, box: Floats, cutoff: float, solver: str) -> None:
        self._design, self._box, self.model = design, box, Model(solver)
        routes, model = design.routes, self.model
        self._demand_of = np.repeat(np.arange(len(routes.flow)), np.diff(routes.first_route))
        shape = len(routes.spare), box.shape[1]
        ones = np.ones(len(routes.stops))
        self._stops = sparse.csr_array((ones, routes.stops, routes.first_stop), shape=shape)
        self._allowed = np.flatnonzero(design.screen.is_allowed)
        self._takes = model.add_variables(len(self._allowed), Kind.BINARY)
        self._waits = model.add_variables(box.shape[1], lower=box[SHORTEST], upper=box[LONGEST])
        self._has_size: list[Ints] = []

        demand, must_travel = self._demand_of[self._allowed], design.screen.must_travel
        choices = Constraints.of(len(routes.flow), [(demand, self._takes, 1)], "<", 1)
        model.add_constraints(choices[np.flatnonzero(~must_travel)])
        choices = Constraints.of(len(routes.flow), [(demand, self._takes, 1)], "=", 1)
        model.add_constraints(choices[np.flatnonzero(must_travel)])
        self._add_stations(routes.flow[demand])
        self._add_route_choice()
        model.add_constraints(Constraints.one(self._takes, routes.share[demand], ">", cutoff))
        model.set_objective((self._takes, routes.share[demand]), maximise=True)

    def traffic(self, values: Floats) -> Traffic:
        design = self._design
        above_smallest = [values[options].argmax() for options in self._has_size]
        size = (self._box[SMALLEST] + above_smallest).astype(np.int64)
        traffic = response.no_traffic(design.routes, design.network.sizes, size)
        for route in self._allowed[values[self._takes] > 0.5]:
            response.choose(traffic, self._demand_of[route], route)
        return traffic

    def ruling_out(self, values: Floats) -> Constraints:
        """A constraint that these very choices break."""
        binaries = np.concatenate([self._takes, *self._has_size])
        return Constraints.anything_but(binaries, values[binaries])

    def _add_stations(self, flow: Floats) -> None:
        """Each station's load and wait lie on one piece of one size's curve."""
        sizes, model, box = self._design.network.sizes, self.model, self._box
        users, spending = self._stops[self._allowed].T.tocsr(), []
        for station, (smallest, largest, shortest, longest) in enumerate(box.T):
            options = list(range(int(smallest), int(largest) + 1))
            user = users.indices[users.indptr[station] : users.indptr[station + 1]]
            self._has_size.append(has_size := model.add_variables(len(options), Kind.BINARY))
            spending.append(sizes.cost[options])
            model.add_constraints(Constraints.one(has_size, 1, "=", 1))
            if longest == 0:  # a plain knapsack, which solvers know best
                room = [(0, self._takes[user], flow[user]), (0, has_size, -sizes.loads[options, 0])]
                model.add_constraints(Constraints.of(1, room, "<", 0))
                continue
            inner = sizes.waits[(sizes.waits > shortest) & (sizes.waits < longest)]
            waits = np.unique([shortest, *inner, longest])
            loads = np.array([[load_at(sizes, size, wait) for wait in waits] for size in options])
            if shortest == 0 or len(waits) == 1:
                waits = np.append(shortest, waits)
                loads = np.column_stack([loads[:, 0] * (shortest > 0), loads])
            filled = model.add_variables((len(options), len(waits) - 1), upper=1)
            is_full = model.add_variables((len(options), len(waits) - 2), Kind.BINARY)
            for above, below in (
                (has_size, filled[:, 0]),
                (filled[:, :-1], is_full),
                (is_full, filled[:, 1:]),
            ):
                row = np.arange(above.size).reshape(above.shape)
                model.add_constraints(
                    Constraints.of(above.size, [(row, above, 1), (row, below, -1)], ">", 0)
                )
            terms: list[Terms] = [
                (0, self._takes[user], -flow[user]),
                (0, has_size, loads[:, 0]),
                (0, filled, np.diff(loads)),
                (1, self._waits[station], 1),
                (1, filled, -np.diff(waits)),
            ]
            model.add_constraints(Constraints.of(2, terms, "=", [0, shortest]))
        if (box[LARGEST] > box[SMALLEST]).any() and (budget := self._design.network.budget):
            costs = np.concatenate(spending) / budget
            model.add_constraints(Constraints.one(np.concatenate(self._has_size), costs, "<", 1))

    def _add_route_choice(self) -> None:
        """Times are counted as lateness: minutes past the demand's limit."""
        routes, model, box = self._design.routes, self.model, self._box
        earliest = self._stops @ box[SHORTEST] - routes.spare
        latest = self._stops @ box[LONGEST] - routes.spare
        best_low, best_high = (
            np.minimum.reduceat(t, routes.first_route[:-1]) for t in (earliest, latest)
        )
        demand, allowed = self._demand_of[self._allowed], self._allowed
        self._add_if_taken(latest[allowed] > TIE_MIN, latest[allowed], None, 0.0)

        may_trail = self._may_trail(earliest, latest) & (latest[allowed] - best_low[demand] > 0)
        may_stay = ~self._design.screen.must_travel & (best_low < -TIE_MIN)
        needs_best = may_stay.copy()
        needs_best[demand[may_trail]] = True
        best = np.full(len(routes.flow), -1)
        ranges = best_low[needs_best], best_high[needs_best]
        best[needs_best] = model.add_variables(int(needs_best.sum()), Kind.CONTINUOUS, *ranges)
        rivals = np.flatnonzero(
            needs_best[self._demand_of] & (earliest <= best_high[self._demand_of])
        )
        terms = [
            self._waits_on(rivals),
            (np.arange(len(rivals)), best[self._demand_of[rivals]], -1),
        ]
        model.add_constraints(Constraints.of(len(rivals), terms, ">", routes.spare[rivals]))

        at_most = latest[allowed] - best_low[demand] - routes.tolerance_min
        self._add_if_taken(may_trail, np.maximum(at_most, 0), best[demand], routes.tolerance_min)
        row, stays = np.cumsum(may_stay) - 1, may_stay[demand]
        terms = [
            (row[may_stay], best[may_stay], 1),
            (row[demand[stays]], self._takes[stays], -best_low[demand[stays]]),
        ]
        model.add_constraints(Constraints.of(int(may_stay.sum()), terms, ">", -TIE_MIN / 2))

    def _may_trail(self, earliest: Floats, latest: Floats) -> Flags:
        """Which allowed routes some other route of their demand could beat by too much."""
        routes, demand_of = self._design.routes, self._demand_of
        first, second = np.lexsort((earliest, demand_of)), routes.first_route[:-1] + 1
        leader = first[routes.first_route[:-1]]
        runner_up = np.where(
            second < routes.first_route[1:], earliest[first.take(second, mode="clip")], np.inf
        )
        demand = demand_of[self._allowed]
        rival = np.where(
            self._allowed == leader[demand], runner_up[demand], earliest[leader[demand]]
        )
        return latest[self._allowed] - rival > routes.tolerance_min + TIE_MIN

    def _add_if_taken(
        self, which: Flags, big_m: Floats, best: Ints | None, allowance: float
    ) -> None:
        """A route that is taken is at most `allowance` later than its limit, or than the best."""
        route, row = self._allowed[which], np.arange(which.sum())
        terms = [self._waits_on(route), (row, self._takes[which], big_m[which])]
        if best is not None:
            terms.append((row, best[which], -1))
        sides = self._design.routes.spare[route] + allowance + big_m[which] + TIE_MIN / 2
        self.model.add_constraints(Constraints.of(len(route), terms, "<", sides))

    def _waits_on(self, routes: Ints) -> Terms:
        stops = self._stops[routes].tocoo()
        return stops.row, self._waits[stops.col], 1
