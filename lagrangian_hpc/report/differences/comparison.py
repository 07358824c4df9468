"""All that is known of how two plans differ."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isnan, nan
from typing import NamedTuple

import pandas as pd

from lagrangian_hpc.report.differences.side import Side
from lagrangian_hpc.report.differences.sites import compare_sites
from lagrangian_hpc.report.differences.users import Fates, compare_users
from lagrangian_hpc.report.outlines.outline import Measure
from lagrangian_hpc.report.words import number

# What `stages` tables are compared by.
STAGE_COLUMNS = ("capital", "sites", "chargers", "cost_per_day", "wait_min")


class Pair(NamedTuple):
    """A measure of both plans. One of them may not record it."""

    before: Measure
    after: Measure

    @property
    def change(self) -> float:
        was, now = self.before.value, self.after.value
        return 0.0 if was == now or abs(now - was) <= 1e-9 * min(abs(was), abs(now)) else now - was


@dataclass(frozen=True, eq=False)
class Comparison:
    """`job_changes` say how the two jobs differ. `stages` has no rows unless a plan has stages."""

    before: Side
    after: Side
    job_changes: Sequence[str]
    measures: dict[str, Pair]
    sites: pd.DataFrame
    stages: pd.DataFrame
    fates: Fates


def compare(before: Side, after: Side, job_changes: Sequence[str]) -> Comparison:
    was, now = _measures(before), _measures(after)
    pairs = {key: Pair(was[key], now[key]) for key in now}
    known = {key: pair for key, pair in pairs.items() if not all(isnan(m.value) for m in pair)}
    if before.source.options.get("currency") != after.source.options.get("currency"):
        job_changes = [*job_changes, _currencies(before, after)]
    fates = compare_users(before.outline.users, after.outline.users)
    sites, stages = compare_sites(before, after), _stages(before, after)
    return Comparison(before, after, job_changes, known, sites, stages, fates)


def _currencies(*sides: Side) -> str:
    was, now = (side.source.options.get("currency", "unset") for side in sides)
    return f"report.currency was {was}, and is {now}: no amount is converted"


def _measures(side: Side) -> dict[str, Measure]:
    banks = side.outline.banks
    return {
        **side.outline.measures,
        "sites": Measure("Sites with chargers", banks["site"].nunique(), number),
        "chargers": Measure("Chargers", int(banks["count"].sum()), number),
    }


def _stages(before: Side, after: Side) -> pd.DataFrame:
    """Stages are matched by name."""
    sides = {"before": before, "after": after}
    tables = {
        when: side.source.run.plan["stages"].set_index("stage")
        for when, side in sides.items()
        if side.outline.stages
    }
    names = [*dict.fromkeys(name for table in tables.values() for name in table.index)]
    columns = {
        f"{column}_{when}": tables[when][column].reindex(names) if when in tables else nan
        for column in STAGE_COLUMNS
        for when in sides
    }
    return pd.DataFrame(columns, pd.Index(names, name="stage")).reset_index()
