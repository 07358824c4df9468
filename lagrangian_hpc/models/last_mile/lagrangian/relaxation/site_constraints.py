"""The priced constraints on which sites are open: the two limits, the covers, and then any cuts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.decomposition.cut_loop import Cuts
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.network import NO_SITE

# The first constraints are the limits on the number of sites and on their cost.
SITE_LIMITS = 2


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
        shares = np.full(len(cuts), ASCENT.cut_share * self.share[SITE_LIMITS])
        return SiteConstraints(both.weights, both.need, np.append(self.share, shares))


def first_constraints(instance: Instance) -> SiteConstraints:
    """The site limit (12) and the site budget (10), and that each neighbourhood has an open site.

    A limit that cannot be broken is left empty. The model implies the covers, but the relaxation
    does not: there a household's price buys service only in proportion to its load.
    """
    network = instance.network
    limits, grain = instance.limits[:SITE_LIMITS], instance.grain[:SITE_LIMITS]
    can_bind = network.site_uses.sum(axis=0) > limits
    uses = Cuts(-(network.site_uses * can_bind / grain).T, np.where(can_bind, -limits / grain, 0))
    options = network.options[network.starts_neighbourhood]
    row, slot = np.nonzero(options != NO_SITE)
    shape = len(options), network.sites
    covers = Cuts(sparse.csr_array((np.ones(len(row)), (row, options[row, slot])), shape), 1.0)
    cover_shares = np.full(len(covers), 1 / max(len(row) / network.sites, 1))
    both, shares = uses + covers, np.append(ASCENT.site_limit_share * can_bind, cover_shares)
    return SiteConstraints(both.weights, both.need, shares)
