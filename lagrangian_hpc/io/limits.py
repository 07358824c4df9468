"""How large an input may be. Each limit is checked before the memory for it is taken."""

from lagrangian_hpc.errors import InputError

MB = 10**6
MOST_BYTES = 2_000 * MB
MOST_GEOJSON_BYTES = 500 * MB
MOST_JOB_BYTES = 1 * MB
MOST_ROWS = 25_000_000
MOST_CELLS = 250_000_000
# A table that is read in blocks has only this limit, and that on compression.
MOST_ROWS_IN_BLOCKS = 1_000_000_000
# Tables shrink 3 to 30 times when packed, and a file made to fill memory up to 1,000 times.
MOST_COMPRESSION = 200
# What is small enough may shrink any number of times. Text grows up to 50 times when it is parsed,
# and a workbook's XML is slow to parse.
ANY_COMPRESSION_UP_TO, ANY_XML_UP_TO, ANY_VALUES_UP_TO = 10 * MB, 1 * MB, 100 * MB
TEXT_BYTES = 60  # that Python takes for a text, besides its letters
MOST_TABLES = 1_000  # in one workbook or archive
# The empty cells of a worksheet take no room in its file.
MOST_CELLS_A_BYTE, ANY_CELLS_UP_TO = 20, 5_000_000


def check_bytes(size: int, source: object, most: int | None = None) -> None:
    if size > (most := most or MOST_BYTES):
        raise InputError(f"{source}: too large: it holds more than the limit of {most // MB:,} MB")


def check_unpacking(
    packed: int, unpacked: int, source: object, most: int | None = None, free: int | None = None
) -> None:
    check_bytes(unpacked, source, most)
    if unpacked > max(free or ANY_COMPRESSION_UP_TO, MOST_COMPRESSION * packed):
        raise InputError(
            f"{source}: too large: it unpacks to more than {MOST_COMPRESSION} times its size, "
            "which is the limit. If it is a real table, unpack it or save it as CSV"
        )


def check_values(packed: int, size: int, source: object) -> None:
    """For numbers and texts that take this size in memory, and need no parsing."""
    check_unpacking(packed, size, source, free=ANY_VALUES_UP_TO)


def check_tables(count: int, source: object) -> None:
    if count > MOST_TABLES:
        raise InputError(
            f"{source}: too large: it holds {count:,} tables, and the limit is {MOST_TABLES:,}"
        )


def check_sparseness(packed: int, cells: int, source: object) -> None:
    if cells > max(ANY_CELLS_UP_TO, min(MOST_CELLS, MOST_CELLS_A_BYTE * packed)):
        raise InputError(
            f"{source}: too large: its rows span over {cells - 1:,} cells, counting empty ones. "
            "Delete what lies far to the right of the table, or save it as CSV"
        )


def check_shape(rows: int, columns: int, source: str) -> None:
    for count, most, what in ((rows, MOST_ROWS, "rows"), (rows * columns, MOST_CELLS, "cells")):
        if count > most:
            raise InputError(f"{source}: too large: {count:,} {what}, and the limit is {most:,}")


def check_rows_in_blocks(rows: int, source: object) -> None:
    if rows > MOST_ROWS_IN_BLOCKS:
        raise InputError(f"{source}: too large: the limit is {MOST_ROWS_IN_BLOCKS:,} rows")
