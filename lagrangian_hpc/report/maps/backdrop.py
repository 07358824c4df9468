"""What lies under a map's layers, so that a local can tell where they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats


class Place(NamedTuple):
    """A name, and where it is drawn. That of an area has no dot."""

    name: str
    at: Floats
    is_area: bool = False


def _no_lines() -> Floats:
    return np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Backdrop:
    """Lines are their points as drawn, with a row of NaN after each line.

    Where `places` crowd each other, the earlier is shown.
    """

    boundaries: Floats = field(default_factory=_no_lines)
    roads: Floats = field(default_factory=_no_lines)
    places: Sequence[Place] = ()
    tiles: str | None = None
    tiles_credit: str = ""
    note: str = ""
