"""The subproblem, as a queued task: break the ties among shortest routes at the least cost."""

from dataclasses import dataclass
from math import inf
from time import monotonic
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Ints, sum_by
from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.chains import Chains
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes
from lagrangian_hpc.models.path_choice.cover.routes import shortest_routes
from lagrangian_hpc.models.path_choice.legs import Legs, least_minutes, list_legs
from lagrangian_hpc.models.path_choice.network import Sites
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search, Status


class Shared(NamedTuple):
    instance: Instance
    solver: str
    gap: float
    seed: int


class Outcome(NamedTuple):
    """`bound` holds for all plans that use just these sites. More time may raise it if
    `timed_out`."""

    sites: Sites
    routings: list[Routes]
    bound: float
    timed_out: bool


@dataclass(frozen=True)
class Sizing:
    sites: Sites
    seconds: float

    def __call__(self, shared: Shared) -> Outcome:
        return _size_stations(self.sites, self.seconds, shared)


def _size_stations(sites: Sites, seconds: float, shared: Shared) -> Outcome:
    deadline, among, trips = monotonic() + seconds, np.array(sites), shared.instance.trips
    routings = [shortest_routes(trips, among)]
    shortest = np.minimum(least_minutes(trips, among)[2].min(axis=1), trips.limit)

    def should_stop() -> bool:
        return interrupted() or monotonic() >= deadline

    try:
        if (legs := list_legs(trips._replace(limit=shortest), among, should_stop)) is None:
            return Outcome(sites, routings, -inf, timed_out=True)
        model, chains = Model(shared.solver), Chains(legs)
        is_taken = _formulate(model, shared.instance, legs, chains)
        left = deadline - monotonic()
        search = Search(
            deadline=Deadline.after(left), gap=shared.gap, seed=shared.seed, should_stop=interrupted
        )
        found = model.solve(search)
    except InputError:  # too large for a rank or a licence, but its routes are still a plan
        return Outcome(sites, routings, -inf, timed_out=False)
    if found.values is not None:
        routings.append(chains.stops(np.flatnonzero(found.values[is_taken] > 0.5)))
    return Outcome(sites, routings, found.bound, found.status is Status.STOPPED)


def _formulate(model: Model, instance: Instance, legs: Legs, chains: Chains) -> Ints:
    """Returns the variables of the legs. A site has one of the sizes (98), if anyone stops."""
    flow, existing = instance.trips.flow, instance.existing
    sites = np.arange(len(existing))
    most = sum_by(chains.site, flow[chains.demand], len(sites))
    largest = instance.chargers_for(most)
    site = sites.repeat(largest)
    count = np.concatenate([np.arange(1, size + 1) for size in largest])

    is_used = model.add_variables(len(sites), Kind.BINARY)
    has_size = model.add_variables(len(site), Kind.BINARY)
    is_taken = model.add_variables(len(legs.demand), Kind.BINARY)
    chains.link(model, is_taken, model.add_variables(len(flow), lower=1, upper=1), is_used)
    model.add_constraints(
        Constraints.of(len(sites), [(site, has_size, 1), (sites, is_used, -1)], "=", 0)
    )
    arriving = chains.arriving
    loads = legs.head[arriving], is_taken[arriving], flow[legs.demand[arriving]]
    room = site, has_size, -np.minimum(instance.capacity[count], most[site])
    model.add_constraints(Constraints.of(len(sites), [loads, room], "<", 0))
    model.set_objective(
        (is_used[existing == 0], instance.station_cost),
        (has_size, instance.charger_cost * np.maximum(count - existing[site], 0)),
    )
    return is_taken
