"""A job in a few bytes, by which rank 0 knows another rank's for the same as its own."""

import json
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.calls.values import digest_of, plain
from lagrangian_hpc.api.job import Job, load_job, loaded
from lagrangian_hpc.errors import InputError

_PROBLEM = "problem"
# By a problem's id. A method may change its problem, or fill a cache in it, on rank 0 alone.
_digests_so_far: defaultdict[int, set[str | None]] = defaultdict(set)


@dataclass(frozen=True)
class JobOutline:
    """The `facts` of what a rank holds, and the `path` and `overrides` of what it has not read."""

    facts: Mapping[str, Any]
    path: Path | None = None
    overrides: Any = None
    is_own: bool = False
    earlier_digests: frozenset[str | None] = field(default=frozenset(), compare=False)


def outline_job(job: object) -> JobOutline | None:
    """None for what is no job. No file is read."""
    if isinstance(job, str | PathLike):
        job = load_job(job, lazy=True)
    if not isinstance(job, Job):
        return None
    if not isinstance(job._source, partial):
        return JobOutline(_facts_of(job))
    if not job._is_own:
        path, overrides = job._source.args
        return JobOutline({}, path, plain(overrides))
    model, problem = job._source.args
    facts = {"model": model.name, "maximise": model.maximise}
    if isinstance(problem, str | PathLike):
        return JobOutline(facts, Path(problem), is_own=True)
    digest = None if problem is None else digest_of(problem)
    earlier = frozenset(_digests_so_far[id(problem)])
    _digests_so_far[id(problem)].add(digest)
    return JobOutline(facts | {_PROBLEM: digest}, is_own=True, earlier_digests=earlier)


def job_difference(own: JobOutline, other: JobOutline) -> tuple[str, str, str] | None:
    """What differs, and its two values. Rank 0 reads the files: two may have the same contents."""
    here = _with_contents(own)
    try:
        there = _with_contents(other)
    except (InputError, OSError):
        return "the job", str(own.path or "in memory"), str(other.path)
    for key in ["model", *here, *there]:
        values = here.get(key), there.get(key)
        if key == _PROBLEM and (None in values or values[1] in own.earlier_digests):
            continue
        if values[0] != values[1]:
            ours, theirs = (
                ("unset" if value is None else repr(value)) + (f" in {path}" if path else "")
                for value, path in zip(values, (own.path, other.path), strict=True)
            )
            return f"the job's {key}", ours, theirs
    return None


def _with_contents(outline: JobOutline) -> Mapping[str, Any]:
    if outline.path is None:
        return outline.facts
    if not outline.is_own:
        return _facts_of(load_job(outline.path, outline.overrides))
    from lagrangian_hpc.io.fingerprints import of_file

    digest = of_file(outline.path)[:12] if outline.path.is_file() else str(outline.path.resolve())
    return {**outline.facts, _PROBLEM: digest}


def _facts_of(job: Job) -> dict[str, Any]:
    """The settings by their dotted keys, with fingerprints in place of the names of the data."""
    from lagrangian_hpc.api.changes import flattened
    from lagrangian_hpc.io.results.run_file import as_json

    contents = loaded(job)
    data = {key: digest[:12] + digest[64:] for key, digest in contents.fingerprints.items()}
    return dict(flattened(json.loads(as_json({**contents.settings, "data": data}))))
