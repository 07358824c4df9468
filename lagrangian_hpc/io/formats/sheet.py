"""What every format gives: tables of which only the headings have been read so far."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from lagrangian_hpc._arrays import Array, Floats
from lagrangian_hpc.errors import InputError, LagrangianHpcError
from lagrangian_hpc.io.headings import Columns


@dataclass(frozen=True, eq=False)
class File:
    """A file in memory, with its `sidecars` by ending. `cleanup` runs once the table is read."""

    source: str
    data: bytes
    sidecars: Mapping[str, bytes]
    encoding: str
    wanted: Columns
    cleanup: ExitStack
    lookup: str = ""


@dataclass(frozen=True, eq=False)
class Cells:
    """The columns that were read, by the position of their heading.

    A column holds text, or floats with NaN for an empty cell.
    `stored` has the values of cells of text that the file holds as numbers, and NaN for the rest.
    """

    columns: Mapping[int, Array]
    rows: Array
    stored: Mapping[int, Floats] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Points:
    """A position for each row, in the projection `crs`. A line, or no shape at all, gives NaN.

    `shapes` gives each row's whole shape, and needs the extra `gis`.
    """

    x: Floats
    y: Floats
    crs: Any
    shapes: Callable[[], Array]
    of_polygons: bool = False


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet, a layer, or the one table of a file. `read` takes positions in `headings`.

    A map that `is_extract` was cut out of a larger one, so stray pieces of road are to be expected.
    `index` has the labels that pandas gave its rows, or the position of their column. A format that
    holds nothing else says that it `is_matrix`.
    """

    source: str
    headings: Sequence[str]
    read: Callable[[Sequence[int]], Cells]
    points: Callable[[], Points] | None = None
    name: str = ""
    header_row: int | None = None
    is_hidden: bool = False
    index: "int | pd.Index[Any] | None" = None
    is_matrix: bool = False
    is_extract: bool = False

    @property
    def place(self) -> str:
        """Where the headings are, for a message."""
        return f"{self.source}, row {self.header_row}" if self.header_row else self.source


@contextmanager
def unless_damaged(source: str, what: str) -> Iterator[None]:
    """Around a library's reader, which may raise any exception at all for a damaged file."""
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except (LagrangianHpcError, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:200] or type(error).__name__
        raise InputError(f"{source}: the {what} is cut short or damaged ({cause!r})") from error
