"""What `run.h5` holds of the dual, in the problem's numbering: to resume, and to check a bound.

Multipliers here are those of all patches, with the households' in the problem's order.
"""

from collections.abc import Mapping

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.decomposition.cut_loop import Cuts
from lagrangian_hpc.models.bounds import CLAIM
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Multipliers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import SiteConstraints
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.prepared import stored_limit_prices
from lagrangian_hpc.models.last_mile.problem import Problem


def as_proof(
    network: Network, constraints: SiteConstraints, at: Multipliers, bound: float
) -> dict[str, Array]:
    priced = np.flatnonzero(at.constraints)
    weights = constraints.weights[priced]
    return {
        CLAIM: np.array(max(bound, 0.0)),
        "households": at.households,
        **stored_limit_prices(at.limits),
        "rows": at.constraints[priced],
        "row_needs": constraints.need[priced],
        "row_starts": weights.indptr,
        "row_sites": network.site_of[weights.indices],
        "row_weights": weights.data,
    }


def of_sites(problem: Problem, network: Network, **named: Floats) -> dict[str, Array]:
    """No part of the proof, but what follows from it for each site. One with no station has 0."""
    table = np.zeros((len(named), len(problem.sites.ids)))
    table[:, network.site_of] = list(named.values())
    return dict(zip(named, table, strict=True))


def as_state(network: Network, at: Multipliers, openness: Floats, cuts: Cuts) -> dict[str, Array]:
    state = cuts.state()
    state["cut_sites"] = network.site_of[state.pop("cut_columns")]
    return state | {
        "households": at.households,
        "rows": at.constraints,
        "limits": at.limits,
        "openness": openness[np.argsort(network.site_of)],
    }


def from_state(
    instance: Instance, state: Mapping[str, Array], covers: int
) -> tuple[Multipliers, Floats, Cuts]:
    """The multipliers, the openness, and the cuts that are priced after so many covers."""
    network, order = instance.network, np.argsort(instance.network.site_of)
    if "limits" not in state:  # Release 0.1.0 kept the two limits on sites among the rows.
        limits = [*state["rows"][:2] / instance.grain[:2], state["charger_budget"], 0.0]
        state = {**state, "rows": state["rows"][2:], "limits": np.array(limits, float)}
    columns = order[np.searchsorted(network.site_of[order], state["cut_sites"])]
    cuts = Cuts.from_state({**state, "cut_columns": columns}, network.sites)
    # Another machine may break ties among near sites otherwise. Any prices give a valid bound.
    count = covers + len(cuts)
    prices = state["rows"] if len(state["rows"]) == count else np.zeros(count)
    openness = np.empty(network.sites)
    openness[order] = state["openness"]
    return Multipliers(state["households"], prices, state["limits"]), openness, cuts
