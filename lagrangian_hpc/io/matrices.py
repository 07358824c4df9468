"""Values for pairs of places, from a long table or from a matrix with origins as rows."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import Address
from lagrangian_hpc.io.formats.frames import frame_sheet
from lagrangian_hpc.io.formats.opening import choose_sheet, open_file, sheets_of
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.matrix_layout import (
    WIDEST_ROW,
    Matrix,
    as_matrix,
    frame_as_matrix,
    refuse_bare_numbers,
)
from lagrangian_hpc.io.matrix_table import melt
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table import Table

_MOST_LISTED = 20


@dataclass(frozen=True, eq=False)
class Pairs:
    """A row for each pair. Only a long table has `headings`, and the `heading_of` each column.

    The `labels` of a matrix are its name and its corner, which may say what it holds.
    """

    table: Table
    is_matrix: bool
    headings: Sequence[str]
    heading_of: Mapping[str, str]
    labels: Sequence[str] = ()


def read_pairs(
    inputs: Inputs[Any],
    name: str,
    wanted: Columns,
    measures: Collection[str] = (),
    *,
    skip_zeros: bool = False,
) -> Pairs:
    """`wanted.required` are the columns of the origin, the destination and the value.

    With `skip_zeros`, a matrix's 0 gives no row, as a blank gives none.
    """
    wanted = inputs.columns(name, wanted, measures)
    with open_pairs(inputs, name, wanted) as found:
        if isinstance(found, Matrix):
            return Pairs(melt(found, wanted, skip_zeros=skip_zeros), True, (), {}, found.labels)
        table = inputs.table_of(name, found, wanted)
        return Pairs(table, False, found.headings, _headings_of(found, wanted))


@contextmanager
def open_pairs(inputs: Inputs[Any], name: str, wanted: Columns) -> Iterator[Sheet | Matrix]:
    """What is neither a long table nor a matrix comes as a long table, to say what it lacks."""

    def is_long(sheet: Sheet) -> bool:
        return not sheet.is_matrix and wanted.count_required(sheet.headings) == len(wanted.required)

    if name in inputs.frames:
        sheet = frame_sheet(inputs.frames[name], name)
        yield sheet if is_long(sheet) else frame_as_matrix(inputs.frames[name], sheet, wanted)
        return
    address = inputs.address(name)
    with open_file(address, wanted) as file:
        sheets = sheets_of(file, address.part)
        likely = _in_question(sheets, address, wanted)
        if len(likely) > 1 and all(sheet.is_matrix for sheet in likely):
            raise _several([sheet.name for sheet in likely], address)
        if any(map(is_long, likely)):
            yield choose_sheet(sheets, address, wanted)
            return
        # Where titles may stand above the headings, those of a matrix are found in another way.
        has_titles = any(sheet.header_row for sheet in sheets)
        wide = sheets_of(replace(file, wanted=WIDEST_ROW), address.part) if has_titles else sheets
        found = (as_matrix(sheet, wanted) for sheet in _in_question(wide, address, wanted))
        matrices = [matrix for matrix in found if matrix]
        if len(matrices) > 1:
            raise _several([matrix.sheet.name for matrix in matrices], address)
        if not matrices and len(likely) == 1:
            refuse_bare_numbers(likely[0])
        yield matrices[0] if matrices else choose_sheet(sheets, address, wanted)


def _in_question(sheets: Sequence[Sheet], address: Address, wanted: Columns) -> Sequence[Sheet]:
    """The name that a job gives the column of values may be that of a matrix."""
    if not address.part and any(sheet.is_matrix for sheet in sheets):
        address = replace(address, part=wanted.named.get(wanted.required[-1], ""))
    if address.part:
        return [choose_sheet(sheets, address, wanted)]
    return [sheet for sheet in sheets if not sheet.is_hidden] or sheets


def _several(names: Sequence[str], address: Address) -> InputError:
    listed = ", ".join(map(quoted, names[:_MOST_LISTED])) + ", ..." * (len(names) > _MOST_LISTED)
    return InputError(
        f"{address.file}: it holds {len(names)} matrices: {listed}. Choose one, as in "
        f"{address.file.name}#{names[0][:100]}"
    )


def _headings_of(sheet: Sheet, wanted: Columns) -> dict[str, str]:
    return {
        column: sheet.headings[positions[0]]
        for column in (*wanted.required, *wanted.optional)
        if (positions := wanted._positions(column, sheet.headings))
    }
