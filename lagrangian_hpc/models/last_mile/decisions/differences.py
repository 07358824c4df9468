"""How one plan of a job differs from another, as a table for each stage."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.models.last_mile.roll_out.problem import RollOut, Stage
from lagrangian_hpc.models.last_mile.tables import charger_names
from lagrangian_hpc.models.users_columns import names_among


def changes(roll_out: RollOut, before: list[Plan], after: list[Plan]) -> Iterator[pd.DataFrame]:
    """The banks of chargers that differ."""
    problem = roll_out.last
    kinds = charger_names(problem)
    names = names_among(problem.site_columns, len(problem.sites.ids))
    for stage, old, new in zip(roll_out.stages, before, after, strict=True):
        site, kind = banks = np.nonzero(old.counts != new.counts)
        owner = {"agency": problem.sites.agency[site]} if problem.separate_agencies else {}
        columns = {
            "site": problem.sites.ids[site],
            "name": names[site],
            **owner,
            "charger": kinds[kind],
        }
        yield _table(stage, columns | {"before": old.counts[banks], "after": new.counts[banks]})


def moves(roll_out: RollOut, before: list[Plan], after: list[Plan]) -> Iterator[pd.DataFrame]:
    """The households whose site differs. One that is unserved has none."""
    ids = np.append(roll_out.last.sites.ids, "")
    for stage, old, new in zip(roll_out.stages, before, after, strict=True):
        rows = np.flatnonzero(old.site != new.site)
        sites = {"before": ids[old.site[rows]], "after": ids[new.site[rows]]}
        yield _table(stage, {"household": stage.problem.names(rows)} | sites)


def _table(stage: Stage, columns: dict[str, np.ndarray]) -> pd.DataFrame:
    return pd.DataFrame(({"stage": stage.name} if stage.name else {}) | columns)
