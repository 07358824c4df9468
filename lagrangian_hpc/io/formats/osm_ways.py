"""The ways that cars may use, from the lines that osmium writes of an OpenStreetMap file.

They are parsed in blocks, since to hand each node to Python would take minutes for a state.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from io import BytesIO

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits, osm_tags
from lagrangian_hpc.io.formats import osm_filter
from lagrangian_hpc.io.formats.osm_file import WHAT, is_pbf
from lagrangian_hpc.io.formats.sheet import File, unless_damaged

_WANTED = (
    *(f"highway={name}" for name in osm_tags.USUAL_SPEEDS_KMH),
    *("route=ferry", "route=shuttle_train", "type=restriction"),
)
_KEYS = (*osm_tags.KEYS, *osm_tags.CONDITIONAL_KEYS, "route")
_TAG = re.compile(rf",({'|'.join(_KEYS)})=([^,]*)".encode())
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_TO_CSV = bytes.maketrans(b",xy", b"\n,,")
# An editor keeps what has been deleted in its file until it is uploaded.
_DELETED_WAY = re.compile(rb"""<way\b(?=[^<>]*action=["']delete)[^<>]*\sid=["'](-?\d+)""")


@dataclass(frozen=True, eq=False)
class Ways:
    """`way`, `node`, `lon` and `lat` have an entry for each node of each way, in the order drawn.

    A node that the file lacks is at NaN. Ways that are tagged alike share a row of `tags`, which is
    their `tagging`. `unused` counts what would bear on a drive but is not applied.
    """

    ids: Ints
    tagging: Indices
    tags: Mapping[str, Texts]
    way: Indices
    node: Ints
    lon: Floats
    lat: Floats
    barriers: Ints
    unused: Mapping[str, int]


def read_ways(file: File) -> Ways:
    lines = _Lines()
    with unless_damaged(file.source, WHAT):
        _read_lines(file, _WANTED, lines)
        deleted = [] if is_pbf(file.data) else list(map(int, _DELETED_WAY.findall(file.data)))
        ways = lines.ways(deleted)
        if len(new := np.flatnonzero((ways.node < 0) & np.isnan(ways.lon))):
            _read_lines(file, [osm_filter.NEW_NODES], lines)
            found = [lines.places.get(node, (np.nan, np.nan)) for node in ways.node[new].tolist()]
            ways.lon[new], ways.lat[new] = np.transpose(found)
    return ways


def _read_lines(file: File, wanted: Sequence[str], lines: "_Lines") -> None:
    form, size = "pbf" if is_pbf(file.data) else "osm", 0
    try:
        with closing(osm_filter.blocks_of_lines(file.data, form, wanted)) as blocks:
            for block in blocks:
                limits.check_bytes(size := size + sum(map(len, block)), file.source)
                lines.add(block)
    except osm_filter.HistoryError:
        raise InputError(
            f"{file.source}: it holds the map's history. Use an ordinary extract"
        ) from None


class _Lines:
    """What the lines of OPL have said so far."""

    def __init__(self) -> None:
        self._ids: list[int] = []
        self._sizes: list[int] = []
        self._tagging: list[int] = []
        self._taggings: dict[tuple[tuple[bytes, bytes], ...], int] = {}
        self._stops: list[list[Array]] = [[np.empty(0, kind)] for kind in (np.int64, float, float)]
        self._turns = 0
        self._barriers: list[int] = []
        self.places: dict[int, tuple[float, float]] = {}

    def add(self, lines: Sequence[bytes]) -> None:
        stops = []
        for line in lines:
            name, tags, nodes = line.rstrip().split(b" ", 2)
            if name.startswith(b"n"):
                self._add_node(int(name[1:]), tags[1:], nodes)
            elif name.startswith(b"r"):
                self._turns += b"type=restriction" in tags
            elif nodes != b"N":
                tagging = tuple(_TAG.findall(b"," + tags[1:]))
                self._ids.append(int(name[1:]))
                self._sizes.append(nodes.count(b"n"))
                self._tagging.append(self._taggings.setdefault(tagging, len(self._taggings)))
                stops.append(nodes)
        if stops:
            text = BytesIO(b",".join(stops).translate(_TO_CSV, b"Nn"))
            table = pd.read_csv(text, header=None, dtype={0: np.int64, 1: float, 2: float})
            for column, blocks in enumerate(self._stops):
                blocks.append(table[column].to_numpy())

    def _add_node(self, node: int, tags: bytes, position: bytes) -> None:
        pairs = (tag.partition(b"=") for tag in tags.split(b","))
        read = {_unescaped(key): _unescaped(value) for key, _, value in pairs}
        if "barrier" in read and osm_tags.stops_cars(read):
            self._barriers.append(node)
        if node < 0:
            lon, lat = (float(word[1:] or "nan") for word in position.split())
            self.places[node] = lon, lat

    def ways(self, deleted: Sequence[int]) -> Ways:
        ids, tagging = np.array(self._ids, np.int64), np.array(self._tagging, np.int32)
        sizes, tags = np.array(self._sizes, np.int64), self._tags()
        # Extracts that were joined hold the ways along their seam twice.
        is_open = ~pd.Index(ids).duplicated(keep="last") & ~np.isin(ids, deleted)
        is_open &= osm_tags.is_drivable(tags)[tagging]
        is_ferry = np.isin(tags["route"], ("ferry", "shuttle_train"))[tagging]
        kept = is_open & ~is_ferry & np.isin(tags["highway"], [*osm_tags.USUAL_SPEEDS_KMH])[tagging]
        by_hour = np.any([tags[key] != "" for key in osm_tags.CONDITIONAL_KEYS], axis=0)[tagging]
        unused = {
            "ferries": int(np.sum(is_open & is_ferry)),
            "turn restrictions": self._turns,
            "ways with conditional rules": int(np.sum(kept & by_hour)),
        }
        on_kept = np.repeat(kept, sizes)
        node, lon, lat = (np.concatenate(self._stops.pop(0))[on_kept] for _ in range(3))
        way = np.repeat(np.arange(kept.sum(), dtype=np.int32), sizes[kept])
        read = {key: tags[key] for key in osm_tags.KEYS}
        barriers = np.array(self._barriers, np.int64)
        return Ways(ids[kept], tagging[kept], read, way, node, lon, lat, barriers, unused)

    def _tags(self) -> dict[str, Texts]:
        tags = {key: np.full(len(self._taggings), "", object) for key in _KEYS}
        for row, tagging in enumerate(self._taggings):
            for key, value in tagging:
                tags[key.decode()][row] = _unescaped(value)
        return tags


def _unescaped(text: bytes) -> str:
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), text.decode())
