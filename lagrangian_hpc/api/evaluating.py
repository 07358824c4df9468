"""`evaluate`: the best use of somebody's stations, as a result like any other."""

from __future__ import annotations

import sys
from os import PathLike
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING

from lagrangian_hpc.api.calls import Call
from lagrangian_hpc.api.job import Job, loaded
from lagrangian_hpc.api.ranks import on_every_rank
from lagrangian_hpc.api.result import Result, as_result

if TYPE_CHECKING:
    import pandas as pd

    from lagrangian_hpc.engine.team import Team


def evaluate(
    job: Job | str | PathLike[str],
    stations: str | PathLike[str] | pd.DataFrame,
    *,
    time_limit: float | None = None,
    gap: float | None = None,
    seed: int | None = None,
    out: str | PathLike[str] | None = None,
    progress: bool = False,
    started: float | None = None,
) -> Result:
    """Price a plan that is given as stations alone, by finding how they are best used.

    The result's bound is for these stations. Stations that break a limit of the job are priced all
    the same, and `violations` names it. Stations that cannot do what the job asks give a result
    with no plan, which says for whom and why. The other arguments are as for `solve`.

    Args:
        job: A job, or the path of a job file.
        stations: A table like the model's `stations.csv`, of which only the places and the counts
            are read, or the folder of a result.
    """
    start = monotonic() if started is None else started
    options = {"time_limit": time_limit, "gap": gap, "seed": seed}
    source = Path(stations) if isinstance(stations, str | PathLike) else stations

    def lead(team: Team) -> Result:
        from lagrangian_hpc.api.given_stations import with_stations
        from lagrangian_hpc.api.solve.leading import lead_run

        folder, stream = None if out is None else Path(out), sys.stdout if progress else None
        return lead_run(team, with_stations(loaded(job), source), options, folder, stream, start)

    call = Call("evaluate", job, {**options, "out": out})
    return on_every_rank(call, lead, for_workers=as_result)
