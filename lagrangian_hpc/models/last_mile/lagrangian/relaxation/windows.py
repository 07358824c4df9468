"""Window cuts: what every cover of a small window of sites obeys, and the relaxation does not.

The relaxation covers households with fractions of sites. A cut gives the window's sites weights
that every whole cover sums to enough, and those fractions to too little.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.lagrangian.parameters import SEPARATION
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.growth import CoverMap
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.packing import NEED, lightest_weights

_OPENNESS_FLOOR = 0.001


class Cut(NamedTuple):
    """Every plan's open `sites` have `weights` that sum to `need` or more."""

    sites: Ints
    weights: Floats
    need: float


@dataclass(frozen=True)
class Windows:
    """A task: look for a cut in a window of `size` sites around each of the `centres`."""

    centres: Ints
    openness: Floats
    size: int
    seed: int
    deadline: Deadline

    def __call__(self, cover_map: CoverMap) -> list[Cut]:
        random, cuts = np.random.default_rng(self.seed), []
        for centre in self.centres:
            if self.deadline.has_passed():
                break
            sites, neighbourhoods = cover_map.window(centre, self.openness, self.size, random)
            if cut := separate(sites, neighbourhoods, self.openness[sites], random):
                cuts.append(cut)
        return cuts


def separate(
    sites: Ints, neighbourhoods: Ints, openness: Floats, random: np.random.Generator
) -> Cut | None:
    """The cut that this openness breaks most, if any. `neighbourhoods` are masks over `sites`."""
    if len(neighbourhoods) < 3:
        return None
    # A little openness everywhere keeps the weights of shut sites low, and the simplex moving.
    room = openness + _OPENNESS_FLOOR * random.uniform(0.5, 1.5, len(sites))
    enough = 1 - SEPARATION.least_violation + (room - openness).sum() / max(openness.sum(), 1.0)
    weights = lightest_weights(neighbourhoods, room, enough)
    if weights is None or weights @ openness > 1 - SEPARATION.least_violation:
        return None
    kept, largest = np.flatnonzero(weights), weights.max()
    return Cut(sites[kept], weights[kept] / largest, NEED / largest * (1 - 1e-12))
