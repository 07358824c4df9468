"""The bound on all plans: the dual at the root, ascended on all patches and tightened by cuts."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints, Singles
from lagrangian_hpc.decomposition.cut_loop import CutLoop, CutParameters, Cuts, PrimalAndDual
from lagrangian_hpc.decomposition.primal_dual import Schedule
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, KNAPSACKS, SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation import checkpoint
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual, Lagrangian, Multipliers
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.patch_ascent import PatchAscent
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.separation import Separation
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import (
    SiteConstraints,
    cover_constraints,
)
from lagrangian_hpc.models.last_mile.network import Network
from lagrangian_hpc.models.last_mile.option_tables import distinct_rows
from lagrangian_hpc.models.last_mile.patches import Patches
from lagrangian_hpc.models.last_mile.problem import MARGINAL_PRICES, VALUES


class RootBound:
    """The global master's side: it deals the constraints, and keeps the `best` bound so far.

    `on_bound` is called after each bound, with the step that made it: "prices" or "cuts".
    """

    def __init__(
        self,
        patches: Patches[Instance],
        run: Run[Any],
        on_bound: Callable[[str], None] = lambda _: None,
    ) -> None:
        self._patches, self._run, self._on_bound = patches, run, on_bound
        self._instance, network = patches.own, patches.own.network
        covers = distinct_rows(np.concatenate(patches.shards.call(_covers)))
        self._owners = patches.shards.derive(_owners).own
        self._covers = cover_constraints(covers, network.sites)
        self._ascents = patches.shards.derive(PatchAscent, each=self._deal(self._covers))
        self._prices = self._prices_at_bound = np.zeros(len(covers))
        self._separation = Separation(network, covers, run)
        self.best, self.step_size, self._polishings = 0.0, ASCENT.first.step_size, 0
        self._start_cut_loop(Cuts.from_state({}, network.sites))

    @property
    def latest(self) -> Lagrangian:
        """Of its multipliers, those of households and constraints are the first patch's."""
        return self._ascents.own.latest

    @property
    def dual(self) -> Dual:
        """The first patch's."""
        return self._ascents.own.dual

    @property
    def has_covers(self) -> bool:
        return len(self._covers.need) > 0

    @property
    def is_lumpy(self) -> bool:
        """Whether stations hold so few households that it matters if they are whole."""
        totals, stations = self._instance.network.totals, self.latest.mean.openness.sum()
        each = totals.charges**2 / (totals.squares or 1.0) / max(stations, 1.0)
        return self._instance.is_coupled and bool(each <= KNAPSACKS.most_households_each)

    def ascend(self, schedule: Schedule, source: str = "prices") -> None:
        ascents, run = self._ascents, self._run
        new: Schedule | None = schedule
        while new or not (ascents.own.has_converged or run.should_stop()):
            prices, new = ascents.call(PatchAscent.next_bound, new, run.deadline), None
            self._prices, self._prices_at_bound = map(self._joined, zip(*prices, strict=True))
            self.best, self.step_size = max(self.best, self.latest.bound), ascents.own.step_size
            self._on_bound(source)

    def settle(self) -> None:
        """Ascend for as long as that gains much: prices may have far to go."""
        while not self._run.should_stop():
            before = self.best
            self.ascend(ASCENT.after_cuts)
            is_held_back = self._ascents.call(PatchAscent.is_held_back)[0]
            if self.best - before <= ASCENT.settled ** (1 + is_held_back) * self.best:
                return

    def polish(self) -> None:
        self._polishings += 1
        self.ascend(ASCENT.polishing(self._polishings))

    def tighten(self, work: float = 0.0) -> None:
        """Make passes of window cuts while they pay: at least one, and for about this much work."""
        end, self._loop.relaxed = self._separation.work + work, self._relaxed()
        self._loop.tighten(after_pass=lambda: self._separation.work >= end)

    def proof(self) -> dict[str, Array]:
        """All that the latest bound rests on."""
        limits = self.latest.mean.multipliers.limits
        at = Multipliers(self._household_prices(at_the_bound=True), self._prices_at_bound, limits)
        network, latest = self._instance.network, self.latest
        values = np.where(self.dual.relaxed.held_open, 0.0, latest.values)
        of_sites = {MARGINAL_PRICES: latest.marginal_price, VALUES: values}
        proof = checkpoint.as_proof(network, self._constraints, at, latest.bound)
        return proof | checkpoint.of_sites(self._patches.problem, network, **of_sites)

    def state(self) -> dict[str, Array]:
        point, network = self._ascents.own.point, self._instance.network
        households = self._household_prices(at_the_bound=False)
        at = Multipliers(households, self._prices, point.multipliers.limits)
        stage = np.array([self.step_size, self._separation.size, self._polishings])
        return checkpoint.as_state(network, at, point.openness, self._loop.cuts) | {"stage": stage}

    def resume(self, state: Mapping[str, Array]) -> None:
        at, openness, cuts = checkpoint.from_state(self._instance, state, len(self._covers.need))
        own = self._patches.split(at.households)
        self._ascents.call(PatchAscent.resume, at.limits, openness, each=own)
        self._constrain(cuts, at.constraints)
        self._start_cut_loop(cuts)
        self.step_size, size, polishings = state["stage"].tolist()
        self._separation.size, self._polishings = int(size), int(polishings)

    def _household_prices(self, at_the_bound: bool) -> Singles:
        return self._patches.join(self._ascents.call(PatchAscent.household_prices, at_the_bound))

    def _deal(self, constraints: SiteConstraints) -> list[SiteConstraints]:
        """Each constraint goes to the owner of its middle site, who holds most of the others."""
        weights, count = constraints.weights, len(self._patches.shards)
        middle = weights.indices[(weights.indptr[:-1] + weights.indptr[1:]) // 2]
        owner = self._owners[middle]
        ends = np.cumsum(np.bincount(owner, minlength=count))[:-1]
        self._constraints, self._rows = (
            constraints,
            np.split(np.argsort(owner, kind="stable"), ends),
        )
        return [constraints[rows] for rows in self._rows] if count > 1 else [constraints]

    def _joined(self, prices: Iterable[Floats]) -> Floats:
        joined = np.empty(len(self._constraints.need))
        for rows, own in zip(self._rows, prices, strict=True):
            joined[rows] = own
        return joined

    def _constrain(self, cuts: Cuts, prices: Floats) -> None:
        dealt, self._prices = self._deal(self._covers.with_cuts(cuts)), prices
        priced = zip(dealt, (prices[rows] for rows in self._rows), strict=True)
        self._ascents.call(PatchAscent.constrain, each=priced)

    def _start_cut_loop(self, cuts: Cuts) -> None:
        separate, parameters = self._separation.separate, cut_parameters(self._instance.network)
        self._loop = CutLoop(self._run, cuts, self._ascend_with, separate, parameters)

    def _ascend_with(self, cuts: Cuts, prices: Floats) -> PrimalAndDual:
        self._constrain(cuts, np.append(self._prices[: len(self._covers.need)], prices))
        self.ascend(ASCENT.after_cuts, "cuts")
        return self._relaxed()

    def _relaxed(self) -> PrimalAndDual:
        """A cut that had any price in the last stage keeps a trace of it, and so stays."""
        prices = np.maximum(self._prices, np.minimum(self._prices_at_bound, 1e-300))
        return PrimalAndDual(self.latest.mean.openness, prices[len(self._covers.need) :])


def cut_parameters(network: Network) -> CutParameters:
    return CutParameters(
        oldest=0,
        shelf_size=SEPARATION.shelved_per_site * network.sites,
        least_violation=SEPARATION.least_shelved_violation,
        least_gain=SEPARATION.least_gain,
    )


def _covers(instance: Instance) -> Indices:
    return instance.network.covers()


def _owners(instance: Instance) -> Ints:
    return instance.network.sharing.owner
