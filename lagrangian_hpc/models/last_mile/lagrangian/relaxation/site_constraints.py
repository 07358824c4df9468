"""The priced constraints on which sites are open: the covers, and then any cuts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.decomposition.cut_loop import Cuts
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.problem import NO_SITE


@dataclass(frozen=True)
class SiteConstraints:
    """`weights @ open >= need`, with weights near one. Each has a `share` of its sites' steps."""

    weights: sparse.csr_array
    need: Floats
    share: Floats

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """Diagonal steps that are stable together: each constraint's, and each site's stiffness."""
        size = abs(self.weights)
        return self.share / np.maximum(size.sum(axis=1), 1.0), size.T @ self.share

    def with_cuts(self, cuts: Cuts) -> "SiteConstraints":
        both = Cuts(self.weights, self.need) + cuts
        shares = np.full(len(cuts), ASCENT.cut_share * self.share.min(initial=1.0))
        return SiteConstraints(both.weights, both.need, np.append(self.share, shares))


def first_constraints(instance: Instance) -> SiteConstraints:
    """That each neighbourhood has an open site, unless its households may go unserved.

    The model implies these covers, but the relaxation does not: there a household's price buys
    service only in proportion to its load.
    """
    network, options = instance.network, instance.network.covers
    row, slot = np.nonzero(options != NO_SITE)
    shape = len(options), network.sites
    covers = Cuts(sparse.csr_array((np.ones(len(row)), (row, options[row, slot])), shape), 1.0)
    shares = np.full(len(covers), 1 / max(len(row) / network.sites, 1))
    return SiteConstraints(covers.weights, covers.need, shares)
