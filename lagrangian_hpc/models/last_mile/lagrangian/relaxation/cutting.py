"""Passes of window cuts on the whole team, and the cuts that are shelved between them."""

from typing import Any

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.covers import MOST_SITES
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.growth import CoverMap
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import LIMIT_ROWS, SiteRows
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.windows import Cut, Windows
from lagrangian_hpc.models.last_mile.network import Network, by_site

_FIRST_SIZE, _GROWING_SLOWLY_FROM = 30, 46
# A cut's pace, as a multiple of a cover row's.
_PACE = 4
_SHELVED_A_SITE, _BROKEN_BELOW = 10, 0.9995
_FEWEST_WINDOWS, _TASKS_A_SOLVER = 8, 16
# Work, in the time that a round spends on one option of one household. A window takes this much
# at the first size, and grows with each further site.
_OPTIONS_A_STATION, _OPTIONS_A_WINDOW, _WINDOW_GROWTH = 300, 500_000, 1.16


class Cutting:
    """The next pass's windows have `size` sites. `work` counts all passes, and their rounds."""

    def __init__(self, network: Network, first_rows: SiteRows, run: Run[Any]) -> None:
        self._network, self._run = network, run
        self._random = np.random.default_rng(run.seed)
        self._pace = _PACE * first_rows.pace[LIMIT_ROWS]
        self._shelf = first_rows.only(np.arange(0))
        self.size, self.work = _FIRST_SIZE, 0.0

    def shelve(self, cuts: SiteRows) -> None:
        self._shelf = self._shelf.joined(cuts)

    def broken_by(self, openness: Floats, rounds: int) -> SiteRows:
        """New cuts and shelved ones. Each rank works about as long as one would on the `rounds`."""
        shelf, sites = self._shelf, self._network.sites
        is_broken = shelf.weights @ openness < _BROKEN_BELOW * shelf.need
        self._shelf = shelf.only(np.flatnonzero(~is_broken)[-_SHELVED_A_SITE * sites :])
        pricing = rounds * (self._network.options.size + _OPTIONS_A_STATION * sites)
        a_window = _OPTIONS_A_WINDOW * _WINDOW_GROWTH ** (self.size - _FIRST_SIZE)
        windows = min(self._run.team.solvers * max(pricing / a_window, sites / 16), sites / 2)
        windows = max(int(windows), _FEWEST_WINDOWS)
        cuts = self._separate(openness, windows)
        self.work += pricing + windows * a_window
        self.size = min(self.size + 1 + (self.size < _GROWING_SLOWLY_FROM), MOST_SITES)
        broken = shelf.only(np.flatnonzero(is_broken))
        return _as_rows(cuts, sites, self._pace).joined(broken) if cuts else broken

    def _separate(self, openness: Floats, windows: int) -> list[Cut]:
        network, run = self._network, self._run
        centres = np.flatnonzero((openness > 0.02) & (openness < 0.98))
        centres = self._random.permutation(centres)[:windows]
        if not len(centres):
            return []
        neighbourhoods = network.options[network.starts_neighbourhood]
        starts, cells = by_site(neighbourhoods, network.sites)
        run.team.broadcast(
            CoverMap(neighbourhoods, starts, cells // neighbourhoods.shape[1], openness)
        )
        batches = np.array_split(centres, min(len(centres), _TASKS_A_SOLVER * run.team.solvers))

        def next_task() -> Windows | None:
            if not batches or run.should_stop():
                return None
            seed = int(self._random.integers(2**63))
            return Windows(batches.pop(), self.size, seed, run.deadline)

        found = (cut for cuts in run.team.work_through(next_task) for cut in cuts)
        distinct = {(c.sites.tobytes(), c.weights.round(4).tobytes()): c for c in found}
        return [distinct[key] for key in sorted(distinct)]


def _as_rows(cuts: list[Cut], sites: int, pace: float) -> SiteRows:
    starts = np.cumsum([0, *(len(cut.sites) for cut in cuts)])
    weights = np.concatenate([cut.weights for cut in cuts])
    columns = np.concatenate([cut.sites for cut in cuts])
    matrix = sparse.csr_array((weights, columns, starts), shape=(len(cuts), sites))
    return SiteRows(matrix, np.array([cut.need for cut in cuts]), np.full(len(cuts), pace))
