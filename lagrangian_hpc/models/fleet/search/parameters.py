"""The tuning constants of the fleet's search. None can make a bound or a plan false."""

from typing import NamedTuple


class Parameters(NamedTuple):
    # A curve is made anew to grow, so the first is long enough for most fleets.
    first_vehicles_per_station: int = 16
    # The root's bound may end the run, so it gets these shares of the revenue and of the time.
    root_tolerance: float = 1e-5
    root_time: float = 0.3
    # Each halving scans all ranges of throughput, so they are kept few.
    most_spans: int = 2000
    # Compiled code cannot see the deadline, so it returns after bounding so many stations.
    stations_between_deadline_checks: int = 2000
    # A bound that cannot prune is refined only to this share of its distance from the cutoff.
    rough_share: float = 0.1
    # Stations times vehicles that make a task worth its trip to another rank.
    work_per_task: int = 50_000
    # Each swap of a charger takes a whole convolution, so only the likeliest are tried.
    swaps: int = 8
    # Gains below this share of the revenue are rounding noise.
    tie: float = 1e-11


PARAMETERS = Parameters()
