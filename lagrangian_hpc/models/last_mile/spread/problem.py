"""A problem whose households lie on several ranks, in the blocks that each has read."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Array, Indices, Ints, Texts
from lagrangian_hpc.engine.shards import Shards
from lagrangian_hpc.models.last_mile.patches import Part
from lagrangian_hpc.models.last_mile.problem import Problem


class Block(NamedTuple):
    """Some `places` among a rank's households, with their ids and the user's further columns.

    These texts are pickled, as that takes a sixth of the memory.
    """

    places: slice
    texts: bytes

    def unpack(self) -> tuple[Texts, Mapping[str, Texts]]:
        return pickle.loads(self.texts)


class Reader(NamedTuple):
    """What one rank has read: its `part` of the households, with their texts in `blocks`."""

    part: Part
    blocks: list[Block]

    def problem_of(self, block: Block) -> Problem:
        ids, columns = block.unpack()
        problem = self.part.problem.with_households(itemgetter(block.places))
        households = replace(problem.households, ids=ids)
        return replace(problem, households=households, household_columns=columns)

    def names(self, rows: Ints) -> dict[int, str]:
        """The ids of those among these rows that this rank has."""
        found: dict[int, str] = {}
        for block in self.blocks:
            own = self.part.rows[block.places]
            if len(inside := rows[np.isin(rows, own)]):
                found |= dict(zip(inside.tolist(), block.unpack()[0][inside - own[0]], strict=True))
        return found


@dataclass(frozen=True, eq=False)
class SpreadProblem:
    """The `readers` took turns, and their blocks start at these `starts` in the table.

    `rules` has the sites and rules, and one household with the longest text of each column.
    """

    readers: Shards[Reader]
    starts: Ints
    rules: Problem

    @property
    def households(self) -> int:
        return int(self.starts[-1])

    @property
    def parts(self) -> Shards[Part]:
        return self.readers.derive(itemgetter(0))

    def split(self, by_household: Array) -> list[Array]:
        """Each reader's part of an array that is in the table's order."""
        blocks, count = np.split(by_household, self.starts[1:-1]), len(self.readers)
        return [np.concatenate(blocks[reader::count]) for reader in range(count)]

    def names(self, rows: Ints | Indices) -> Texts:
        found = {k: v for own in self.readers.call(Reader.names, rows) for k, v in own.items()}
        return np.array([found[row] for row in rows.tolist()], object)
