"""How a job differs from the one that a stored run solved."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.io.results.run_file import as_json

# The tables of a job that do not change its problem.
APART = ("solver", "simulation", "report")


def changed_settings(stored: Mapping[str, Any], job: LoadedJob, *passed_over: str) -> Iterator[str]:
    """Keys under the headings that are `APART` or `passed_over` do not count."""
    passed_over += APART
    before = dict(flattened(stored))
    after = dict(flattened(json.loads(as_json(job.settings))))
    for key in before | after:
        if key.split(".")[0] not in passed_over and before.get(key) != after.get(key):
            then, now = (repr(side[key]) if key in side else "unset" for side in (before, after))
            yield f"{key} was {then} in the run, and is {now} in this job"


def changed_data(stored: Mapping[str, str], job: LoadedJob) -> Iterator[str]:
    """Only contents count, so files may be moved or renamed."""
    for key in {**stored, **job.fingerprints}:
        if key not in job.fingerprints:
            yield f"the run had data.{key}, and this job has none"
        elif key not in stored:
            yield f"this job has data.{key}, and the run had none"
        elif stored[key] != job.fingerprints[key]:
            name = job.settings.get("data", {}).get(key) or "a data frame"
            yield f"the contents of data.{key} ({name}) have changed"


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in settings.items():
        if isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
            names = [entry.get("name", place) for place, entry in enumerate(value)]
            yield f"{prefix}{key}", names  # plans refer to entries by their place
            value = dict(zip(names, value, strict=True))
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
