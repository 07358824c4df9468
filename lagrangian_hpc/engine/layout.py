"""Which rank answers to which, and which ranks solve tasks."""

from dataclasses import dataclass
from itertools import pairwise

from lagrangian_hpc.errors import InputError

GLOBAL_MASTER = 0

# A master with more workers than this has enough to do in feeding them.
_FEW = 8
_DEFAULT_PARTITION_SIZE = 64


@dataclass(frozen=True)
class Place:
    """One rank's place in the tree. Tasks go to a rank itself only if it `solves`."""

    rank: int
    solves: bool
    below: tuple["Place", ...] = ()

    @property
    def solvers(self) -> int:
        """Ranks that solve tasks, from here down."""
        return self.solves + sum(place.solvers for place in self.below)


def default_partitions(ranks: int) -> int:
    return -(-ranks // _DEFAULT_PARTITION_SIZE)


def lay_out(ranks: int, partitions: int) -> Place:
    """The global master's place, with every other rank below it.

    Partitions are runs of neighbouring ranks, which launchers put on one node. The global master
    stands apart where there are ranks to spare, and otherwise leads the first partition too.
    """
    if not 1 <= partitions <= ranks:
        raise InputError(
            f"partitions: {partitions} partitions need at least as many ranks, and this run has "
            f"{ranks}. Start it with `mpiexec -n {partitions}` or more."
        )
    apart = ranks > 2 * partitions and (partitions > 1 or ranks > _FEW)
    first = int(apart)
    edges = [first + (ranks - first) * part // partitions for part in range(partitions + 1)]
    masters = [_partition(start, end) for start, end in pairwise(edges)]
    if apart:
        return Place(GLOBAL_MASTER, ranks <= _FEW, tuple(masters))
    return Place(GLOBAL_MASTER, masters[0].solves, (*masters[0].below, *masters[1:]))


def _partition(start: int, end: int) -> Place:
    workers = tuple(Place(rank, solves=True) for rank in range(start + 1, end))
    return Place(start, end - start <= _FEW, workers)
