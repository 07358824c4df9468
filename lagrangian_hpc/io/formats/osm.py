"""An OpenStreetMap extract, as .osm.pbf or as XML, gives two sheets: its edges and its nodes."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits, osm_tags
from lagrangian_hpc.io.formats import osm_file
from lagrangian_hpc.io.formats.osm_pieces import Pieces, cut_into_pieces
from lagrangian_hpc.io.formats.osm_ways import Ways, read_ways
from lagrangian_hpc.io.formats.sheet import Cells, File, Sheet
from lagrangian_hpc.io.notes import note

_log = logging.getLogger(__name__)

_EDGES, _NODES = ("from", "to", "osm_way", "length_m", *osm_tags.KEYS), ("id", "lon", "lat")


def sheets(file: File) -> list[Sheet]:
    """An edge is a piece of a road for cars, in the direction in which its way is drawn."""
    source = file.source
    require_extra("osm", f"{source}: reading OpenStreetMap", "osmium")
    osm_file.check_whole(file)

    @cache
    def tables() -> tuple[Mapping[str, Array], Mapping[str, Array]]:
        ways = read_ways(file)
        pieces = cut_into_pieces(ways)
        if not len(pieces.way):
            raise InputError(f"{source}: {_why_empty(ways)}")
        limits.check_shape(len(pieces.way), len(_EDGES), source)
        _report(ways, pieces, source)
        return _edges(ways, pieces), {"id": pieces.node_ids, "lon": pieces.lon, "lat": pieces.lat}

    return [
        _sheet(source, "edges", _EDGES, lambda: tables()[0]),
        _sheet(source, "nodes", _NODES, lambda: tables()[1]),
    ]


def _sheet(
    source: str, name: str, headings: Sequence[str], columns: Callable[[], Mapping[str, Array]]
) -> Sheet:
    def read(positions: Sequence[int]) -> Cells:
        rows = np.arange(1, len(columns()[headings[0]]) + 1)
        return Cells({p: columns()[headings[p]] for p in positions}, rows)

    return Sheet(source, headings, read, name=name, is_extract=True)


def _edges(ways: Ways, pieces: Pieces) -> dict[str, Array]:
    tagging = ways.tagging[pieces.way]
    untagged = np.full(len(tagging), "", object)  # shared by the many keys that no way has
    return {
        "from": pieces.node_ids[pieces.start],
        "to": pieces.node_ids[pieces.end],
        "osm_way": np.array(list(map(str, ways.ids.tolist())), object)[pieces.way],
        "length_m": pieces.length_m,
        **{key: cells[tagging] if any(cells) else untagged for key, cells in ways.tags.items()},
    }


def _why_empty(ways: Ways) -> str:
    if len(ways.ids):
        return "it has roads but not the positions of their nodes. Export the nodes with the ways"
    return "it holds no road that is open to cars. Is it cut short, or filtered for something else?"


def _report(ways: Ways, pieces: Pieces, source: str) -> None:
    clipped = len(np.unique(ways.way[np.isnan(ways.lon)]))
    found = {
        "ways for cars": len(np.unique(pieces.way)),
        "cut at the edge of the extract": clipped,
        "barriers that stop cars": pieces.barriers,
    }
    note(f"{source}: {_counts(found)}. Map data from OpenStreetMap's contributors")
    if unused := _counts(ways.unused):
        _log.warning("%s: drive times take no account of its %s", source, unused)


def _counts(counts: Mapping[str, int]) -> str:
    return ", ".join(f"{what} ({count:,})" for what, count in counts.items() if count)
