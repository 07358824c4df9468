"""A job whose stations are given, so that only their use is left to find."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from lagrangian_hpc.api.loaded_job import LoadedJob
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import fingerprints
from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.results.summary import EVALUATED
from lagrangian_hpc.models.decisions import GivenStations

# The key of their fingerprint, among those of the job's data.
GIVEN_STATIONS = "given stations"


def with_stations(job: LoadedJob, source: Path | pd.DataFrame) -> LoadedJob:
    """The stations count as data, so that no `solve` resumes a bound that holds only for them."""
    if job.parts.pricing is None:
        raise InputError(f"{job.path or 'the job'}: has no stations to evaluate")
    if isinstance(source, Path):
        source = source / "stations.csv" if source.is_dir() else source
    elif not isinstance(source, pd.DataFrame):
        raise InputError(
            f"expected stations as a path or a data frame, not {type(source).__name__}"
        )
    method = job.parts.pricing(job.problem, GivenStations(source))
    parts = replace(
        job.parts, methods={EVALUATED: method}, default_method=EVALUATED, variant=lambda _: None
    )
    if isinstance(source, Path):
        digest, files = fingerprints.of_file(source), [parse_address(source).file.resolve()]
    else:
        digest, files = fingerprints.of_frame(source), []
    return replace(
        job,
        find_parts=lambda: parts,
        problem=job.parts.as_given(job.problem),
        solver=job.solver.model_copy(update={"method": None}),
        fingerprints={**job.fingerprints, GIVEN_STATIONS: digest},
        inputs=(*job.inputs, *files),
    )
