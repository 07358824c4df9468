"""The numbers of a table of links, for each way that its rows are driven."""

from dataclasses import dataclass, field, replace

import numpy as np

from lagrangian_hpc._arrays import Flags, Floats
from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.network.link_columns import LinkColumns
from lagrangian_hpc.io.network.link_headings import Sides
from lagrangian_hpc.io.network.measures import Measure, Quantity
from lagrangian_hpc.io.network.network import Needs
from lagrangian_hpc.io.network.ways import Ways
from lagrangian_hpc.io.spelling import quoted

MOST = 1e15


@dataclass(frozen=True, eq=False)
class Column:
    measure: Measure
    sides: Sides

    @property
    def worth(self) -> float | None:
        return self.measure.worth

    def worth_being(self, worth: float) -> "Column":
        return replace(self, measure=replace(self.measure, worth=worth))


@dataclass(frozen=True, eq=False)
class LinkValues:
    """`crow_km` is each link's straight length, or NaN. `said` grows with what was understood."""

    links: LinkColumns
    ways: Ways
    tags: osm_tags.Tags
    needs: Needs
    crow_km: Floats
    said: list[str] = field(default_factory=list)

    def column(self, quantity: Quantity, *first: str) -> Column | None:
        found = self.links.measure(quantity, first)
        return Column(*found) if found else None

    def measured(self, role: str, column: Column, most: float) -> Floats:
        named = " and ".join(map(quoted, dict.fromkeys(column.sides)))
        self.said.append(f"{role}s from {named} in {column.measure.unit}")
        return self._checked(role, column.sides, most)

    def plain(self, role: str, most: float) -> Floats:
        return self._checked(role, self.links.find(role), most)

    def _checked(self, role: str, sides: Sides | None, most: float) -> Floats:
        """A direction that is closed may hold anything."""
        values = self.ways.of(self.links.numbers(role, sides))
        if sides:
            self.refuse(values < 0, sides, "is negative", quoting=True)
            self.refuse(values > most, sides, f"is above {most:g}", quoting=True)
        return values

    def refuse(self, faulty: Flags, sides: Sides, cause: str, quoting: bool = False) -> None:
        if faulty.any():
            link, table = faulty.argmax(), self.links.table
            row, heading = int(self.ways.row[link]), sides[int(self.ways.is_against[link])]
            if quoting:
                table.refuse(np.arange(len(table)) == row, heading, cause)
            raise table.error(row, heading, cause)
