"""What lies under a map's layers, so that a local can tell where they are."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats

Kind = Literal["point", "node", "area"]


class Place(NamedTuple):
    """A name, and where it is drawn. Only a `point` gets a dot: a `node` has its own marker."""

    name: str
    at: Floats
    kind: Kind = "point"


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
