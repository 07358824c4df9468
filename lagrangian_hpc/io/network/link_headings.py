"""What the heading of a column of links says about it."""

import re
from collections.abc import Sequence
from functools import lru_cache

from lagrangian_hpc.io import osm_tags
from lagrangian_hpc.io.headings import plain_heading
from lagrangian_hpc.io.network.measures import LENGTH, SPEED, TIME
from lagrangian_hpc.io.spelling import nearest
from lagrangian_hpc.io.units import split_unit, words_of

# The headings for the way that a link is drawn, and for the way back. They may be one.
Sides = tuple[str, str]

YES, NO = ("yes", "1", "true", "y", "t"), ("no", "0", "false", "n", "f")
BARRING = ("closed", "closure", "private", "restricted", "restriction", "prohibited")
# A word for travellers who are not in an ordinary car.
OTHER_USE = re.compile(
    r"(walk|ped|bike|bicy|cycl|transit|rail|train|tram|truck|hov|taxi)[\w+]*"
    r"|foot|bus|pt|subway|metro|ferry|aeroway|hgv|freight|emergency"
)

# For each role, the likeliest first.
HEADINGS = {
    "one_way": ("oneway", "isoneway"),
    "two_way": ("twoway", "istwoway", "bidirectional"),
    "directed": ("directed",),
    "direction": ("direction", "dir"),
    "cost": ("cost",),
    "allowed_uses": ("alloweduses", "alloweduse", "modes", "driveaccess", "caraccess"),
    "class_number": ("tagid", "classid"),
    "highway": ("highway", "fclass"),
    "facility": ("facilitytype", "linktypename", "linktype", "roadclass", "roadtype"),
    "whole_capacity": ("vdfcap1", "vdfcap", "linkcapacity", "totalcapacity"),
    "capacity": ("capacity", "capacityperhour", "capacityvehh", "capacityvph", "cap"),
    "lane_capacity": ("lanecapacity", "capacityperlane"),
    "lanes": ("lanes", "numlanes", "numberoflanes", "nlanes"),
    "b": ("vdfalpha1", "vdfalpha", "b", "alpha", "bpralpha"),
    "power": ("vdfbeta1", "vdfbeta", "power", "beta", "bprbeta"),
    "toll": ("toll", "vdftoll1", "vdftoll"),
}
_SUBJECT_OF_ROLE = {
    **dict.fromkeys(("one_way", "two_way", "directed", "direction"), "direction"),
    **dict.fromkeys(("whole_capacity", "capacity", "lane_capacity"), "capacity"),
    **{"allowed_uses": "access", "highway": "class", "facility": "class", "lanes": "lanes"},
    "class_number": "class",
    **{"b": "congestion", "power": "congestion", "toll": "toll", "cost": "cost"},
}
_SUBJECT_OF_NAME = {
    **dict.fromkeys(map(plain_heading, osm_tags.KEYS), "tag"),
    **{name: _SUBJECT_OF_ROLE[role] for role, names in HEADINGS.items() for name in names},
    **{"minutes": "time", "maxspeed": "speed", "access": "access"},
    **{"tsysset": "access", "v0prt": "speed", "t0prt": "time", "capprt": "capacity"},  # Visum's
}
_WORDS = {
    "direction": "oneway direction dir directed bidirectional twoway flowdir",
    "access": " ".join(("access", "allowed", "modes", *BARRING)),
    "speed": "speed maxspeed spd kmh kph mph",
    "time": "time minutes duration delay penalty fftt tt",
    "toll": "toll tolls",
    "cost": "cost impedance weight",
    "capacity": "capacity cap",
    "congestion": "alpha beta preload",
    "length": "length distance",
}
_FORWARDS = ("ab", "forward", "forwards", "fwd")
_BACKWARDS = ("ba", "backward", "backwards", "bwd", "reverse")


@lru_cache(maxsize=1024)
def subject_of(heading: str) -> str:
    """What a column is about, or "" if it has no bearing on driving."""
    stem = _without_side(heading)[0]
    if subject := _SUBJECT_OF_NAME.get(plain := plain_heading(stem)):
        return subject
    for quantity in (SPEED, LENGTH, TIME):
        if (parts := split_unit(stem, quantity.units)) != ("", None) and parts[0] in quantity.stems:
            return quantity.name
    words = {*words_of(stem), *["oneway"] * ("oneway" in plain)}
    if any(map(OTHER_USE.fullmatch, words)):
        return "reserved" if "only" in words or ("hov" in plain and "restrict" in plain) else ""
    for subject, telling in _WORDS.items():
        if words.intersection(telling.split()):
            return subject
    alike = len(plain) > 4 and nearest(plain, _SUBJECT_OF_NAME, likeness=0.82)
    return _SUBJECT_OF_NAME[alike] if alike else ""


def with_sides(headings: Sequence[str]) -> dict[str, Sides]:
    """Pair `speed_ab` with `speed_ba`, and `cost` with `reverse_cost`, under what they share."""
    found: dict[str, dict[int, str]] = {}
    for heading in headings:
        stem, side = _without_side(heading)
        found.setdefault(plain_heading(stem), {}).setdefault(side, heading)
    sides = {}
    for by_side in found.values():
        forwards = by_side.get(1) or by_side.get(0) or by_side[-1]
        # A column for one way says nothing of the other, which may have been left empty.
        sides[_without_side(forwards)[0]] = forwards, by_side.get(-1, forwards)
    return sides


def _without_side(heading: str) -> tuple[str, int]:
    """The rest of a heading, with 1 for the way that links are drawn, or -1 for the other."""
    words = words_of(heading)
    for place, word in enumerate(words if len(words) > 1 else ()):
        # ArcGIS starts a heading with from-to or to-from. At the end, ft is feet.
        side = (word in _FORWARDS) - (word in _BACKWARDS) or {"ft": 1, "tf": -1}.get(word, 0) * (
            place == 0
        )
        if side:
            return " ".join(words[:place] + words[place + 1 :]), side
    return heading, 0
