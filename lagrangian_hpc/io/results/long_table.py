"""A table of a result that lies in blocks on many ranks, and is written a few blocks at a time."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd


class LongTable(NamedTuple):
    """`widest` is a row with the longest text of each column.

    `each_block` gives what a function makes of each block, in order. It calls that where the block
    lies, so the function is pickled.
    """

    rows: int
    widest: pd.DataFrame
    each_block: Callable[[Callable[[pd.DataFrame], Any]], Iterator[Any]]

    def whole(self) -> pd.DataFrame:
        return pd.concat(self.each_block(pd.DataFrame.copy), ignore_index=True)


def write_csv(table: pd.DataFrame | LongTable, path: Path) -> None:
    with path.open("wb") as file:
        if isinstance(table, LongTable):
            _write_csv(table.widest[:0], file)
            file.writelines(table.each_block(_as_lines))
        else:
            _write_csv(table, file)


def _write_csv(table: pd.DataFrame, file: Any) -> None:
    table.to_csv(file, index=False, encoding="utf-8", lineterminator="\n")


def _as_lines(block: pd.DataFrame) -> bytes:
    return block.to_csv(index=False, header=False, lineterminator="\n").encode()
