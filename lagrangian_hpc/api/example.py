"""A job to try things on."""

from os import PathLike
from pathlib import Path

from lagrangian_hpc.models.registry import find_model


def write_example(
    folder: str | PathLike[str],
    *,
    households: int = 5_000,
    sites: int | None = None,
    depots: int | None = None,
    seed: int = 0,
) -> Path:
    """Write a synthetic last-mile city with its job file, and return the job file's path.

    `sites` and `depots` grow with `households` unless given. The same seed gives the same city.
    """
    model = find_model("last-mile", "example")
    assert model.write_example
    return model.write_example(Path(folder), households, sites, depots, seed)
