"""A roll-out as tables: each stage's own, the last stage's again, and one row for each stage."""

from math import inf, nan
from pathlib import Path

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile import tables as one_stage
from lagrangian_hpc.models.last_mile.evaluate import Evaluation as StageEvaluation
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.evaluate import Evaluation
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, Stage, joined

STAGES = "stages"
TABLE_NAMES = (*one_stage.TABLE_NAMES, STAGES, f"{STAGES}/NAME/stations")


def plan_tables(roll_out: RollOut, plan: Plan, evaluation: Evaluation) -> dict[str, pd.DataFrame]:
    by_stage, rows, problem = dict[str, pd.DataFrame](), [], roll_out.last
    before, works = problem.installed, np.zeros(len(problem.sites.ids))
    prices = np.array([charger.capital for charger in problem.chargers])
    parts = roll_out.stages, roll_out.split(plan), evaluation.stages, evaluation.added_capital
    for stage, own, found, capital in zip(*parts, strict=True):
        banks, added = found.banks, own.counts - before
        is_first = np.diff(banks.site, prepend=-1) != 0
        growth = {"added": added[banks.site, banks.charger]}
        growth["added_capital"] = growth["added"] * prices[banks.charger]
        growth["added_capital"] += (found.capital - works)[banks.site] * is_first
        tables = one_stage.plan_tables(stage.problem, own, found, growth)
        by_stage |= {f"{STAGES}/{stage.name}/{name}": table for name, table in tables.items()}
        opened = int(np.sum(own.counts.any(axis=1) & ~before.any(axis=1)))
        rows.append(_row(stage, found, capital, opened, int(added.sum())))
        before, works = own.counts, found.capital
    return tables | {STAGES: pd.DataFrame(rows)} | by_stage


def _row(
    stage: Stage, found: StageEvaluation, capital: float, sites: int, chargers: int
) -> dict[str, object]:
    banks = found.banks
    return {
        "stage": stage.name,
        "years": stage.years,
        "weight": stage.weight,
        "demand_factor": stage.demand_factor,
        "cost_per_day": found.objective,
        "running_cost_per_day": found.measures.get("running_cost_per_day", 0.0),
        "capital": capital,
        "capital_budget": stage.capital_budget if stage.capital_budget < inf else nan,
        "sites": found.counts["sites"],
        "chargers": found.counts["chargers"],
        "added_sites": sites,
        "added_chargers": chargers,
        "charges_per_day": float(banks.charges_per_day.sum()),
        "unserved_charges_per_day": found.measures.get("unserved_charges_per_day", 0.0),
        "wait_min": weighted_mean(banks.wait_min, banks.charges_per_day),
    }


def read_plan(roll_out: RollOut, folder: Path) -> Plan:
    """From each stage's folder. The copy of the last stage may not say something else."""
    folders = [folder / STAGES / stage.name for stage in roll_out.stages]
    plans = list(map(one_stage.read_plan, roll_out.problems, folders))
    if all((folder / f"{name}.csv").exists() for name in one_stage.TABLE_NAMES):
        copy = vars(one_stage.read_plan(roll_out.last, folder)).values()
        if not all(map(np.array_equal, copy, vars(plans[-1]).values())):
            raise InputError(
                f"{folder}: its tables are a copy of those in {folders[-1]}, but the two differ. "
                "Make the same change in both, or delete the copy"
            )
    return joined(plans)
