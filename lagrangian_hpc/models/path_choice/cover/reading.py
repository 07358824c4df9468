"""From a job's settings and tables to a checked problem."""

from math import ceil
from typing import Any

from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.schema import validate
from lagrangian_hpc.models.path_choice import settings as path_choice
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.cover.settings import Settings
from lagrangian_hpc.models.path_choice.reading.demand import read_demands
from lagrangian_hpc.models.path_choice.reading.places import read_places
from lagrangian_hpc.models.reading import reader


def _read(given: Inputs[Settings]) -> Problem:
    """The tables are those of path choice."""
    job, source = given.job, given.source
    inputs = Inputs(_by_distance(job, source), job.data, source, given.folder, given.frames)
    places = read_places(inputs, speed_key="")
    demands = read_demands(inputs, places)
    inputs.check_size(
        ceil(demands.flow_per_hour.sum() * job.stations.charge_min / 60),
        path_choice.MAX_CHARGERS,
        "chargers would be busy if every trip stopped once",
        "Check that flows are for one hour, and of electric vehicles only",
    )
    return Problem(
        roads=places.roads,
        demands=demands,
        is_candidate=places.is_candidate,
        existing=places.existing,
        station_cost=job.stations.station_cost,
        charger_cost=job.stations.charger_cost,
        charge_min=job.stations.charge_min,
        max_wait_min=job.service.max_wait_min,
        service_level=job.service.level,
    )


def _by_distance(job: Settings, source: str) -> path_choice.Settings:
    """At 60 km/h and with stops that take no time, a limit in minutes is one in kilometres."""
    keys: dict[str, Any] = job.model_dump(exclude={"service"}) | {"limits": {"budget": 0}}
    keys["vehicles"]["speed_kmh"] = 60
    keys["stations"]["charger_counts"] = [1]
    checked = validate(path_choice.Settings, keys, source)
    instant = checked.stations.model_copy(update={"charge_min": 0.0})
    return checked.model_copy(update={"stations": instant})


read_problem = reader(Settings, _read)
