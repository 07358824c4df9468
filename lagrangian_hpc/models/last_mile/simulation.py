"""Simulating a last-mile plan: each bank is a queue, and working days follow without a break."""

from dataclasses import replace

import numpy as np

from lagrangian_hpc.models.last_mile.evaluate import Evaluation
from lagrangian_hpc.models.last_mile.problem import Plan, Problem
from lagrangian_hpc.models.open_stations.experiment import OpenStations, simulator_of
from lagrangian_hpc.queueing.open_queue import Day


def _stations(problem: Problem, _plan: Plan, evaluation: Evaluation) -> OpenStations:
    banks, names = evaluation.banks, np.array([kind.name for kind in problem.chargers], object)
    ids = {"site": problem.sites.ids[banks.site], "charger": names[banks.charger]}
    if problem.separate_agencies:
        ids["agency"] = problem.sites.agency[banks.site]
    rates = banks.charges_per_day / problem.hours_per_day
    day = Day.shaped(np.array(problem.profile), problem.hours_per_day)
    limit = problem.max_wait_min if problem.level else None
    scv = np.array([kind.charging_scv for kind in problem.chargers])[banks.charger]
    return OpenStations(ids, banks.count, rates, banks.charge_min, banks.wait_min, day, limit, scv)


def _has_own_times(problem: Problem) -> bool:
    return any(kind.charging_scv != 1 for kind in problem.chargers)


SIMULATOR = replace(simulator_of(_stations), has_own_times=_has_own_times)
