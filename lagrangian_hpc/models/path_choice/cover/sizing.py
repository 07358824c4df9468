"""The subproblem: break the ties among shortest routes at the least cost."""

from dataclasses import replace
from math import inf

import numpy as np

from lagrangian_hpc._arrays import Ints, sum_by
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.benders import Verdict
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.chains import Chains
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.cover.routes import shortest_legs, shortest_routes
from lagrangian_hpc.models.path_choice.legs import Legs
from lagrangian_hpc.models.path_choice.network import Sites
from lagrangian_hpc.models.path_choice.separation import LogicCut
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search, Status


def size_stations(
    instance: Instance, solver: str, search: Search, sites: Sites, deadline: Deadline
) -> Verdict:
    """A bound on all plans that use just these sites, and a list of routings on them."""
    among, trips = np.array(sites), instance.trips
    routings = [shortest_routes(trips, among)]
    try:
        if (legs := shortest_legs(trips, among, deadline)) is None:
            return Verdict(LogicCut(sites, -inf, inf), routings, final=False)
        model, chains = Model(solver), Chains(legs)
        is_taken = _formulate(model, instance, legs, chains)
        found = model.solve(replace(search, deadline=deadline))
    except InputError:  # too large for a rank or a licence, but its routes are still a plan
        return Verdict(LogicCut(sites, -inf, search.gap), routings)
    if found.values is not None:
        routings.append(chains.stops(np.flatnonzero(found.values[is_taken] > 0.5)))
    is_final = found.status is not Status.STOPPED
    return Verdict(
        LogicCut(sites, found.bound, search.gap if is_final else inf), routings, is_final
    )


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
