"""The paper's master, (94) to (97): the fewest new stations that give every trip a route."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import ceil, inf

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.path_choice.cover.instance import Instance
from lagrangian_hpc.models.path_choice.separation import Separation
from lagrangian_hpc.solvers import Constraints, Kind, Model, Search

_WHOLE = 1e-4


def fewest_stations(
    instance: Instance, solver: str, search: Search, enough: int
) -> Iterator[tuple[Flags | None, int]]:
    """The smallest sets in turn, each with a bound on the size of all that are not given before it.

    It ends with no set when there is none left or time runs out, and at one of `enough` or fewer.
    """
    trips, is_new, model, sizes = instance.trips, instance.existing == 0, Model(solver), [inf]
    is_open = model.add_variables(len(is_new), Kind.BINARY, ~is_new)
    always = model.add_variables(1, lower=1, upper=1)
    separation = Separation(trips, is_open, always.repeat(len(trips.flow)))
    model.add_constraints(separation.from_both_ends(search.deadline.has_passed))
    model.set_objective((is_open[is_new], 1))

    def separate(values: Floats) -> list[Constraints]:
        return [separation.against(values[is_open] > 0.5, np.ones(len(trips.flow), bool))]

    search = replace(search, gap=0.0, lazy_cuts=separate, branch_early=True)
    search = replace(search, on_solution=lambda _, size: sizes.append(size))
    search = replace(search, should_stop=lambda: sizes[-1] <= enough)
    with suppress(InputError):  # too large for a licence
        while True:
            found = model.solve(search)
            sites = None if found.values is None else found.values[is_open] > 0.5
            yield sites, ceil(np.clip(found.bound, 0, len(is_new) + 1) - _WHOLE)
            if sites is None or sizes[-1] <= enough:
                return
            model.add_constraints(Constraints.anything_but(is_open, sites.astype(float)))
