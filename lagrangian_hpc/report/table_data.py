"""A table as the page holds it: the first rows as HTML, and all of them for its script."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.report.cells import Columns
from lagrangian_hpc.report.maps.layers import Layer
from lagrangian_hpc.report.sections import Table

# With more, the page would be too large to send.
MOST_ROWS = 60_000
ROWS_AT_ONCE = 15


@dataclass(frozen=True, eq=False)
class Listing:
    """`layer` has just the rows that are listed, if it is one of routes.

    `headings` are each one's text and whether it is over numbers. `first` rows are their cells.
    """

    title: str
    note: str
    rows: int
    layer: Layer | None
    headings: list[tuple[str, bool]]
    first: list[list[str]]
    data: dict[str, Any]

    @property
    def is_long(self) -> bool:
        return self.rows > len(self.first)


def listing(table: Table, columns: Columns) -> Listing:
    # A layer that is drawn whole has all its cells in the page already.
    if len(table.rows) > MOST_ROWS and not (table.layer and table.layer.shape != "route"):
        table = _thinned(table)
    order, own = _order(table), columns.add_all(table.rows, table.details)
    names = [name for name, _ in table.details.values()]
    data = {
        "columns": [column for _, column in own],
        "order": order.tolist(),
        "sortedBy": names.index(table.by) if table.by in names else None,
        "layer": table.layer and table.layer.name,
        "links": [quote(path) for path in table.links],
        "atOnce": ROWS_AT_ONCE,
        "mostPrinted": table.most_printed,
    }
    return Listing(
        table.title,
        table.note,
        len(order),
        table.layer,
        [(heading, columns.packed[column]["isNumber"]) for heading, column in own],
        [[columns.text(column, row) for _, column in own] for row in order[:ROWS_AT_ONCE]],
        data,
    )


def _order(table: Table) -> Array:
    if table.by is None:
        return np.arange(len(table.rows))
    return np.argsort(-table.rows[table.by].to_numpy(float), kind="stable")


def _thinned(table: Table) -> Table:
    kept = np.sort(_order(table)[:MOST_ROWS])
    note = f"This page holds only the first {MOST_ROWS:,} of {len(table.rows):,} rows"
    note += f", and {table.file} has them all." if table.file else "."
    return replace(
        table,
        rows=table.rows.iloc[kept],
        note=f"{table.note} {note}".strip(),
        links=[table.links[row] for row in kept] if len(table.links) else (),
        layer=table.layer and table.layer.with_rows(kept),
    )
