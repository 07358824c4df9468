"""Last mile: money, and the minutes that a charge takes each household's driver."""

from math import nan
from operator import itemgetter

import pandas as pd

from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.descriptions.last_mile.demand import Demand, demand_of
from lagrangian_hpc.report.descriptions.last_mile.districts import group_column
from lagrangian_hpc.report.outlines.outline import (
    Burden,
    Measure,
    Outline,
    Users,
    banks_of,
    mean_of,
)
from lagrangian_hpc.report.words import minutes, number

_BURDENS = {
    "whole": Burden("the detour, the queue and the charge together", "min", 0.5),
    # Release 0.1.0 stored no detours.
    "at_station": Burden("the queue and the charge together", "min", 0.5),
}


def outline(source: Source) -> Outline:
    summary, plan, money = source.summary, source.run.plan, source.money
    banks, own = plan["stations"], summary.measures
    charges, demand = banks["charges_per_day"], demand_of(source)
    measures = {
        "objective": Measure("Cost per day", summary.objective or 0, money),
        "capital": Measure("Capital", own.get("capital", nan), money),
        "running_cost_per_day": Measure(
            "Running cost per day", own.get("running_cost_per_day", nan), money
        ),
        "charges_per_day": Measure("Charges served a day", charges.sum(), number),
        "wait_min": Measure("Mean wait", mean_of(banks["wait_min"], charges), minutes),
        "longest_wait_min": Measure("Slowest queue", banks["wait_min"].max(), minutes),
        "detour_min": Measure("Mean detour", _mean_detour(source, demand), minutes),
    }
    stages = plan["stages"]["stage"] if "stages" in plan else ()
    by_stage = {stage: _banks(plan[f"stages/{stage}/stations"]) for stage in stages}
    return Outline(
        _banks(banks), itemgetter("site"), measures, _households(source, demand), by_stage
    )


def _banks(table: pd.DataFrame) -> pd.DataFrame:
    owner = " (" + table["agency"] + ")" if "agency" in table else ""
    return banks_of(table["site"], table["count"], table["charger"] + owner if len(table) else "")


def _mean_detour(source: Source, demand: Demand) -> float:
    """By charges. A result that does not give each household's has their sum in its costs."""
    if demand.charges is not None:
        return mean_of(demand.rows["detour_min"], demand.charges * demand.is_served)
    run = source.run
    priced = run.settings["costs"]["detour_per_min"] * run.plan["stations"]["charges_per_day"].sum()
    return source.summary.costs["detours"] / priced if priced else nan


def _households(source: Source, demand: Demand) -> Users:
    banks, table = source.run.plan["stations"], demand.rows
    column = group_column(source, demand)
    groups = [column] if column and column != "household" else []
    # Agencies that share a site have a bank each. Results that have them also have `wait_min`.
    bank = table[["site", "charger"]].merge(
        banks.astype({"site": str, "charger": str}).drop_duplicates(["site", "charger"]), how="left"
    )
    charging = bank["wait_and_charge_min"] - bank["wait_min"]
    burdens = {"at_station": table.get("wait_min", bank["wait_min"]) + charging}
    if "detour_min" in table:
        burdens = {"whole": burdens["at_station"] + table["detour_min"], **burdens}
    # No heading of the user's starts with a space.
    columns = {f" {key}": amounts for key, amounts in burdens.items()}
    meanings = {f" {key}": _BURDENS[key] for key in burdens}
    users = table[["household", *groups]].assign(**columns)
    return Users(demand.noun, users, ["household"], meanings, groups)
