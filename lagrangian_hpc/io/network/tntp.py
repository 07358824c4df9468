"""Networks, trips and nodes in the TNTP format of the Transportation Networks for Research.

Rows are numbered as the file's lines.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path

import numpy as np

from lagrangian_hpc._arrays import Ints, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.address import is_tntp, parse_address
from lagrangian_hpc.io.formats.sheet import Cells, Sheet
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network.synonyms import NODE_SYNONYMS
from lagrangian_hpc.io.spelling import quoted
from lagrangian_hpc.io.table_reader import Table, read_table
from lagrangian_hpc.io.text import read_text
from lagrangian_hpc.io.units import KM_IN, MINUTES_IN, Units, split_unit

_log = logging.getLogger(__name__)

_SPELLINGS = {
    "from": "from initnode tail tailnode fromnode init",
    "to": "to termnode head headnode tonode term",
    "capacity": "capacity",
    "length": "length",
    "free_flow_time": "freeflowtime fftt ftime fftime",
    "b": "b alpha",
    "power": "power beta",
    "speed": "speed speedlimit",
    "toll": "toll",
    "link_type": "linktype type",
}
LINK_COLUMNS = tuple(_SPELLINGS)
_HEADINGS, _ORIGINAL = "~", "ORIGINAL HEADER"
_LEAST_LINK_COLUMNS = 5
_TAG = re.compile(r"<([^>]*)>(.*)")

_Line = tuple[int, str]


@dataclass(frozen=True)
class Tags:
    """What stands above a network's links. No path passes a node below `first_through_node`."""

    nodes: int = 0
    first_through_node: int = 1
    toll_weight: float = 0.0
    length_weight: float = 0.0
    length_unit: str | None = None
    time_unit: str | None = None

    def node_ids(self, linked: Texts) -> Texts:
        """From 1 up, unless so many nodes can only be the `linked` ones, with holes between."""
        numbers = sorted({int(name) for name in linked if re.fullmatch("[0-9]{1,18}", name)})
        if not numbers or len(numbers) > self.nodes or 0 < numbers[0] <= numbers[-1] <= self.nodes:
            numbers = list(range(1, self.nodes + 1))
        return np.array(list(map(str, numbers)), dtype=object)


def read_network(path: Path) -> tuple[Sheet, Tags]:
    """The links run one way, and their usual columns go by the names in `LINK_COLUMNS`."""
    tags, lines = _read(path)
    nodes = _count(tags, "NUMBER OF NODES", path)
    limits.check_shape(nodes, 1, f"{path}: <NUMBER OF NODES>")
    if nodes == 0:
        raise InputError(f"{path}: <NUMBER OF NODES> is 0")
    headings = _link_headings(_headings(tags.get(_HEADINGS, "")))
    least = max(map(headings.index, LINK_COLUMNS[:_LEAST_LINK_COLUMNS])) + 1
    cells, rows = _cells(path, lines, headings, least)
    if (stated := _count(tags, "NUMBER OF LINKS", path, len(rows))) != len(rows):
        raise InputError(f"{path}: has {len(rows):,} links, but <NUMBER OF LINKS> is {stated:,}")
    toll, length = (_weight(tags, tag, path) for tag in ("TOLL FACTOR", "DISTANCE FACTOR"))
    units = (_unit(tags, *one) for one in (("length", KM_IN), ("free_flow_time", MINUTES_IN)))
    sheet = Sheet(str(path), headings, lambda places: Cells({p: cells[p] for p in places}, rows))
    return sheet, Tags(nodes, _count(tags, "FIRST THRU NODE", path, 1), toll, length, *units)


def read_trips(path: Path) -> Table:
    """The columns `origin`, `destination` and `flow`, with a row for each entry."""
    tags, lines = _read(path)
    entries = list(_entries(path, lines))
    cells = np.array(entries, dtype=object).reshape(-1, 4)
    columns = dict(zip(("origin", "destination", "flow"), cells.T[1:], strict=True))
    trips = Table(str(path), columns, cells[:, 0])
    total, stated = trips.numbers("flow").sum(), tags.get("TOTAL OD FLOW", "")
    if re.fullmatch(r"\d+\.?\d*", stated) and not isclose(total, float(stated), rel_tol=1e-3):
        _log.warning("%s: the flows add up to %g, but <TOTAL OD FLOW> is %s", path, total, stated)
    return trips


