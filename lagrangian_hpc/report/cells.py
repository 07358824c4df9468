"""Columns of written cells, as the page's script reads them."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc.report.maps.layers import Details
from lagrangian_hpc.report.words import Formatter

_DIGITS = re.compile(r"(\d{1,100})")


class Columns:
    """A page's columns. A map and a table that show the same one share it.

    Each has its distinct `texts` in rising order, with the unknown ones from `known` on, and each
    row's place among them. So the script sorts by `places`, and searches each text once.
    """

    def __init__(self) -> None:
        self.packed: list[dict[str, Any]] = []

    def add(self, values: pd.Series | Sequence[str], form: Formatter = str) -> int:
        """The column's number."""
        values = pd.Series(values)
        is_number = pd.api.types.is_numeric_dtype(values) and not values.empty
        codes, distinct = pd.factorize(values if is_number else values.replace("", None), sort=True)
        known = distinct.tolist()
        order = range(len(known))
        rising = order if is_number else sorted(order, key=lambda at: _natural(str(known[at])))
        texts: dict[str, int] = {}
        place = np.empty(len(known) + 1, int)
        for at in rising:
            place[at] = texts.setdefault(form(known[at]), len(texts))
        place[-1] = len(texts)
        column = {
            "texts": [*texts, ""],
            "places": place[codes].tolist(),
            "known": len(texts),
            "isNumber": is_number,
        }
        if column not in self.packed:
            self.packed.append(column)
        return self.packed.index(column)

    def add_all(self, table: pd.DataFrame, details: Details) -> list[tuple[str, int]]:
        return [(heading, self.add(table[name], form)) for heading, (name, form) in details.items()]

    def text(self, column: int, row: int) -> str:
        return self.packed[column]["texts"][self.packed[column]["places"][row]]


def _natural(text: str) -> list[str | int]:
    """So that T9 comes before T10."""
    parts = _DIGITS.split(text.casefold())
    return [int(part) if place % 2 else part for place, part in enumerate(parts)]
