"""What comes before every model's own reading: checking the job's keys, and finding its tables."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

import pandas as pd

from lagrangian_hpc.io.inputs import Inputs, SettingsT
from lagrangian_hpc.io.schema import validate

ProblemT = TypeVar("ProblemT")


def reader(
    schema: type[SettingsT], read: Callable[[Inputs[SettingsT]], ProblemT]
) -> Callable[[dict[str, Any], str, Path, Mapping[str, pd.DataFrame]], ProblemT]:
    """A model's `read_problem`: check the keys against `schema`, and then `read` the tables."""

    def read_problem(keys: Any, source: str, folder: Path, frames: Any) -> ProblemT:
        job: Any = validate(schema, keys, source)
        return read(Inputs(job, job.data, source, folder, frames))

    return read_problem
