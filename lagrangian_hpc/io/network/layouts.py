"""How each tool lays out its table of links, and how its headings give it away."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from lagrangian_hpc.io.headings import plain_heading

OwnHeadings = Mapping[str, Mapping[str, str | None]]


@dataclass(frozen=True)
class Layout:
    """`own` has a tool's headings for each quantity, with the units that it defines.

    `rows` are "links" that run one way, "roads" that say which ways they run, or either. The
    `harmless` headings cannot change an answer, whatever they sound like. Layouts of one name are
    equal, so a variant with a file's own units is still that tool's.
    """

    name: str
    own: OwnHeadings = field(default_factory=dict, compare=False)
    rows: Literal["links", "roads", "either"] = field(default="either", compare=False)
    harmless: Sequence[str] = field(default=(), compare=False)
    has_lane_capacity: bool = field(default=False, compare=False)

    @property
    def is_osm(self) -> bool:
        return self in (OSMNX, OSM)


PLAIN = Layout("a table")
TNTP = Layout("TNTP", rows="links", harmless=("speed", "linktype", "criticalspeed", "lanes"))
CUBE = Layout("Cube")
WRANGLER = replace(CUBE, rows="links")
GMNS = Layout(
    "GMNS",
    {
        "length": {"length": None},
        "time": {"vdffftt1": "min", "vdffftt": "min"},
        "speed": {"freespeed": None},
    },
    harmless=("dirflag", "vdflengthmi", "vdffreespeedmph", "frombiway", "vdftheta1"),
    has_lane_capacity=True,
)
OSMNX = Layout(
    "osmnx",
    {"length": {"length": "m"}, "time": {"traveltime": "s"}, "speed": {"speedkph": "km/h"}},
    rows="links",
    harmless=("reversed",),
)
OSM = Layout("OpenStreetMap", OSMNX.own, harmless=OSMNX.harmless)
EXTRACT = replace(OSM, own={}, rows="roads")
AEQUILIBRAE = Layout(
    "AequilibraE", {"length": {"distance": "m"}}, rows="roads", harmless=("lanesab", "lanesba")
)
PGROUTING = Layout(
    "pgRouting",
    {"length": {"lengthm": "m"}, "time": {"costs": "s"}, "speed": {"maxspeed": "km/h"}},
    rows="roads",
    harmless=("oneway",),
)

# Too short or too common to be trusted beside the usual headings.
OTHER_ENDS = (
    *(("u", "v"), ("a", "b"), ("origin", "destination"), ("fromid", "toid"), ("fnode", "tnode")),
    *(("startnode", "endnode"), ("node1", "node2"), ("i", "j"), ("inode", "jnode")),
    ("fromnodeno", "tonodeno"),
)


def layout_of(headings: Sequence[str], start: str, is_extract: bool) -> Layout:
    """`start` is the heading of the nodes at which links start."""
    plain, start = set(map(plain_heading, headings)), plain_heading(start)
    if is_extract and "osmway" in plain:
        return EXTRACT
    if {"u", "v"} <= plain and plain & {"osmid", "osmtype", "highway"}:
        # An undirected graph keeps the way that each road runs under `from` and `to`.
        return OSMNX if start == "u" and "osmid" in plain else OSM
    if start == "fromnodeid" and plain & {"linkid", "directed", "freespeed", "alloweduses"}:
        return GMNS
    if start == "anode" and "direction" in plain and plain & {"modes", "linkid"}:
        return AEQUILIBRAE
    if start == "source" and plain & {"reversecost", "reversecosts"}:
        return PGROUTING
    if start == "a":
        return WRANGLER if "modellinkid" in plain else CUBE
    return PLAIN
