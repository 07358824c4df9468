"""Separation of window cuts, with the windows shared out among the ranks."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices
from lagrangian_hpc.decomposition.cut_loop import Cuts
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.covers import MOST_SITES
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.growth import CoverMap
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.windows import Cut, Windows
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.option_tables import by_site


class Separation:
    """Passes of windows, each larger than the last. The next one's have `size` sites.

    `work` counts all passes so far, with the ascents that follow them.
    """

    def __init__(self, network: Network, covers: Indices, run: Run[Any]) -> None:
        self._covers = covers
        self._network, self._run, self._random = network, run, np.random.default_rng(run.seed)
        self.size, self.work = SEPARATION.first_size, 0.0

    def separate(self, openness: Floats) -> Cuts | None:
        """Cuts that the openness breaks. Each rank works about as long as one ascent takes."""
        network = self._network
        sites, rounds = network.sites, ASCENT.after_cuts.stages * ASCENT.after_cuts.rounds
        options = network.totals.households * network.options.shape[1]
        ascent = rounds * (options + SEPARATION.work_per_station * sites)
        growth = SEPARATION.work_growth ** (self.size - SEPARATION.first_size)
        window = SEPARATION.work_per_window * growth
        each = max(ascent / window, sites / 16) / network.peers.size
        windows = min(self._run.team.solvers * each, sites / 2)
        windows = max(int(windows), SEPARATION.fewest_windows)
        cuts = self._cut_windows(openness, windows)
        self.work += ascent + windows * window
        self.size = min(self.size + 1 + (self.size < SEPARATION.growing_slowly_from), MOST_SITES)
        if not cuts:
            return None
        columns, weights, need = zip(*cuts, strict=True)
        parts = np.concatenate(weights), np.concatenate(columns), np.cumsum([0, *map(len, columns)])
        return Cuts(sparse.csr_array(parts, shape=(len(cuts), sites)), need)

    @cached_property
    def _cover_map(self) -> CoverMap:
        starts, cells = by_site(self._covers, self._network.sites)
        return CoverMap(self._covers, starts, (cells // self._covers.shape[1]).astype(np.int32))

    def _cut_windows(self, openness: Floats, windows: int) -> list[Cut]:
        run = self._run
        centres = np.flatnonzero(np.minimum(openness, 1 - openness) > SEPARATION.least_fraction)
        if not len(centres := self._random.permutation(centres)[:windows]):
            return []
        if run.team.context is not self._cover_map:
            run.team.broadcast(self._cover_map)
        count = min(len(centres), SEPARATION.tasks_per_solver * run.team.solvers)
        tasks = (
            Windows(batch, openness, self.size, int(self._random.integers(2**63)), run.deadline)
            for batch in reversed(np.array_split(centres, count))
            if not run.should_stop()
        )
        found = (cut for cuts in run.team.map(tasks) for cut in cuts)
        distinct = {(c.sites.tobytes(), c.weights.round(4).tobytes()): c for c in found}
        return [distinct[key] for key in sorted(distinct)]
