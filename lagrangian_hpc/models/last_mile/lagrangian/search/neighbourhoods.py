"""Groups with the same options, which make a neighbourhood, and the sites that share one."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.option_tables import by_site
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class Neighbourhoods(NamedTuple):
    """An index. Neighbourhood n has `options[n]`, and the groups from `first_group[n]` on.

    `cells[starts[j]:starts[j + 1]]` are site j's neighbourhoods, each with its slot there.
    `near[near_starts[j]:near_starts[j + 1]]` are j and the sites that share one with it, and
    `shared` counts those that each two sites have in common. Positions are unsigned, for speed.
    """

    options: Array
    first_group: Ints
    starts: Array
    cells: Array
    near_starts: Array
    near: Array
    shared: Floats


def index_neighbourhoods(groups: Groups) -> Neighbourhoods:
    sites = len(groups.starts) - 1
    differs = np.append(True, (groups.options[1:] != groups.options[:-1]).any(axis=1))
    first_group = np.flatnonzero(differs[: len(groups.options)])
    options = groups.options[first_group]
    starts, cells = by_site(np.where(options == sites, NO_SITE, options), sites)
    row, slot = np.divmod(cells, options.shape[1])
    uses = sparse.csr_array(
        (np.ones(len(row)), row, np.append(starts, len(row))), (sites + 1, len(options))
    )
    shared = (uses @ uses.T).toarray()
    owner, near = np.nonzero(shared + np.eye(sites + 1))
    return Neighbourhoods(
        options=options.astype(np.uint32),
        first_group=np.append(first_group, len(groups.options)),
        starts=starts.astype(np.uint64),
        cells=np.column_stack([row, slot]).astype(np.uint32),
        near_starts=np.searchsorted(owner, np.arange(sites + 1)).astype(np.uint64),
        near=near.astype(np.uint32),
        shared=np.ascontiguousarray(shared),
    )
