"""Why a job has no plan, and the best that can be had."""

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.models.fleet.problem import Problem
from lagrangian_hpc.models.fleet.search.instance import Evaluated


def name_missing_chargers(problem: Problem, most: Ints) -> str | None:
    lacking = np.flatnonzero((problem.charger_hours > 0) & (most == 0))
    if not len(lacking):
        return None
    limit = "may have" if problem.sizes_chargers else "has"
    others = f" ({len(lacking):,} such stations in all)" if len(lacking) > 1 else ""
    best = problem.network(np.maximum(most, 1)).ceiling * problem.pick_up_hours.min()
    return (
        f"vehicles must charge at {quoted(problem.stations.ids[lacking[0]])}, which {limit} no "
        f"chargers{others}, so the whole fleet would end up waiting there. Give it a "
        f"charge_probability of 0, or a charger: with one, the lowest availability could come "
        f"close to {best:.2%}"
    )


def name_unreachable_target(problem: Problem, most: Ints) -> str | None:
    """A target that no fleet reaches, however large."""
    network, ids = problem.network(most), problem.stations.ids
    shortfall = problem.stations.min_availability / (network.ceiling * problem.pick_up_hours)
    if shortfall.max() < 1 - 1e-12:
        return None
    if network.ceiling < 1 / problem.pick_up_hours.max():
        full = int(np.argmax(problem.charger_hours / np.maximum(most, 1)))
        cause = f"the chargers at {quoted(ids[full])}, {most[full]:,} in all, are never idle"
    else:
        cause = f"spare vehicles gather at {quoted(ids[problem.pick_up_hours.argmax()])}"
    return f"no fleet can reach {_target(problem, network.ceiling)}, because {cause}"


def name_small_fleet(problem: Problem, best: Evaluated) -> str:
    fleet = f"{best.plan.vehicles:,} vehicles"
    if problem.sizes_fleet:
        fleet += ", the most that fleet.max_vehicles allows,"
    chargers = ", with all the chargers allowed" if problem.sizes_chargers else ""
    return f"{fleet} cannot reach {_target(problem, best.throughput)}{chargers}"


def _target(problem: Problem, throughput: float) -> str:
    stations, availability = problem.stations, throughput * problem.pick_up_hours
    worst = int(np.argmax(stations.min_availability / availability))
    return (
        f"an availability of {100 * stations.min_availability[worst]:g}% at "
        f"{quoted(stations.ids[worst])}: the best there is {availability[worst]:.2%}"
    )
