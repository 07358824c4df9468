"""What the tables of households and of assignments share when ranks read them in blocks."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, zip_longest
from typing import NamedTuple, TypeVar

import pandas as pd

from lagrangian_hpc._arrays import Array, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.blocks import NotInBlocks, Survey
from lagrangian_hpc.io.table_reader import Table

Found = TypeVar("Found")

# With fewer rows, to read a table whole takes little time or memory.
FEWEST_ROWS = 100_000
# Up to here a faulty table is read again whole, as other rows may settle what a cell means.
_MOST_ROWS_READ_AGAIN = 1_000_000


class Fault(NamedTuple):
    """Why a rank could not read one of its blocks."""

    error: InputError | NotInBlocks


def read_own(
    read: Callable[[Table], Found], survey: Survey, reader: int, readers: int
) -> Iterator[Found | Fault]:
    """What `read` makes of each of one reader's blocks, up to the first fault."""
    try:
        yield from map(read, survey.blocks(reader, readers))
    except (InputError, NotInBlocks) as error:
        is_short = survey.rows <= _MOST_ROWS_READ_AGAIN
        yield Fault(NotInBlocks() if is_short else error.with_traceback(None))


def in_turn(by_reader: Sequence[Iterable[Found | Fault]]) -> Iterator[Found]:
    """The readers' findings in the order of the table. The first fault is raised."""
    for found in chain.from_iterable(zip_longest(*by_reader)):
        if isinstance(found, Fault):
            raise found.error
        if found is not None:
            yield found


def digests(ids: Texts) -> Array:
    """A number of 64 bits for each, which is the same on every rank."""
    return pd.util.hash_array(ids, categorize=False)
