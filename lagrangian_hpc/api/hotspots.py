"""Where path-choice plans agree: how often each node gets a new station."""

import logging
from collections.abc import Iterable
from os import PathLike

import pandas as pd

from lagrangian_hpc.api.result import load_result
from lagrangian_hpc.errors import InputError

_log = logging.getLogger(__name__)


def hotspots(folders: Iterable[str | PathLike[str]]) -> pd.DataFrame:
    """A row for each node that a result in these folders chose, the most often chosen first.

    `plans` and `share` say how many chose it, and `mean_count` how many chargers they gave it.
    Existing stations are not choices. A result with no plan is left out, with a warning.
    """
    chosen = []
    for folder in [folders] if isinstance(folders, str | PathLike) else folders:
        result = load_result(folder)
        if result.model != "path-choice":
            raise InputError(f"{folder}: holds a {result.model} result, not a path-choice one")
        if result.objective is None:
            _log.warning("%s: is left out, as it holds no plan: %s", folder, result.reason)
        else:
            chosen.append(result.stations[result.stations["status"] == "new"])
    if not chosen:
        raise InputError("none of the folders holds a plan")
    stations = pd.concat([table for table in chosen if len(table)] or chosen[:1])
    nodes = stations.groupby("node", as_index=False).agg(
        plans=("count", "size"), mean_count=("count", "mean"), x=("x", "first"), y=("y", "first")
    )
    nodes.insert(2, "share", nodes["plans"] / len(chosen))
    return nodes.sort_values(["plans", "mean_count"], ascending=False, ignore_index=True)
