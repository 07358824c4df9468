"""Window cuts: what every cover of a small window of sites obeys, and the relaxation does not.

The relaxation covers households with fractions of sites. A cut gives the window's sites weights
that every whole cover sums to enough, and those fractions to too little.
"""

from dataclasses import dataclass

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.growth import CoverMap
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.packing import NEED, lightest_weights

_LEAST_VIOLATION = 0.002
_OPENNESS_FLOOR = 0.001


@dataclass(frozen=True)
class Cut:
    """Every plan's open `sites` have `weights` that sum to `need` or more."""

    sites: Ints
    weights: Floats
    need: float


@dataclass(frozen=True)
class Windows:
    """A task: look for a cut in a window of `size` sites around each of the `centres`."""

    centres: Ints
    size: int
    seed: int
    deadline: Deadline

    def __call__(self, cover_map: CoverMap) -> list[Cut]:
        random, cuts = np.random.default_rng(self.seed), []
        for centre in self.centres:
            if self.deadline.has_passed():
                break
            sites, rows = cover_map.window(centre, self.size, random)
            if cut := separate(sites, rows, cover_map.openness[sites], random):
                cuts.append(cut)
        return cuts


def separate(sites: Ints, rows: Ints, openness: Floats, random: np.random.Generator) -> Cut | None:
    """The cut that this openness breaks most, if any. `rows` are masks over `sites`."""
    if len(rows) < 3:
        return None
    # A little openness everywhere keeps the weights of shut sites low, and the simplex moving.
    room = openness + _OPENNESS_FLOOR * random.uniform(0.5, 1.5, len(sites))
    enough = 1 - _LEAST_VIOLATION + (room - openness).sum() / max(openness.sum(), 1.0)
    weights = lightest_weights(rows, room, enough)
    if weights is None or weights @ openness > 1 - _LEAST_VIOLATION:
        return None
    kept, largest = np.flatnonzero(weights), weights.max()
    return Cut(sites[kept], weights[kept] / largest, NEED / largest * (1 - 1e-12))
