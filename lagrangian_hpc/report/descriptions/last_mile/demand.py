"""The rows of demand: what each stands for, and how it is served."""

from dataclasses import dataclass

import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, weighted_mean
from lagrangian_hpc.io.demand_rows import noun_of_rows
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.layers import Layer
from lagrangian_hpc.report.sections import Table

_OWN_COLUMNS = ("household", "site", "charger", "detour_min", "wait_min")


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
    mean = (
        run.plan["stations"]["charges_per_day"].sum() / served
        if charges is None
        else charges.mean()
    )
    noun = noun_of_rows(run.settings, mean, rows["household"], rows)
    return Demand(rows, charges, noun, "van" if has_vans else "driver")
