"""The tuning constants of the default method. None can make a bound or a plan false."""

from typing import NamedTuple

from lagrangian_hpc.decomposition.dive import TreeParameters


class Parameters(NamedTuple):
    # A dive counts nodes and sets, so a quick run on one rank repeats.
    # Multipliers are large to send.
    tree: TreeParameters = TreeParameters(
        seconds_per_dive=1.0, work_per_dive=300, keeps_warm_starts=False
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

    # The exact tree works alone for so many seconds, unless its first dive would be slow.
    head_start: float = 1.0
    legs_of_a_quick_dive: float = 2e8
    # A turn takes this share of its kind's time so far, so one still running delays the end little.
    shortest_turn: float = 0.25
    turn_share: float = 0.3
    # The tree is behind with so many times the run's gap, and struggles if its own plans leave a
    # wide gap. Other work that is of use has its full weight after `patience` seconds of the tree.
    behind: float = 2.0
    wide_gap: float = 0.2
    narrow_gap: float = 0.04
    patience: float = 6.0
    struggling_weight: float = 0.2
    least_weight: float = 0.015
    fruitless_searches: int = 3

    # Annealing: its first heats in turn, of which every other starts afresh, and the share left.
    heats: tuple[float, ...] = (0.015, 0.025, 0.035, 0.05)
    rounding_luck: float = 0.25
    cooling: float = 0.05
    drivers_a_station: int = 60
    least_stations: int = 25
    least_tries_a_station: int = 2
    longest_overrun: float = 20.0
    misses_in_growing: int = 20
    growing_share: float = 0.2
    # Sets that are judged within this share of the best may be as good, and some are settled.
    near_best: float = 0.004
    far_from_best: float = 0.03
    strict_rounds: int = 12
    least_repairs: int = 5
    tries_a_repair: int = 6
    searching_share: float = 0.8
    settled_sets: int = 10
    settling_rounds: int = 40
    settling_patience: float = 4.0
    settling_share: float = 0.25

    # The bound by load. A station's credit grows by its gain over the usual station's, at a rate.
    wait_bands: int = 16
    station_rate: float = 8.0
    forgetting: float = 0.01
    foresight: float = 3.0
    first_step: float = 0.05
    least_step: float = 0.012
    steps_between_cuts: int = 20
    steps_at_the_root: int = 300
    # A node is split once those steps close less than this share of its gap.
    stall: float = 0.02
    site_over_size: float = 2.0


PARAMETERS = Parameters()
