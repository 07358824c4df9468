"""A job to try things on."""

from collections.abc import Sequence
from functools import partial
from inspect import signature
from os import PathLike
from pathlib import Path

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.registry import find_model


def write_example(
    folder: str | PathLike[str],
    *,
    model: str = "last-mile",
    households: int | None = None,
    sites: int | None = None,
    depots: int | None = None,
    seed: int = 0,
    census: str | PathLike[str] | None = None,
    counties: Sequence[str | int] = (),
    nearest_sites: int | None = None,
    public: bool = False,
) -> Path:
    """Write a synthetic case of the `model`, and return its job file's path.

    A last-mile city has 5,000 `households` by default, and `sites` and `depots` grow with them
    unless given. With `census`, a file of US centres of population, it is that region or its
    `counties`, which are five-digit FIPS codes. The same seed gives the same files.

    Its reach is in minutes, unless it is so many `nearest_sites`, as in the paper. A `public` city
    has zones of drivers with no depot, installed chargers, power, a rush hour and a capital budget.
    """
    write = find_model(model, "example").write_example
    sizes = {"households": households, "sites": sites, "depots": depots}
    sizes["nearest_sites"] = nearest_sites
    given = {name: size for name, size in sizes.items() if size is not None}
    for name in given:
        if name not in signature(write).parameters:
            raise InputError(f"the {model} example takes no number of {name}")
    if public:
        if "public" not in signature(write).parameters:
            raise InputError(f"the {model} example has no public variant")
        write = partial(write, public=True)
    if census is None and not counties:
        return write(Path(folder), seed=seed, **given)
    if "census" not in signature(write).parameters:
        raise InputError(f"the {model} example is not built from the census")
    if census is None:
        raise InputError("counties are chosen from a census file, and none is given")
    codes = [counties] if isinstance(counties, str | int) else counties
    return write(Path(folder), seed=seed, census=Path(census), counties=codes, **given)
