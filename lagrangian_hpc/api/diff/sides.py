"""Two result folders, checked and read for comparing."""

import os
from collections.abc import Iterator
from itertools import count
from pathlib import Path

from lagrangian_hpc.api.changes import APART, flattened
from lagrangian_hpc.api.given_stations import GIVEN_STATIONS
from lagrangian_hpc.api.report_source import read_source, summary_in
from lagrangian_hpc.api.sweep.cells import readable
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.descriptions import find_description, thinning_of
from lagrangian_hpc.report.differences.side import Side
from lagrangian_hpc.report.outlines import OUTLINERS

# Tables that a report would thin by more do not fit in a laptop's memory twice over.
_MOST_STEP_READ_WHOLE = 8


def read_sides(before: Path, after: Path, crs: str | None) -> tuple[Side, Side]:
    first, second = summaries = summary_in(before), summary_in(after)
    if first.model != second.model:
        raise InputError(
            f"{before} is a {first.model} result, and {after} is a {second.model} result. "
            "Only plans of one model can be compared"
        )
    _check(before, first)
    _check(after, second)
    description = find_description(first.model)
    steps = [thinning_of(description, summary) for summary in summaries]
    step = max((step for own in steps for step in own.values()), default=1)
    alike = dict.fromkeys(steps[0] | steps[1], step) if step > _MOST_STEP_READ_WHOLE else {}
    old, new = (
        Side(name, read_source(folder, crs, alike))
        for name, folder in zip(_names(before, after), (before, after), strict=True)
    )
    return old, new


def _check(folder: Path, summary: Summary) -> None:
    if summary.objective is None:
        raise InputError(f"{folder}: holds no plan to compare: {summary.reason}")
    is_traffic_alone = summary.model == "equilibrium" and "chargers" not in summary.costs
    if summary.model not in OUTLINERS or is_traffic_alone:
        raise InputError(f"{folder}: this {summary.model} result has no stations to compare")


def _names(before: Path, after: Path) -> tuple[str, str]:
    """The shortest ends of the two paths that tell them apart."""
    old, new = (Path(os.path.abspath(folder)).parts for folder in (before, after))  # noqa: PTH100
    length = 1 if old == new else next(n for n in count(1) if old[-n:] != new[-n:])
    return Path(*old[-length:]).as_posix(), Path(*new[-length:]).as_posix()


def job_changes(before: Source, after: Source) -> Iterator[str]:
    """Tables go by their contents, so they may have been moved or renamed."""
    was, now = (dict(flattened(source.run.settings)) for source in (before, after))
    for key in was | now:
        # The names of a list's entries are also given as the list's own value.
        counts = key.split(".")[0] not in (*APART, "data") and not key.endswith(".name")
        if counts and was.get(key) != now.get(key):
            old, new = (readable(side[key]) if key in side else "unset" for side in (was, now))
            yield f"{key} was {old}, and is {new}"
    if before.run.checkpoint and after.run.checkpoint:
        files, others = before.run.checkpoint.fingerprints, after.run.checkpoint.fingerprints
        for key in {**files, **others}:
            if key != GIVEN_STATIONS and files.get(key) != others.get(key):
                yield f"data.{key} is not the same table in both"
