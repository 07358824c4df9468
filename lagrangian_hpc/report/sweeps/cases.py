"""What the page is given. It speaks of cases, as its readers know no cells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import pandas as pd

from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report.content import Objective, Source
from lagrangian_hpc.report.descriptions import find_description


class Case(NamedTuple):
    """It has no `summary` until it has ended, and its `link` is empty until it has a report."""

    number: int
    name: str
    varied: Mapping[str, float | str]
    summary: Summary | None
    link: str

    @property
    def title(self) -> str:
        return f"Case {self.number}" + (f": {self.name}" if self.name else "")

    @property
    def status(self) -> str:
        return self.summary.status if self.summary else "not solved"

    @property
    def figures(self) -> dict[str, float]:
        """Its summary's numbers, by key."""
        if not (summary := self.summary) or summary.objective is None:
            return {}
        own = {"objective": summary.objective, "bound": summary.bound, "gap": summary.gap}
        if summary.model == "path-choice":
            own["capital"] = sum(summary.costs.values())
        known = {key: value for key, value in own.items() if value is not None}
        return known | summary.counts | summary.measures


@dataclass(frozen=True, eq=False)
class Sweep:
    """`source` is one cell's summary, with the settings that all share and the sweep's name.

    `points` has a row for each of the `cases`, as `draw_sweep` takes them.
    """

    source: Source
    cases: Sequence[Case]
    points: pd.DataFrame

    @cached_property
    def objective(self) -> Objective:
        description = find_description(self.source.summary.model)
        return description.objective(self.source) or Objective("Objective")
