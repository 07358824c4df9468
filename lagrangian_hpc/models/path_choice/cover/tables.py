"""A cover as the `stations` and `routes` tables of path choice, and back from their CSV files."""

from pathlib import Path

import pandas as pd

from lagrangian_hpc.models.path_choice import tables as path_choice
from lagrangian_hpc.models.path_choice.cover.evaluate import Evaluation
from lagrangian_hpc.models.path_choice.cover.problem import Problem
from lagrangian_hpc.models.path_choice.problem import Plan


def plan_tables(problem: Problem, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    roads, demands, queues = problem.roads, problem.demands, evaluation.queues
    stations = {
        "load_per_hour": queues.load_per_hour,
        "utilisation": queues.utilisation,
        "service_level": evaluation.service_level,
        "true_wait_min": queues.true_wait_min,
        "cost": evaluation.cost,
    }
    routes = {
        **path_choice.route_columns(roads, demands, plan),
        "distance_km": evaluation.routes.distance_km,
        "true_wait_min": evaluation.routes.true_wait_min,
        "limit_km": problem.limit_km,
    }
    return {
        "stations": path_choice.stations_table(roads, queues, stations),
        "routes": pd.DataFrame(routes),
    }


def read_plan(problem: Problem, folder: Path) -> Plan:
    return path_choice.read_plan(problem.by_distance(problem.charge_min), folder)
