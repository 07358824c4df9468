"""Turn an equilibrium job and its tables into a problem."""

from math import inf

from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.models.equilibrium.problem import Candidates, Charging, Problem, Trips
from lagrangian_hpc.models.equilibrium.reading.candidates import NO_CANDIDATES, read_candidates
from lagrangian_hpc.models.equilibrium.reading.roads import read_links, roads_of, vehicle_range
from lagrangian_hpc.models.equilibrium.reading.trips import read_trips
from lagrangian_hpc.models.equilibrium.settings import MAX_DAILY_CHARGES, MAX_LEGS, Settings
from lagrangian_hpc.models.reading import reader

_NO_CHARGING = Charging(mean_min=1.0, profile=(1.0,), max_wait_min=0.0, max_chance=1.0)


def _read(inputs: Inputs[Settings]) -> Problem:
    job = inputs.job
    trips, network = read_trips(inputs, read_links(inputs))
    roads, gap = roads_of(inputs, network), job.solver.relative_gap
    if job.charging and job.service and job.costs:
        profile = tuple(job.charging.profile)
        charging = Charging(job.charging.mean_min, profile, **job.service.model_dump())
        candidates = read_candidates(inputs, roads, job.charging, job.costs)
        _check_size(inputs, trips, candidates, charging)
        reach, cost = vehicle_range(inputs, network), job.costs.vehicle_hour
        return Problem(roads, trips, candidates, charging, reach, cost, gap, is_plain=False)
    sections = {"charging": job.charging, "service": job.service, "costs": job.costs}
    if any(sections.values()) or trips.electric.any() or inputs.has("candidates"):
        missing = " and ".join(f"[{name}]" for name, given in sections.items() if not given)
        raise inputs.error(
            f"a job with stations or electric trips needs {missing}. "
            "A plain traffic assignment has none of these"
        )
    return Problem(roads, trips, NO_CANDIDATES, _NO_CHARGING, inf, 1.0, gap, is_plain=True)


def _check_size(
    inputs: Inputs[Settings], trips: Trips, candidates: Candidates, charging: Charging
) -> None:
    legs = trips.electric_ends * len(candidates.link)
    what = "pairs of a candidate and an end of an electric trip"
    inputs.check_size(legs, MAX_LEGS, what, "List fewer candidates")
    daily = charging.daily_charges(int(candidates.most.max(initial=0)))
    advice = "With a profile, allow fewer chargers"
    inputs.check_size(daily, MAX_DAILY_CHARGES, "charges a day at the largest station", advice)


read_problem = reader(Settings, _read)
