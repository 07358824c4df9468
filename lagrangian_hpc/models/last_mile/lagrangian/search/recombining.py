"""Taking from another choice of sites just the parts that pay."""

from collections.abc import Iterator

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lagrangian_hpc._arrays import Array, Flags, Floats, Ints
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import (
    Layout,
    merit,
    reassign,
    rebalance,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import OVERLOAD, SiteCosts


def clusters(
    options: Array, ours: Flags, theirs: Flags, pairs: Ints | None = None
) -> Iterator[Ints]:
    """The sites where two covers differ, in sets that can each change alone and leave a cover.

    Sites are tied by each row of `options` that has no site open in both, and by `pairs`.
    """
    toggled = np.flatnonzero(ours != theirs)
    if not len(toggled):
        return
    ties = options[~(ours & theirs)[options].any(axis=1)]
    row, slot = np.nonzero((ours != theirs)[ties])
    member = np.searchsorted(toggled, ties[row, slot])
    follows = row[1:] == row[:-1]
    ends = np.stack([member[:-1][follows], member[1:][follows]])
    if pairs is not None:
        ends = np.hstack([ends, np.searchsorted(toggled, pairs)])
    links = np.ones(ends.shape[1]), tuple(ends)
    count, label = connected_components(sparse.csr_matrix(links, (len(toggled),) * 2))
    yield from (toggled[label == cluster] for cluster in range(count))


def recombine(
    groups: Groups,
    costs: SiteCosts,
    layout: Layout,
    options: Array,
    is_open: Flags,
    offset: Floats,
    is_loose: bool = False,
) -> Layout:
    """The layout with each cluster of the other sites that lowers its cost, or all of them.

    `options` are the groups' options, with or without repeats. Where they are `is_loose`, covers
    tie few sites, and the flow of load must tie the rest.
    """
    pairs = _handovers(groups, layout, is_open, offset) if is_loose else None
    parts = list(clusters(options, layout.members > 0, is_open, pairs))
    for part in [*parts, None] if len(parts) > 1 else parts:
        allowed = layout.members > 0
        toggled = np.flatnonzero(allowed != is_open) if part is None else part
        allowed[toggled] = is_open[toggled]
        layout = reassigned_if_cheaper(groups, costs, layout, toggled, allowed, offset)
    return layout


def _handovers(groups: Groups, layout: Layout, is_open: Flags, offset: Floats) -> Ints:
    """Pairs of a site that closes and one that opens, with much of either's load in common."""
    trial, is_toggled = layout.copy(), (layout.members > 0) != is_open
    reassign(groups, trial, np.flatnonzero(is_toggled), is_open, offset)
    moved = np.flatnonzero(trial.slot != layout.slot)
    source, target = (groups.options[moved, each.slot[moved]] for each in (layout, trial))
    flow = sparse.coo_array((groups.charges[moved], (source, target)), (len(is_open),) * 2)
    flow.sum_duplicates()
    is_much = flow.data >= SEARCH.tying_flow * np.minimum(
        layout.load[flow.row], trial.load[flow.col]
    )
    return np.stack([flow.row, flow.col], dtype=np.int64)[
        :, is_much & is_toggled[flow.row] & is_toggled[flow.col]
    ]


def reassigned_if_cheaper(
    groups: Groups, costs: SiteCosts, layout: Layout, near: Ints, is_open: Flags, offset: Floats
) -> Layout:
    """A copy in which the groups around `near` have chosen again, unless that does not pay."""
    trial, use = layout.copy(), np.empty(OVERLOAD + 1)
    reassign(groups, trial, near, is_open, offset)
    rebalance(groups, costs, trial)
    return trial if merit(costs, trial, use) < merit(costs, layout, use) * (1 - 1e-9) else layout
