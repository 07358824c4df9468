"""The bound on all plans: one ascent on the whole team, and the cuts that it has gathered."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.bounds import CLAIM
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import memory
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.ascent import (
    Ascent,
    Mean,
    Proof,
    first_point,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.cutting import Cutting
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.rows import (
    LIMIT_ROWS,
    SiteRows,
    first_rows,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.stations import Stations

_ROUNDS_A_STAGE = 30
_SHRINK = 0.6
_FIRST_STAGES = 5
_BOLDNESS_AFTER_CUTS, _STAGES_AFTER_CUTS, _ROUNDS_AFTER_CUTS = 0.4, 6, 50


class Bounding:
    """Settles the stations on the run's team. `mean` and `proof` are those of the last stage."""

    mean: Mean
    proof: Proof

    def __init__(self, instance: Instance, run: Run[Any]) -> None:
        self._instance, self._run = instance, run
        relaxed, rows = relax(instance, Domain.whole(instance)), first_rows(instance)
        self._ascent = Ascent(instance, relaxed, rows, run.team.solve_round)
        self._point = first_point(instance, rows)
        self._first_cut, self._cutting = len(rows.need), Cutting(instance.network, rows, run)
        self._boldness, self._polishings = 1.0, 0
        self.settle()

    def settle(self) -> None:
        self._run.team.distribute(Stations(self._instance.supply, self._ascent.relaxed.catchments))

    def state(self) -> dict[str, Array]:
        cuts = self.rows.only(np.arange(self._first_cut, len(self.rows.need)))
        stage = {"stage": np.array([self._boldness, self._cutting.size, self._polishings])}
        return memory.as_state(self._instance.network, self._point, cuts) | stage

    def go_on_from(self, state: Mapping[str, Array]) -> None:
        self._point, rows = memory.from_state(self._instance.network, state, self.rows)
        self._ascent = replace(self._ascent, rows=rows)
        boldness, window_size, polishings = state["stage"].tolist()
        self._boldness = boldness
        self._cutting.size, self._polishings = int(window_size), int(polishings)

    @property
    def rows(self) -> SiteRows:
        return self._ascent.rows

    @property
    def work_on_cuts(self) -> float:
        """So far, in the time that a round spends on one option of one household."""
        return self._cutting.work

    @property
    def multipliers(self) -> dict[str, Array]:
        """All that the last proof rests on, in the problem's numbering."""
        network, at, rows = self._instance.network, self.mean.multipliers, self.rows
        households = np.empty_like(at.households)
        priced = LIMIT_ROWS + np.flatnonzero(at.rows[LIMIT_ROWS:])
        households[network.household_of] = at.households
        weights = rows.weights[priced]
        return {
            CLAIM: np.array(max(self.proof.bound, 0.0)),
            "households": households,
            "limits": self.limit_prices,
            "rows": at.rows[priced],
            "row_needs": rows.need[priced],
            "row_starts": weights.indptr,
            "row_sites": network.site_of[weights.indices],
            "row_weights": weights.data,
        }

    @property
    def limit_prices(self) -> Floats:
        """What one unit of each of the instance's limits is worth."""
        return self._ascent.limit_prices(self.mean.multipliers)

    def ascend(
        self, stages: int = _FIRST_STAGES, rounds: int = _ROUNDS_A_STAGE, unproved: int = 0
    ) -> Iterator[float]:
        """Yield a proven bound after each stage but the first `unproved`, as the steps shrink."""
        ascent, should_stop = self._ascent, self._run.should_stop
        for stage in range(stages):
            self._point, self.mean = ascent.climb(self._point, self._boldness, rounds, should_stop)
            self._boldness *= _SHRINK
            if (is_last := should_stop()) or stage >= unproved:
                self.proof = ascent.prove(self.mean.multipliers)
                yield self.proof.bound
            if is_last or should_stop():
                return

    def tighten(self) -> Iterator[float]:
        """Add cuts from windows a little larger than the last, and ascend again."""
        stages, rounds = _STAGES_AFTER_CUTS, _ROUNDS_AFTER_CUTS
        cuts = self._cutting.broken_by(self.mean.openness, stages * rounds)
        if len(cuts.need) and not self._run.should_stop():
            self._add(cuts)
            self._boldness = _BOLDNESS_AFTER_CUTS
            yield from self.ascend(stages, rounds, unproved=stages - 2)

    def polish(self) -> Iterator[float]:
        """Ascend again, for longer each time and down to smaller steps."""
        self._polishings += 1
        self._boldness = _BOLDNESS_AFTER_CUTS
        stages, length = min(6 + self._polishings, 13), min(2 + self._polishings, 8)
        yield from self.ascend(stages, _ROUNDS_A_STAGE * length, unproved=3)

    def _add(self, cuts: SiteRows) -> None:
        """They take the place of the cuts that have no price."""
        rows, prices = self.rows, self._point.multipliers.rows
        is_kept = self.mean.multipliers.rows + prices > 0
        is_kept[: self._first_cut] = True
        self._cutting.shelve(rows.only(np.flatnonzero(~is_kept)))
        self._ascent = replace(self._ascent, rows=rows.only(np.flatnonzero(is_kept)).joined(cuts))
        prices = np.append(prices[is_kept], np.zeros(len(cuts.need)))
        multipliers = replace(self._point.multipliers, rows=prices)
        self._point = replace(self._point, multipliers=multipliers)
