"""What a model provides so that a plan can be defended: `evaluate`, `explain` and the margins."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.table_reader import Table, read_table, table_from_frame


@dataclass(frozen=True, eq=False)
class GivenStations:
    """Somebody's table of stations, as a file in any format or as a data frame."""

    source: Path | pd.DataFrame

    def table(self, wanted: Columns) -> Table:
        """It may have no rows: to build nothing is a plan too."""
        if isinstance(self.source, pd.DataFrame):
            return table_from_frame(self.source, "stations", wanted)
        columns = wanted.required, wanted.optional, wanted.synonyms, wanted.others
        return read_table(self.source, *columns)


class Finished(NamedTuple):
    """A run's last plan, the multipliers of its bound, and when work on them must end."""

    plan: Any
    evaluation: Any
    multipliers: Mapping[str, Array]
    deadline: Deadline


Pricing = Callable[[Any, GivenStations], Callable[[Any, Any], None]]
"""Reads stations for a problem, or raises `InputError`, and gives a method for that problem.

The method offers plans with just those stations, whatever limits the stations break, and bounds on
such plans. If the stations cannot do what the job asks, it proves that, and says for whom and why.
"""


@dataclass(frozen=True, kw_only=True, eq=False)
class Explanation:
    """What it would cost to shut a site that a plan has `open`, or to open one that it has not.

    The rise in daily cost, from the plan to the best one that does so, is proved to be `at_least`
    so much. It is `at_most` that of the best such plan that was found, or None if none was. Then
    `reason` may say why none can exist. `changes` has a row for each bank of chargers that differs
    in the plan found, and `moves` one for each household that would go to another site.
    """

    site: str
    name: str
    open: bool
    at_least: float
    at_most: float | None
    reason: str | None
    changes: pd.DataFrame
    moves: pd.DataFrame

    def to_dict(self) -> dict[str, Any]:
        """As `explain --json` prints it, with the number of households in place of the `moves`."""
        plain = {key: value for key, value in vars(self).items() if key != "moves"}
        return plain | {"changes": self.changes.to_dict("records"), "moved": len(self.moves)}
