"""The location master: it branches on sites, and defers each set that might be the best."""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Array, Floats, Ints, Singles
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.decomposition.dive import Dive, Node
from lagrangian_hpc.models.path_choice.benders import coverage
from lagrangian_hpc.models.path_choice.benders.cut_pool import SLOTS
from lagrangian_hpc.models.path_choice.benders.design import Design
from lagrangian_hpc.models.path_choice.benders.location import Branch, Candidate, Location
from lagrangian_hpc.models.path_choice.benders.parameters import PARAMETERS
from lagrangian_hpc.models.path_choice.benders.screen import HOPELESS
from lagrangian_hpc.models.path_choice.legs import OutOfTime
from lagrangian_hpc.models.path_choice.network import Network, Sites


@dataclass(frozen=True)
class Coverage:
    """A node's covering problem: the share `served` already, and what `allowed` sites might add."""

    served: float
    allowed: Ints
    demands: Ints
    missed: Array
    share: Floats
    rows: Array

    @classmethod
    def of(cls, location: Location, sites: Sites, allowed: Ints, deadline: Deadline) -> "Coverage":
        share, pool = location.network.trips.share, location.pool(deadline)
        missed = pool.missed(np.array(sites, np.int64), deadline)
        demands = np.empty(len(share), np.int64)
        rows = np.empty((len(share), len(allowed)), np.uint32)
        count = coverage.gather(pool.cuts.holds, missed, allowed, demands, rows)
        served, demands = float(share @ (missed == 0)), demands[:count]
        return cls(served, allowed, demands, missed[demands], share[demands], rows[:count])

    def with_one_more(self) -> Floats:
        """The most that is served with each allowed site added."""
        total = np.full(len(self.allowed), self.served)
        coverage.last_gains(self.rows, self.missed, self.share, total)
        return total

    def with_more(
        self, more: int, multipliers: Singles, cutoff: float, steps: int
    ) -> tuple[float, Floats]:
        """A bound with this many sites added, and each site's gain. Improves the `multipliers`."""
        own = multipliers[self.demands] * (
            self.missed[:, None] >> np.arange(SLOTS, dtype=np.uint32) & 1 > 0
        )
        own /= np.maximum(np.einsum("ij->i", own), 1)[:, None]
        top, gain = np.empty(more, np.int64), np.empty(len(self.allowed))
        room, target = np.empty(len(gain), np.float32), cutoff - self.served
        added = coverage.bound_gains(
            self.rows, self.missed, self.share, own, top, room, gain, target, steps
        )
        multipliers[self.demands] = own
        return self.served + added, gain


def screen_sites(location: Location, sites: Sites, bound: float, dive: Dive) -> float:
    """Tighten the bound of a set of stations with no solver, and try a quick plan for it."""
    if (design := Design.at(location.network, sites)) is None:
        return bound
    if (screened := design.bound(dive.cutoff, PARAMETERS.boxes_per_screen)) != HOPELESS:
        design.offer_quick_plan(design.box, dive)
    return min(bound, screened)


def expand(location: Location, node: Node, dive: Dive) -> list[Node]:
    """Bound a node by coverage, split it on one site, and defer the sets that may be better.

    Its warm start is the multipliers of `coverage`.
    """
    sites, allowed, is_new = node.branch
    try:
        cover = Coverage.of(location, sites, np.flatnonzero(allowed), dive.deadline)
    except OutOfTime:
        return [node]
    network, cutoff = location.network, dive.cutoff
    more = min(network.existing + network.most_new_stations - len(sites), len(cover.allowed))
    sets = [(sites, cover.served)] if is_new and cover.served > cutoff else []
    if more == 1:
        bounds = cover.with_one_more()
        for position in np.argsort(-bounds)[: np.count_nonzero(bounds > cutoff)]:
            sets.append(((*sites, int(cover.allowed[position])), float(bounds[position])))
    may_gain = more > 1 and cover.served + cover.share.sum() > cutoff
    children = _split(network, node, cover, more, cutoff) if may_gain else []
    screening = dive.deadline.within(PARAMETERS.tree.seconds_per_dive)
    for chosen, bound in sets:
        if bound > dive.cutoff and not screening.has_passed():
            bound = screen_sites(location, chosen, bound, dive)
        if bound > dive.cutoff:
            dive.deferred.append(Node(min(bound, node.bound), Candidate(chosen)))
    dive.work += len(sets)
    dive.close(min(dive.cutoff, node.bound))  # all that was dropped above
    return children


def _split(network: Network, node: Node, cover: Coverage, more: int, cutoff: float) -> list[Node]:
    """Open the site that gains most, or shut it. Sites that cannot pay are shut in both."""
    multipliers, steps = node.warm_start, PARAMETERS.warm_steps
    if multipliers is None:
        multipliers = np.zeros((len(network.trips.flow), SLOTS), np.float32)
        steps = PARAMETERS.cold_steps
    bound, gain = cover.with_more(more, multipliers, cutoff, steps)
    if bound <= cutoff:
        return []
    ranked = np.append(np.sort(gain)[::-1], 0.0)
    if_open = bound - np.maximum(ranked[more - 1] - gain, 0)
    sites, allowed = node.branch.sites, np.zeros_like(node.branch.allowed)
    allowed[cover.allowed[if_open > cutoff]] = True
    site = int(cover.allowed[gain.argmax()])
    allowed[site] = False
    own = (
        multipliers.copy()
        if multipliers.nbytes < PARAMETERS.copied_multipliers_bytes
        else multipliers
    )
    return [
        Node(bound, Branch((*sites, site), allowed, is_new=True), own),
        Node(bound - ranked[0] + ranked[more], Branch(sites, allowed, is_new=False), multipliers),
    ]
