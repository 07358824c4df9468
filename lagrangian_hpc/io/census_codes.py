"""The US Census Bureau's GEOID, for its tables that give only the parts of it."""

from functools import reduce

import numpy as np

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc.io.table import Table

DIGITS = {"statefp": 2, "countyfp": 3, "tractce": 6, "blkgrpce": 1}


def codes(table: Table, part: str) -> Texts:
    """With the leading zeros that a spreadsheet drops."""
    numbers = table.numbers(part, whole=True, high=10 ** DIGITS[part] - 1)
    return np.array([f"{number:0{DIGITS[part]}.0f}" for number in numbers], object)


def geoids(table: Table) -> Texts:
    """From the parts that it has."""
    return reduce(np.add, (codes(table, part) for part in DIGITS if table.has(part)))
