"""The rows of demand: what each stands for, and how it is served."""

import re
from dataclasses import dataclass
from pathlib import PureWindowsPath

import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, weighted_mean
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.layers import Layer
from lagrangian_hpc.report.sections import Table

_OWN_COLUMNS = ("household", "site", "charger", "detour_min", "wait_min")
_AREAS = (
    *("district", "ward", "borough", "neighbourhood", "neighborhood", "zone", "tract"),
    *("postcode", "town", "village", "block", "region", "area"),
)
_AREA = re.compile(rf"(?<![a-z])({'|'.join(_AREAS)})s?(?![a-z])")
# A row with more on average is not one home.
_MOST_DELIVERIES_A_HOME = 3


@dataclass(frozen=True, eq=False)
class Demand:
    """`noun` is what a row stands for. `charges` a day are None in an older result."""

    rows: pd.DataFrame
    charges: Floats | None
    noun: str
    vehicle: str

    @property
    def is_served(self) -> Flags:
        return (self.rows["site"] != "").to_numpy()

    @property
    def users_columns(self) -> list[str]:
        return [column for column in map(str, self.rows) if column not in _OWN_COLUMNS]

    @property
    def mean_detour_min(self) -> float | None:
        if self.charges is None or not (is_served := self.is_served).any():
            return None
        return weighted_mean(self.rows["detour_min"][is_served], self.charges[is_served])

    def unserved_table(self, layer: Layer, everyone: int) -> Table:
        sample = f"These are an even sample of {everyone:,}, and assignments.csv has them all."
        return Table.of_layer(
            f"The {self.noun}s that are not served",
            layer,
            self.noun.capitalize(),
            by=None if self.charges is None else "charges_per_day",
            note=sample * (everyone > len(layer.table)),
        )


def demand_of(source: Source) -> Demand:
    run = source.run
    rows, homes = run.plan["assignments"], run.map["households"]
    charges = homes["charges_per_day"].to_numpy(float) if "charges_per_day" in homes else None
    per_charge = run.settings.get("demand", {}).get("deliveries_per_charge")
    has_vans = bool(per_charge) or (run.map["sites"]["kind"] == "depot").any()
    served = source.summary.counts["households"] or 1
    deliveries = run.plan["stations"]["charges_per_day"].sum() * (per_charge or 0) / served
    are_homes = 0 < deliveries <= _MOST_DELIVERIES_A_HOME
    noun = "household" if are_homes else _area_of(source, rows) or "place"
    return Demand(rows, charges, noun, "van" if has_vans else "driver")


def area_in(text: str) -> str | None:
    """The word for a kind of area that a heading, an id or a file's name holds."""
    found = _AREA.search(text.casefold())
    return found[1] if found else None


def _area_of(source: Source, rows: pd.DataFrame) -> str | None:
    """From a column that differs in every row, or from the ids, or from the file's name."""
    for column in map(str, rows):
        if (area := area_in(column)) and rows[column].is_unique:
            return area
    in_ids = set(map(area_in, rows["household"].head(100)))
    file = PureWindowsPath(source.run.settings.get("data", {}).get("households") or "").name
    return (in_ids.pop() if len(in_ids) == 1 else None) or area_in(file)
