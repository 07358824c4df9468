"""A roll-out: what each stage adds, and where."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.layers import Layer, rows_of
from lagrangian_hpc.report.maps.styles import GREY, Colours, in_turn
from lagrangian_hpc.report.sections import Table
from lagrangian_hpc.report.words import Formatter, minutes, number, round_number, share

STAGES = "stages"
_NEVER = "None"


def schedule(source: Source) -> Table | None:
    if (stages := source.run.plan.get(STAGES)) is None:
        return None
    served, money = stages["charges_per_day"], source.money
    rows = stages.assign(served=served / (served + stages["unserved_charges_per_day"]))
    details: dict[str, tuple[str, Formatter]] = {
        "Stage": ("stage", str),
        "Years": ("years", round_number),
        "New sites": ("added_sites", number),
        "New chargers": ("added_chargers", number),
        "Capital": ("capital", money),
        "Budget": ("capital_budget", money),
        "Running cost a day": ("running_cost_per_day", money),
        "Charges a day": ("charges_per_day", number),
        "Demand served": ("served", share),
        "Mean wait": ("wait_min", minutes),
    }
    if stages["capital_budget"].isna().all():
        del details["Budget"]
    if not stages["running_cost_per_day"].any():
        del details["Running cost a day"]
    return Table("When to build", rows, details)


def first_stages(source: Source, stations: pd.DataFrame) -> tuple[list[str], Colours] | None:
    """The stage in which each station first gets new chargers, in words and as its colour."""
    if STAGES not in source.run.plan:
        return None
    names = [*source.run.plan[STAGES]["stage"]]
    first, palette = np.full(len(stations), len(names)), in_turn(len(names))
    for place, name in reversed([*enumerate(names)]):
        banks = _banks(source, name)
        first[stations["site"].isin(banks.loc[banks["added"] > 0, "site"])] = place
    if (first == len(names)).any():
        names, palette = [*names, _NEVER], (*palette, GREY)
    return [names[place] for place in first], Colours(palette, first, "First works", tuple(names))


def works(source: Source, stations: Layer) -> Iterator[Table]:
    if STAGES not in source.run.plan:
        return
    labels = np.array(stations.labels, object)
    for name in source.run.plan[STAGES]["stage"]:
        banks = _banks(source, name)
        by_site = banks.groupby("site", sort=False)
        rows = by_site[["added", "added_capital", "count"]].sum()
        added = banks[banks["added"] > 0]
        types = added["added"].astype(str) + " " + added["charger"].astype(str)
        rows = rows.assign(types=types.groupby(added["site"]).agg(", ".join))[rows["added"] > 0]
        yield Table(
            f"What to build in stage {name}",
            rows.assign(label=labels[rows_of(stations.table["site"], rows.index.to_series())]),
            {
                "Site": ("label", str),
                "New chargers": ("added", number),
                "Types": ("types", str),
                "Capital": ("added_capital", source.money),
                "Chargers by then": ("count", number),
            },
            by="added_capital",
            most_printed=500,
        )


def _banks(source: Source, stage: str) -> pd.DataFrame:
    return source.run.plan[f"{STAGES}/{stage}/stations"]
