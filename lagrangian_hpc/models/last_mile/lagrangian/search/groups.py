"""Households merged into groups that the site search moves as one."""

from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints, sum_by
from lagrangian_hpc.models.last_mile.banks import Banks
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEARCH
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.option_tables import by_site
from lagrangian_hpc.models.last_mile.problem import NO_SITE


class Groups(NamedTuple):
    """`options[group, slot]` is a site, or the site after the last, which never opens.

    If households may go unserved, that is one more site after the network's, and is always open.
    `detour` is the whole group's, a day.
    `cells[starts[j]:starts[j + 1]]` are the flat positions of site j among the options.
    """

    options: Indices
    detour: Floats
    charges: Floats
    starts: Ints
    cells: Indices


def index_groups(options: Indices, detour: Floats, charges: Floats, sites: int) -> Groups:
    """`options` is padded with NO_SITE."""
    starts, cells = by_site(options, sites)
    padded = np.where(options == NO_SITE, np.int32(sites), options)
    return Groups(padded, detour, charges, starts, cells.astype(np.int32))


class Merged(NamedTuple):
    """One patch's groups, as in `Groups`, but with `options` that are padded with NO_SITE."""

    options: Indices
    detour: Floats
    charges: Floats


def merge_households(network: Network, banks: Banks) -> tuple[Merged, Indices]:
    """Merge households with one neighbourhood and depot. Also returns each household's group."""
    charges, total = network.charges, network.totals.charges
    starts_run = network.starts_neighbourhood | np.append(True, np.diff(network.depot) != 0)
    run = np.cumsum(starts_run) - 1
    largest = min(
        banks.capacity[:, 1].max() / SEARCH.groups_per_charger,
        total / max(SEARCH.groups_per_site * network.sites, SEARCH.fewest_groups),
    )
    order = _by_taste(network, run, sum_by(run, charges)[run] > largest)
    load_so_far = np.cumsum(charges[order])
    load_so_far -= (load_so_far - charges[order])[starts_run][run]
    piece = np.ceil(load_so_far / (largest or 1.0))
    starts_group = starts_run | np.append(True, np.diff(piece) != 0)
    starts_group[1:] |= charges[order][:-1] > largest
    group_of = np.empty(len(run), np.int32)
    group_of[order] = np.cumsum(starts_group) - 1

    options = network.options[starts_group]
    if network.may_leave:
        options[:, -1] = network.sites
    detour = np.column_stack([sum_by(group_of, charges * d) for d in network.detour.T])
    return Merged(options, detour, sum_by(group_of, charges)), group_of


def _by_taste(network: Network, run: Ints, is_split: Flags) -> Ints:
    """An order in which households of a run that must be split lie beside their likes."""
    order, split = np.arange(len(run)), np.flatnonzero(is_split)
    keenness = (network.detour.mean(axis=1) - network.detour.min(axis=1))[split]
    order[split] = split[np.lexsort((keenness, network.detour.argmin(axis=1)[split], run[split]))]
    return order
