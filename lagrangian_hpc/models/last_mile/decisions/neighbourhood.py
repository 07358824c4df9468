"""The sites around one, and their households, as a job of their own with the rest held."""

from dataclasses import replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Ints
from lagrangian_hpc.models.last_mile.decisions.spending import spending
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Limits, Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut
from lagrangian_hpc.roads.great_circle import to_points


class Neighbourhood(NamedTuple):
    """The sites `inside`, and in each stage the `rows` of the households that may move."""

    inside: Flags
    rows: list[Ints]

    @classmethod
    def around(
        cls, roll_out: RollOut, plans: list[Plan], site: int, stations: int
    ) -> "Neighbourhood":
        """As far as so many stations of the plan, with those who go unserved within that."""
        sites, households = roll_out.last.sites, roll_out.last.households
        points = to_points(sites.lat, sites.lon)
        distance = np.linalg.norm(points - points[site], axis=1)
        of_stations = np.append(np.sort(distance[plans[-1].counts.any(axis=1)]), np.inf)
        radius = of_stations[min(stations, len(of_stations) - 1)]
        homes = to_points(households.lat, households.lon)
        inside, is_near = distance <= radius, np.linalg.norm(homes - points[site], axis=1) <= radius
        moving = (np.where(plan.site == NO_SITE, is_near, inside[plan.site]) for plan in plans)
        return cls(inside, list(map(np.flatnonzero, moving)))

    def cut_out(self, roll_out: RollOut, plans: list[Plan]) -> RollOut:
        """It has what the other sites leave of the limits and the budgets."""
        inside, stages, spent_before = self.inside, [], 0.0
        held = [spending(roll_out.last, plan.counts * ~inside[:, np.newaxis]) for plan in plans]
        limits = vars(roll_out.last.limits)
        left = Limits(
            **{key: max(limits[key] - use, 0.0) for key, use in held[-1]._asdict().items()}
        )
        for stage, rows, spent in zip(roll_out.stages, self.rows, held, strict=True):
            sites = stage.problem.sites
            sites = replace(
                sites,
                installed=sites.installed * inside[:, np.newaxis],
                is_frozen=sites.is_frozen | ~inside,
                is_required=sites.is_required & inside,
            )
            problem = replace(
                stage.problem.with_households(itemgetter(rows)), sites=sites, limits=left
            )
            budget = max(stage.capital_budget - (spent.capital_budget - spent_before), 0.0)
            stages.append(replace(stage, problem=problem, capital_budget=budget))
            spent_before = spent.capital_budget
        return RollOut(tuple(stages))

    def put_back(self, plans: list[Plan], found: list[Plan]) -> list[Plan]:
        whole = []
        for plan, part, rows in zip(plans, found, self.rows, strict=True):
            site, charger = plan.site.copy(), plan.charger.copy()
            site[rows], charger[rows] = part.site, part.charger
            whole.append(
                Plan(site, charger, np.where(self.inside[:, None], part.counts, plan.counts))
            )
        return whole
