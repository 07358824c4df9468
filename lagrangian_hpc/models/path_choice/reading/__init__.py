"""From a job's settings and tables to a checked problem."""

import logging

import numpy as np

from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.models.path_choice.problem import Problem, Stations
from lagrangian_hpc.models.path_choice.reading.demand import read_demands
from lagrangian_hpc.models.path_choice.reading.places import read_places
from lagrangian_hpc.models.path_choice.settings import Settings
from lagrangian_hpc.models.reading import reader

_log = logging.getLogger(__name__)


def _read(inputs: Inputs[Settings]) -> Problem:
    job = inputs.job
    places = read_places(inputs)
    demands = read_demands(inputs, places)
    stations = Stations(
        is_candidate=places.is_candidate,
        existing=places.existing,
        charger_counts=tuple(job.stations.charger_counts),
        station_cost=job.stations.station_cost,
        charger_cost=job.stations.charger_cost,
        charge_min=job.stations.charge_min,
        queue_breakpoints_min=tuple(job.stations.queue_breakpoints_min),
        queues=job.stations.queues,
    )
    cheapest = stations.station_cost + stations.charger_cost * stations.charger_counts[0]
    if job.limits.budget < cheapest and not np.any(stations.existing):
        money = f"{job.limits.budget:,.10g}", f"{cheapest:,.10g}"
        text = "%s: the budget of %s buys no station: the smallest costs %s"
        _log.warning(text, inputs.source, *money)
    return Problem(
        roads=places.roads,
        demands=demands,
        stations=stations,
        speed_kmh=job.vehicles.speed_kmh,
        tolerance_min=job.vehicles.tolerance_min,
        budget=job.limits.budget,
    )


read_problem = reader(Settings, _read)
