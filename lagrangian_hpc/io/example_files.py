"""The files of an example, which are written all or none, and never over another."""

import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from random import Random

import pandas as pd

from lagrangian_hpc.errors import InputError


@contextmanager
def new_files(paths: Sequence[Path]) -> Iterator[None]:
    """Make the folders for these files, and remove the files if writing fails."""
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already. Choose another folder, or remove it")
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        # Half an example would only block the next attempt.
        for path in paths:
            with suppress(OSError):
                path.unlink()
        folder = paths[-1].parent
        raise InputError(f"{folder}: cannot write the example: {error.strerror}") from None


def write_job_and_tables(
    template: str,
    make_tables: Callable[[Random], Mapping[str, pd.DataFrame]],
    seed: int,
    folder: Path,
) -> Path:
    """`template` has a field for the seed, and one for each table's path. Gives the job's."""
    if seed < 0:
        raise InputError(f"the seed must not be negative, and is {seed}")
    tables = make_tables(Random(seed))
    job, paths = folder / "job.toml", {name: folder / f"{name}.csv" for name in tables}
    with new_files([job, *paths.values()]):
        for name, table in tables.items():
            table.to_csv(paths[name], index=False, lineterminator="\n")
        written = {name: path.name for name, path in paths.items()}
        job.write_text(template.format(seed=seed, **written), encoding="utf-8", newline="\n")
    return job
