"""What a report shows. A model's description fills it in, and the page and figures draw it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import pandas as pd
from numpy.typing import ArrayLike

from lagrangian_hpc.io.results.run_file import StoredRun
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report.maps.backdrop import Backdrop
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Layer
from lagrangian_hpc.report.sections import Section, Table
from lagrangian_hpc.report.words import Formatter, money, money_in


@dataclass(frozen=True, eq=False)
class Source:
    """A result, the folder's name, and the coordinate system of its `x` and `y`, if given.

    Its longest tables may have been read with only one row in so many, their `thinning`.
    `notes` are warnings for the top of the page. `tiles` is the address of a street map's tiles,
    with `{z}`, `{x}` and `{y}`, and `tiles_credit` whom to thank. A cell of a sweep has the values
    that were `varied`, by key, and a relative link to the `sweep_page` that compares the cells.
    No layer may be a sample if it `is_for_export`.
    """

    summary: Summary
    run: StoredRun
    name: str
    crs: str | None = None
    thinning: int = 1
    notes: Sequence[str] = ()
    tiles: str | None = None
    tiles_credit: str = ""
    varied: Mapping[str, str] = field(default_factory=dict)
    sweep_page: str | None = None
    is_for_export: bool = False

    @property
    def options(self) -> Mapping[str, str]:
        """The job's `[report]` table."""
        return self.run.settings.get("report", {})

    @property
    def money(self) -> Formatter:
        return money_in(self.options.get("currency", ""))


@dataclass(frozen=True)
class Objective:
    """`difference` writes a change in it, if that is not written as it is."""

    name: str
    form: Formatter = money
    maximise: bool = False
    difference: Formatter | None = None

    @property
    def noun(self) -> str:
        return self.name.partition(" (")[0].lower()

    @property
    def change(self) -> Formatter:
        return self.difference or self.form


@dataclass(frozen=True, eq=False)
class Bars:
    name: str
    title: str
    amounts: Mapping[str, float]
    form: Formatter = money


def cost_bars(title: str, source: Source, **names: str) -> Bars:
    """`names` are for the parts whose keys say too little."""
    costs = {
        names.get(part, part.capitalize()): cost for part, cost in source.summary.costs.items()
    }
    return Bars("costs", title, costs, source.money)


@dataclass(frozen=True, eq=False)
class Histogram:
    """A histogram of `values` with their `weights`, and the `limit` that the job puts on them."""

    name: str
    title: str
    values: ArrayLike
    weights: ArrayLike
    x_label: str
    y_label: str
    limit: float | None = None


def wait_histogram(who: str, wait_min: ArrayLike, charges_per_hour: ArrayLike) -> Histogram:
    labels = "Mean wait at the station used (min)", "Charges an hour"
    return Histogram("waits", f"How long {who} queue", wait_min, charges_per_hour, *labels)


@dataclass(frozen=True, eq=False)
class Progress:
    name: str
    title: str
    history: pd.DataFrame
    seconds: float
    objective: Objective


Chart = Bars | Histogram | Progress


@dataclass(frozen=True, eq=False)
class Content:
    """All that a report shows of one plan.

    `headline` and `answer` are the plan in plain words, and `figures` the few to remember.
    `layers` are drawn in order. Other layers' `served` refer to the one named `stations`.
    The page has the `schedule` of stages, the map, the tables of `stations`, why the plan is as it
    is, who gets what `service`, the `charts` and further `tables`. The why has its
    gains in the objective, or in this `measure` if the job has none.
    """

    headline: str
    answer: Sequence[str]
    figures: Mapping[str, str]
    coordinates: Coordinates
    layers: Sequence[Layer]
    caption: str
    charts: Sequence[Chart]
    tables: Sequence[Table] = ()
    backdrop: Backdrop = field(default_factory=Backdrop)
    schedule: Table | None = None
    stations: Sequence[Table] = ()
    measure: Objective | None = None
    service: Sequence[Section] = ()
