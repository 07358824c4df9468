"""The tuning constants of the default method. None can make a bound or a plan false."""

from math import inf
from typing import NamedTuple

from lagrangian_hpc.decomposition.dive import TreeParameters


class Parameters(NamedTuple):
    # A dive counts nodes and sets, so a run on one rank repeats. Multipliers are large to send.
    tree: TreeParameters = TreeParameters(
        seconds_per_dive=inf, work_per_dive=300, keeps_warm_starts=False
    )
    # Subgradient steps on the multipliers: a child's are nearly its parent's.
    cold_steps: int = 60
    warm_steps: int = 15
    # Any multipliers give a bound, so siblings share those that are slow to copy.
    copied_multipliers_bytes: float = 1e6
    # Boxes that a screen may split: few for the many sets of a dive, more to spare a solver.
    boxes_per_screen: int = 30
    boxes_per_subproblem: int = 400
    boxes_per_shave: int = 25
    shaves: int = 5
    # A subproblem is split into so many sizings, since fixed sizes make far tighter screens.
    most_sizings: int = 24
    # Beyond these, a solver's model, or a best response over pairs of routes, takes too long.
    most_routes_for_a_solver: int = 200_000
    most_route_pairs: int = 20_000_000
    # Routes that are unstable after so many sweeps of best responses are left to the subproblem.
    sweeps: int = 18
    # The most promising sites that are tried in place of each station of a new best plan.
    replacements: int = 12


PARAMETERS = Parameters()
