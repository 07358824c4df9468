"""Priced rows on the sites: sum of weight * open >= need.

Cover rows and the limits on sites are of this kind. Any other valid inequality on the sites can
be stacked on with `SiteRows.joined`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.models.last_mile.lagrangian.instance import Instance
from lagrangian_hpc.models.last_mile.network import NO_SITE, Network

# The first rows are the limits on the number of sites and on their cost.
LIMIT_ROWS = 2
_LIMIT_PACE = 0.25


@dataclass(frozen=True)
class SiteRows:
    """Weights are near one in size. `pace` is how much of a site's step each row may use."""

    weights: sparse.csr_array
    need: Floats
    pace: Floats

    @cached_property
    def steps(self) -> tuple[Floats, Floats]:
        """Diagonal steps that are stable together: each row's, and each site's stiffness."""
        size = abs(self.weights)
        return self.pace / np.maximum(size.sum(axis=1), 1.0), size.T @ self.pace

    def joined(self, other: "SiteRows") -> "SiteRows":
        return SiteRows(
            sparse.csr_array(sparse.vstack([self.weights, other.weights])),
            np.append(self.need, other.need),
            np.append(self.pace, other.pace),
        )

    def only(self, rows: Ints) -> "SiteRows":
        return SiteRows(self.weights[rows], self.need[rows], self.pace[rows])


def first_rows(instance: Instance) -> SiteRows:
    return _limit_rows(instance).joined(_cover_rows(instance.network))


def _limit_rows(instance: Instance) -> SiteRows:
    """The site limit (12) and the site budget (10). One that cannot be broken is left empty."""
    limits, grain = instance.limits[:LIMIT_ROWS], instance.grain[:LIMIT_ROWS]
    can_bind = instance.network.site_uses.sum(axis=0) > limits
    weights = sparse.csr_array(-(instance.network.site_uses * can_bind / grain).T)
    return SiteRows(weights, np.where(can_bind, -limits / grain, 0.0), _LIMIT_PACE * can_bind)


def _cover_rows(network: Network) -> SiteRows:
    """One site of each neighbourhood is open.

    The model implies it, but the relaxation does not: there a household's price buys service
    only in proportion to its load.
    """
    neighbourhoods = network.options[network.starts_neighbourhood]
    row, slot = np.nonzero(neighbourhoods != NO_SITE)
    shape = (len(neighbourhoods), network.sites)
    weights = sparse.csr_array((np.ones(len(row)), (row, neighbourhoods[row, slot])), shape=shape)
    rows_a_site = len(row) / network.sites
    return SiteRows(weights, np.ones(shape[0]), np.full(shape[0], 1 / max(rows_a_site, 1)))
