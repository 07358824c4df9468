"""The ways that cars may use, drawn out of an OpenStreetMap file by osmium.

To hand each node to Python would take minutes for a state. So osmium writes the roads, with their
nodes' positions, in its text format OPL, whose lines are then parsed in blocks:

    w7 Thighway=primary,maxspeed=30%20%mph Nn1x24.94y60.16,n2x24.95y60.17,n3xy
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array, Floats, Indices, Ints, Texts
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits, osm_tags
from lagrangian_hpc.io.formats.osm_file import WHAT, is_pbf
from lagrangian_hpc.io.formats.sheet import File, unless_damaged

_OPL = "opl,add_metadata=false,locations_on_ways=true"
_BLOCK_BYTES = 2**24
_WANTED = (
    *(("highway", name) for name in osm_tags.USUAL_SPEEDS_KMH),
    *(("route", "ferry"), ("route", "shuttle_train"), ("type", "restriction")),
)
_KEYS = (*osm_tags.KEYS, *osm_tags.CONDITIONAL_KEYS, "route")
_TAG = re.compile(rf",({'|'.join(_KEYS)})=([^,]*)".encode())
_ESCAPE = re.compile(r"%([0-9a-f]+)%")
_TO_CSV = bytes.maketrans(b",xy", b"\n,,")
_PLACED_IN_WAY = re.compile(rb"<nd [^<>]*lat=")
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
    import osmium

    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path, lines = Path(folder, "roads.opl"), _Lines()
        with unless_damaged(file.source, WHAT):
            extract = osmium.io.FileBuffer(file.data, "pbf" if is_pbf(file.data) else "osm")
            barriers = _write_roads(file, extract, path)
            limits.check_bytes(path.stat().st_size, file.source)
            with path.open("rb") as text:
                while block := text.readlines(_BLOCK_BYTES):
                    lines.add(block)
            deleted = [] if is_pbf(file.data) else list(map(int, _DELETED_WAY.findall(file.data)))
            ways = lines.ways(barriers, deleted)
            _place_new_nodes(ways, extract)
    return ways


def _write_roads(file: File, extract: Any, path: Path) -> Ints:
    """Gives the nodes that stop cars. Nodes get a pass of their own, as Overpass puts them last."""
    import osmium

    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    with osmium.io.Reader(extract, osmium.osm.NODE) as reader:
        header = reader.header()
        if header.has_multiple_object_versions:
            raise InputError(f"{file.source}: it holds the map's history. Use an ordinary extract")
        gates = osmium.OsmFileIterator(reader, places, osmium.filter.KeyFilter("barrier"))
        barriers = [node.id for node in gates if osm_tags.stops_cars(dict(node.tags))]
    features = {header.get(f"pbf_optional_feature_{number}") for number in range(4)}
    are_placed = "LocationsOnWays" in features or (
        not is_pbf(file.data) and _PLACED_IN_WAY.search(file.data)
    )
    with (
        osmium.io.Reader(extract, osmium.osm.WAY | osmium.osm.RELATION) as reader,
        osmium.SimpleWriter(osmium.io.File(str(path), _OPL)) as writer,
    ):
        wanted = osmium.filter.TagFilter(*_WANTED)
        osmium.apply(reader, wanted, *([] if are_placed else [places]), writer)
    return np.array(barriers, np.int64)


def _place_new_nodes(ways: Ways, extract: Any) -> None:
    """Those drawn in an editor have negative ids, which osmium's index does not hold."""
    import osmium

    if len(new := np.flatnonzero((ways.node < 0) & np.isnan(ways.lon))):
        nodes: Iterator[Any] = iter(osmium.FileProcessor(extract, osmium.osm.NODE))
        at = {n.id: (n.lon, n.lat) for n in nodes if n.id < 0 and n.location.valid()}
        found = [at.get(node, (np.nan, np.nan)) for node in ways.node[new].tolist()]
        ways.lon[new], ways.lat[new] = np.transpose(found)


class _Lines:
    """What the lines of OPL have said so far."""

    def __init__(self) -> None:
        self._ids: list[int] = []
        self._sizes: list[int] = []
        self._tagging: list[int] = []
        self._taggings: dict[tuple[tuple[bytes, bytes], ...], int] = {}
        self._stops: list[list[Array]] = [[np.empty(0, kind)] for kind in (np.int64, float, float)]
        self._turns = 0

    def add(self, lines: Sequence[bytes]) -> None:
        stops = []
        for line in lines:
            name, tags, nodes = line.split()
            if name.startswith(b"r"):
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

    def ways(self, barriers: Ints, deleted: Sequence[int]) -> Ways:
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
        return Ways(ids[kept], tagging[kept], read, way, node, lon, lat, barriers, unused)

    def _tags(self) -> dict[str, Texts]:
        tags = {key: np.full(len(self._taggings), "", object) for key in _KEYS}
        for row, tagging in enumerate(self._taggings):
            for key, value in tagging:
                tags[key.decode()][row] = _ESCAPE.sub(lambda c: chr(int(c[1], 16)), value.decode())
        return tags
