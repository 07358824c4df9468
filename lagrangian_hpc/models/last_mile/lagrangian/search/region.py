"""One task of the site search: anneal the sites of a region, with all others held."""

from collections.abc import Iterator
from dataclasses import dataclass
from time import monotonic

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from lagrangian_hpc._arrays import Flags, Floats, Indices, Ints
from lagrangian_hpc.engine.stopping import interrupted
from lagrangian_hpc.models.last_mile.lagrangian.search.annealing import Walk, anneal
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups, index_groups
from lagrangian_hpc.models.last_mile.lagrangian.search.layout import (
    lay_out,
    merit,
    rebalance,
    reseat,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.ledger import Ledger, blank_ledger
from lagrangian_hpc.models.last_mile.lagrangian.search.tariff import Tariff

# Heats and penalties are shares of the site scale, and the nudge of the price scale.
_HEATS = (0.015, 0.0015)
_FIRST_PENALTY = 0.03
_PENALTY_STEP = 0.015
_PENALTY_FADE = 0.001
_NUDGE = 0.3
_STAGES = 10


@dataclass(frozen=True)
class Proposal:
    """New `slots` for the `moved` groups, by their numbers in the whole city."""

    key: int
    moved: Ints
    slots: Indices


@dataclass(frozen=True)
class Region:
    """The `free` sites, then the open ones around them, and every group that could use a free one.

    `load` and `members` count groups outside the region too. `site_scale` and `price_scale` set
    the heat and the steps. The task ends early after `seconds`.
    """

    key: int
    free: int
    group_of: Ints
    options: Indices
    detour: Floats
    charges: Floats
    share: Floats
    slot: Indices
    load: Floats
    members: Ints
    offset: Floats
    tariff: Tariff
    site_scale: float
    price_scale: float
    beats: int
    seed: int
    seconds: float

    def __call__(self, _context: object) -> Proposal:
        sites = len(self.load) - 1
        groups = index_groups(self.options, self.detour, self.charges, self.share, sites)
        inside = lay_out(groups, self.slot.copy())
        layout = inside._replace(load=self.load.copy(), members=self.members.copy())
        layout.stirred[:] = False
        shared = self._shared(groups)
        use, tried = np.empty(4), set()
        least = merit(self.tariff, layout, use)
        for is_open, offset in self._anneal(groups, self.load - inside.load, shared):
            for toggled in _changes(is_open != (layout.members > 0), shared > 0):
                if len(toggled) and toggled.tobytes() in tried:
                    continue
                tried.add(toggled.tobytes())
                trial, allowed = layout.copy(), layout.members > 0
                allowed[toggled] = is_open[toggled]
                near = toggled if len(toggled) else np.arange(self.free)
                reseat(groups, trial, near, allowed, offset)
                rebalance(groups, self.tariff, trial)
                if (cost := merit(self.tariff, trial, use)) < least * (1 - 1e-9):
                    layout, least = trial, cost
        moved = np.flatnonzero(layout.slot != self.slot)
        return Proposal(self.key, self.group_of[moved], layout.slot[moved])

    def _shared(self, groups: Groups) -> Floats:
        """How many groups each pair of sites has in common."""
        count, width = groups.options.shape
        starts = np.arange(0, count * width + 1, width)
        shape = (count, len(self.load))
        uses = sparse.csr_array((np.ones(count * width), groups.options.ravel(), starts), shape)
        return np.asarray((uses.T @ uses).toarray(), float)

    def _anneal(
        self, groups: Groups, outside_load: Floats, shared: Floats
    ) -> Iterator[tuple[Flags, Floats]]:
        """The best state of each stage of cooling."""
        deadline, scale = monotonic() + self.seconds, self.site_scale
        ledger = blank_ledger(groups, self.members > 0, self.offset.copy())
        walk = Walk(
            free=self.free,
            random=np.array([self.seed], np.uint64),
            penalty=_FIRST_PENALTY * scale * groups.share,
            slack=np.zeros(3),
            best_open=ledger.is_open.copy(),
            best_offset=ledger.offset.copy(),
            shift=np.zeros(len(self.load)),
            taken=np.zeros(len(self.slot), np.int64),
        )
        beats = max(self.beats // _STAGES, 1)
        worst_detour = np.where(self.options >= 0, self.detour, 0).max(axis=1)
        by_slot, step = np.ascontiguousarray(groups.options.T, np.int64), _PENALTY_STEP * scale
        for stage, heat in enumerate(scale * np.geomspace(*_HEATS, _STAGES)):
            if stage >= _STAGES - 2:
                step *= 5
            else:
                walk.penalty[:] *= (1 - _PENALTY_FADE) ** beats
            _reopen(groups, ledger, shared, outside_load, by_slot, worst_detour + walk.penalty)
            if anneal(
                groups, self.tariff, ledger, walk, beats, heat, step, _NUDGE * self.price_scale
            ):
                yield walk.best_open, walk.best_offset
            if monotonic() > deadline or interrupted():
                return


def _reopen(
    groups: Groups,
    ledger: Ledger,
    shared: Floats,
    outside_load: Floats,
    by_slot: Ints,
    penalty: Floats,
) -> None:
    """Blank the tables, and give each closed site the offset of the open ones around it."""
    weights = shared * ledger.is_open + 1e-9 * ledger.is_open
    around = weights @ ledger.offset / np.maximum(weights.sum(axis=1), 1e-300)
    np.copyto(ledger.offset, around, where=~ledger.is_open & ledger.is_open.any())
    for table in (ledger.members, ledger.gain, ledger.loss, ledger.extra):
        table[:] = 0
    ledger.load[:] = outside_load
    ledger.offset[-1] = ledger.offset[:-1].min()
    ledger.fallback[:] = penalty + groups.charges * ledger.offset[by_slot].max(axis=0)


def _changes(differs: Flags, are_neighbours: Flags) -> Iterator[Ints]:
    """The sites that differ, cluster by cluster and then all together."""
    toggled = np.flatnonzero(differs)
    if len(toggled) > 1:
        clusters, label = connected_components(are_neighbours[np.ix_(toggled, toggled)])
        if clusters > 1:
            yield from (toggled[label == cluster] for cluster in range(clusters))
    yield toggled
