"""The subproblem: break the ties among shortest routes at the least cost."""

from math import inf
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Ints, sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.chains import Chains
from lagrangian_hpc.models.path_choice.cover.instance import Instance, Routes
from lagrangian_hpc.models.path_choice.legs import Legs, least_minutes, list_legs
from lagrangian_hpc.models.path_choice.network import Trips
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search, Status


class Sized(NamedTuple):
    """The best `routes` found, and a `bound` on all. It `is_final` unless time ran out."""

    routes: Routes | None
    bound: float
    is_final: bool


def size_stations(instance: Instance, solver: str, search: Search, sites: Ints) -> Sized:
    try:
        if (legs := shortest_legs(instance.trips, sites, search.deadline)) is None:
            return Sized(None, -inf, is_final=False)
        if len(np.unique(legs.demand)) < len(instance.trips.flow):
            return Sized(None, inf, is_final=True)
        model, chains = Model(solver), Chains(legs)
        is_taken = _formulate(model, instance, legs, chains)
        found = model.solve(search)
    except InputError:  # too large for a rank or a licence
        return Sized(None, -inf, is_final=True)
    routes = None
    if found.values is not None:
        routes = chains.stops(np.flatnonzero(found.values[is_taken] > 0.5))
    return Sized(routes, found.bound, found.status is not Status.STOPPED)


def shortest_legs(trips: Trips, sites: Ints, deadline: Deadline) -> Legs | None:
    """The legs of all shortest routes. None if time ran out."""
    shortest = np.minimum(least_minutes(trips, sites)[2].min(axis=1, initial=inf), trips.limit)
    return list_legs(trips._replace(limit=shortest), sites, deadline.has_passed)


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
        (is_used[existing == 0], instance.station_cost / instance.unit),
        (has_size, instance.charger_cost / instance.unit * np.maximum(count - existing[site], 0)),
    )
    return is_taken
