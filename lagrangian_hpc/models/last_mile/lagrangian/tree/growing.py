"""The global master's side of the tree: when it is planted, and how long each of its turns is."""

import numpy as np

from lagrangian_hpc.decomposition.branch_and_bound import BranchAndBound
from lagrangian_hpc.decomposition.dive import Node, cutoff
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.last_mile.feasible_plan import OfferBound, OfferPlan
from lagrangian_hpc.models.last_mile.lagrangian.parameters import BRANCHING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.tree.branching import fix_sites
from lagrangian_hpc.models.last_mile.lagrangian.tree.node import Branching
from lagrangian_hpc.models.last_mile.problem import Plan


class Tree:
    def __init__(
        self,
        root: RootBound,
        run: Run[Plan],
        offer: OfferPlan,
        offer_bound: OfferBound,
    ) -> None:
        self._root, self._run, self._offer, self._offer_bound = root, run, offer, offer_bound
        self._tree: BranchAndBound | None = None
        self._dives = BRANCHING.dives[0]

    @property
    def is_exhausted(self) -> bool:
        return bool(self._tree and self._tree.is_exhausted)

    def take_turn(self) -> None:
        """Explore the tree for a while. It is planted anew if the root's bound has passed it."""
        if self._tree is None or self._tree.bound < self._root.latest.bound:
            if (tree := self._plant()) is None:
                return
            self._tree = tree
        self._tree.explore(self._dives * self._run.team.solvers)
        self._dives = min(2 * self._dives, BRANCHING.dives[1])

    def _plant(self) -> BranchAndBound | None:
        """None while too many sites are in doubt, or if the options are too many to list."""
        instance, run, latest = self._root.dual.instance, self._run, self._root.latest
        if instance.network.travel is not None:
            return None
        record, whole = run.record, Domain.whole(instance)
        target = cutoff(record.cost, run.target_gap) if record.plan else instance.ceiling
        undecided = fix_sites(whole, latest, target)[0].undecided
        opened = np.count_nonzero(latest.mean.openness > 0.01)
        if undecided.sum() > BRANCHING.most_undecided_sites and opened > BRANCHING.few_open_sites:
            return None
        branching = Branching(instance, self._root.dual.constraints, latest.mean)
        root = Node(max(latest.bound, record.bound or 0.0), whole)
        tree = BranchAndBound(
            *(run, branching, root, Branching.expand, branching.parameters),
            worst=instance.ceiling,
            offer_plan=lambda plan, _cost, source: self._offer(instance.network, plan, source),
            offer_bound=self._offer_bound,
            fingerprint=instance.network.fingerprint,
        )
        if self._tree is None:
            tree.resume()
        return tree
