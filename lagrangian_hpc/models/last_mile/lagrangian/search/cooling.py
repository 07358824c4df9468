"""One anneal of a region from hot to cold, with offsets that follow the queues."""

from collections.abc import Iterator

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ANNEALING
from lagrangian_hpc.models.last_mile.lagrangian.search.annealing import Plateau, Walk, anneal
from lagrangian_hpc.models.last_mile.lagrangian.search.groups import Groups
from lagrangian_hpc.models.last_mile.lagrangian.search.move_table import (
    blank_table,
    has_free_load,
    penalties,
    reprice,
)
from lagrangian_hpc.models.last_mile.lagrangian.search.site_costs import SiteCosts, least_surcharges

# The move table's unit of money, in the site scale.
_GRAIN = 2.0**-16
# An offset that turns all load away, in the price scale.
_REFUSAL = 1e6

# Which sites are open, and their offsets.
State = tuple[Flags, Floats]


class Cooling:
    """An anneal of the first `free` sites. `options` are the groups', without repeats.

    The site `leave`, if there is one, stands for going unserved.
    """

    def __init__(
        self,
        groups: Groups,
        costs: SiteCosts,
        is_open: Flags,
        offset: Floats,
        outside_load: Floats,
        free: int,
        seed: int,
        leave: int = -1,
    ) -> None:
        self._groups, self._costs, self._leave = groups, costs, leave
        self._table = blank_table(groups, is_open.copy())
        sites = len(is_open)
        self._span = float(
            np.exp(np.random.default_rng(seed).uniform(*np.log(ANNEALING.load_spans)))
        )
        self.options = self._table.neighbourhoods.options
        self._walk = Walk(
            free=free,
            random=np.array([seed], np.uint64),
            outside_load=outside_load,
            offset=offset.copy(),
            surcharge=np.zeros(sites),
            least_surcharge=np.zeros(sites),
            slopes=np.zeros(sites),
            samples=is_open.astype(float),
            best_open=is_open.copy(),
            best_refuses=np.zeros(sites, bool),
            crowding=0.0,
            use=is_open @ costs.uses,
        )

    def states(
        self, iterations: int, site_scale: float, price_scale: float
    ) -> Iterator[State | None]:
        """Each plateau's best state, or None if it never served everyone."""
        table, walk = self._table, self._walk._replace(crowding=ANNEALING.crowding * price_scale)
        shared_by_a_site = max(table.neighbourhoods.starts[walk.free] / max(walk.free, 1), 1.0)
        penalty_scale = site_scale / np.sqrt(shared_by_a_site)
        penalty = np.full(len(table.state), ANNEALING.first_penalty * penalty_scale)
        reprice(self._groups, table, walk.offset, penalty, _GRAIN * site_scale)
        walk.samples[:] *= has_free_load(table)
        for plateau in _plateaus(iterations, site_scale, penalty_scale, self._span):
            self._spread_offsets()
            walk.least_surcharge[:] = least_surcharges(self._costs, walk.offset)
            unserved = reprice(self._groups, table, walk.offset, penalty, _GRAIN * site_scale)
            has_served = anneal(self._costs, table, walk, plateau, unserved)
            offset = walk.offset + _REFUSAL * price_scale * walk.best_refuses
            yield (walk.best_open, offset) if has_served else None
            penalty, longest = penalties(table), ANNEALING.longest_offset_step * price_scale
            behind = (walk.slopes - walk.samples * walk.offset) / np.maximum(walk.samples, 1)
            walk.offset[:] += np.clip(ANNEALING.offset_pull * behind, -longest, longest)

    def _spread_offsets(self) -> None:
        """Give each site with no samples the offset of the sampled sites around it."""
        offset, is_known = self._walk.offset, self._walk.samples > 0
        is_known[self._leave] = False
        if is_known.any():
            weights = self._table.neighbourhoods.shared[np.ix_(~is_known, is_known)] + 1e-9
            offset[~is_known] = weights @ offset[is_known] / weights.sum(axis=1)
        offset[self._leave] = 0.0


def _plateaus(
    iterations: int, site_scale: float, penalty_scale: float, span: float
) -> Iterator[Plateau]:
    each, step = max(iterations // ANNEALING.plateaus, 1), ANNEALING.penalty_step * penalty_scale
    for temperature in site_scale * np.geomspace(*ANNEALING.temperatures, ANNEALING.plateaus):
        yield Plateau(each, temperature, step, ANNEALING.penalty_fade, span)
    yield Plateau(
        max(int(ANNEALING.last_plateau_length * each), ANNEALING.plateaus),
        temperature,
        ANNEALING.last_plateau_step * step,
        0.0,
        span,
    )
