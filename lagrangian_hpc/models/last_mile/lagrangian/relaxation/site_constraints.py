"""The priced constraints on which sites are open: the covers, and then any cuts."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.decomposition.cut_loop import Cuts
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT
from lagrangian_hpc.models.last_mile.problem import NO_SITE


@dataclass(frozen=True)
class SiteConstraints:
    """`weights @ open >= need`, with weights near one. Each has a `share` of its sites' steps."""

    weights: sparse.csr_array
    need: Floats
    share: Floats
    cut_share: float

    def __getitem__(self, rows: Ints) -> "SiteConstraints":
        return SiteConstraints(
            self.weights[rows], self.need[rows], self.share[rows], self.cut_share
        )

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """Diagonal steps that are stable together: each constraint's, and each site's stiffness."""
        size = abs(self.weights)
        return self.share / np.maximum(size.sum(axis=1), 1.0), size.T @ self.share

    def with_cuts(self, cuts: Cuts) -> "SiteConstraints":
        both = Cuts(self.weights, self.need) + cuts
        shares = np.append(self.share, np.full(len(cuts), self.cut_share))
        return SiteConstraints(both.weights, both.need, shares, self.cut_share)


def cover_constraints(neighbourhoods: Indices, sites: int) -> SiteConstraints:
    """That each neighbourhood has an open site.

    The model implies these covers, but the relaxation does not: there a household's price buys
    service only in proportion to its load.
    """
    is_site = neighbourhoods != NO_SITE
    columns, starts = neighbourhoods[is_site], np.append(0, np.cumsum(is_site.sum(axis=1)))
    weights = sparse.csr_array((np.ones(len(columns)), columns, starts), (len(is_site), sites))
    share, need = 1 / max(len(columns) / sites, 1), np.ones(len(is_site))
    return SiteConstraints(weights, need, share * need, ASCENT.cut_share * share)
