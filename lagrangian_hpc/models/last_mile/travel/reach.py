"""Which sites are in a household's reach, and what a charge costs there. No full table is made."""

from typing import Protocol

import numpy as np

from lagrangian_hpc._arrays import Floats, Indices, Ints
from lagrangian_hpc.models.last_mile.problem import Problem


class Reach(Protocol):
    """The methods' view of travel, in the problem's numbering. No charge costs over `dearest`."""

    dearest: float

    def nearest(self, count: int) -> Indices:
        """Each household's sites within its drive, nearest first, cut or padded to `count`."""

    def around(self, households: Indices, most: float) -> Indices:
        """Sites, among them all that one of these households can use for less than `most`."""

    def costs(self, households: Indices, sites: Indices) -> Floats:
        """The detour and electricity of a charge, or infinity beyond reach.

        `sites` has a row for each household, or one row for all.
        """


def agency_pools(problem: Problem) -> Ints:
    """A number for each site. A household may use the sites that have its depot's number."""
    return np.unique(problem.sites.agency, return_inverse=True)[1] * problem.separate_agencies