def read_nodes(path: Path) -> Table:
    """The columns `id`, `x` and `y`. Some networks give theirs in another format."""
    if not is_tntp(path):
        return read_table(path, ("id", "x", "y"), (), NODE_SYNONYMS)
    _, lines = _read(path)
    has_headings = bool(lines) and not lines[0][1][0].isdigit()
    second = [*_headings(lines[0][1]), "", ""][1] if has_headings else ""
    is_north_first = plain_heading(second) in map(plain_heading, ("y", *NODE_SYNONYMS["y"]))
    columns = ("id", "y", "x") if is_north_first else ("id", "x", "y")
    cells, rows = _cells(path, lines[has_headings:], columns, 3)
    nodes = Table(str(path), dict(zip(columns, cells, strict=True)), rows)
    return nodes.in_degrees(("x", "y"), parse_address(path).crs)


def _read(path: Path) -> tuple[dict[str, str], list[_Line]]:
    """The <TAGS> and the numbered lines of data, without comments."""
    lines: list[_Line] = []
    tags, text = {}, read_text(path)
    limits.check_shape(max(text.count("\n"), text.count(":")), 1, str(path))
    for number, line in enumerate(text.split("\n"), start=1):
        content, _, comment = map(str.strip, line.partition("~"))
        if tag := _TAG.match(content):
            name = tag[1].strip().upper()
            tags[name] = tag[2].strip() or comment * (name == _ORIGINAL)
        elif not (content or lines) and _column_called([*_headings(comment), ""][0]):
            tags[_HEADINGS] = comment
        elif content.strip("; \t"):
            lines.append((number, content))
    return tags, lines


def _headings(line: str) -> list[str]:
    parts = line.replace(";", "").split("\t" if "\t" in line.strip() else None)
    return [heading for heading in map(str.strip, parts) if heading]


def _column_called(heading: str) -> str:
    plain = plain_heading(heading.partition("(")[0])
    return next((column for column, names in _SPELLINGS.items() if plain in names.split()), "")


def _link_headings(headings: Sequence[str]) -> list[str]:
    """By position, unless the file's own name the columns that every network has."""
    named = [_column_called(heading) or heading for heading in headings]
    if len(set(named)) < len(named) or not set(named) >= set(LINK_COLUMNS[:_LEAST_LINK_COLUMNS]):
        return list(LINK_COLUMNS)
    return [*named, *(column for column in LINK_COLUMNS[len(named) :] if column not in named)]


def _unit(tags: dict[str, str], column: str, units: Units) -> str | None:
    headings = (one for tag in (_HEADINGS, _ORIGINAL) for one in _headings(tags.get(tag, "")))
    found = (split_unit(one, units)[1] for one in headings if _column_called(one) == column)
    return next(filter(None, found), None)


def _count(tags: dict[str, str], tag: str, path: Path, default: int | None = None) -> int:
    if tag not in tags:
        if default is None:
            raise InputError(f"{path}: there is no <{tag}>, so this is not a TNTP network")
        return default
    if not re.fullmatch(r"[0-9]{1,18}", tags[tag]):
        raise InputError(f"{path}: <{tag}> is {quoted(tags[tag])}, which is not a whole number")
    return int(tags[tag])


def _weight(tags: dict[str, str], tag: str, path: Path) -> float:
    if not re.fullmatch(r"([0-9]{1,9}\.?[0-9]*|\.[0-9]+)([eE]-?[0-9]{1,2})?", tags.get(tag, "0")):
        raise InputError(f"{path}: <{tag}> is {quoted(tags[tag])}, which is not a number from 0 up")
    return float(tags.get(tag, 0))


def _cells(
    path: Path, lines: Sequence[_Line], columns: Sequence[str], least: int
) -> tuple[Texts, Ints]:
    """By column, and the number of each row."""
    cells = np.full((len(lines), len(columns)), "", dtype=object)
    for row, (number, line) in enumerate(lines):
        values = line.replace(";", " ").split()[: len(columns)]
        if len(values) < least:
            wanted = ", ".join(columns[:least])
            raise InputError(f"{path}, row {number}: expected {wanted}, not {quoted(line)}")
        cells[row, : len(values)] = values
    return cells.T, np.array([number for number, _ in lines], dtype=np.int64)


def _entries(path: Path, lines: Sequence[_Line]) -> Iterator[tuple[int, str, str, str]]:
    origin = None
    for number, line in lines:
        if heading := re.match(r"origin\s*(\S+)", line, re.IGNORECASE):
            origin, line = heading[1], line[heading.end() :]
        for entry in filter(None, map(str.strip, line.split(";"))):
            destination, colon, flow = entry.partition(":")
            if origin is None or not colon:
                wanted = "'Origin 1'" if origin is None else "'destination : flow;'"
                raise InputError(f"{path}, row {number}: expected {wanted}, not {quoted(entry)}")
            yield number, origin, destination, flow
