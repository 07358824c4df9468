"""What OpenStreetMap's tags say about driving a car along a way.

A cell may be a list, as osmnx writes when it joins ways end to end: a car must then pass them all.
Within one way's value, a semicolon parts alternatives.
"""

import re
from collections.abc import Callable, Mapping
from statistics import harmonic_mean

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Flags, Floats, Texts
from lagrangian_hpc.io.units import KMH_IN

Tags = Mapping[str, Texts]

ACCESS_KEYS = ("motorcar", "motor_vehicle", "vehicle", "access")  # the narrowest first
_ONE_WAY_KEYS = ("oneway:motorcar", "oneway:motor_vehicle", "oneway")
KEYS = (
    *("highway", "junction", "motorroad", "service", "area", *_ONE_WAY_KEYS),
    *(f"{key}{end}" for end in ("", ":forward", ":backward") for key in ACCESS_KEYS),
    *("maxspeed", "maxspeed:forward", "maxspeed:backward"),
    *("lanes", "lanes:forward", "lanes:backward"),
)
# Rules for some hours or some loads, which are not applied.
CONDITIONAL_KEYS = tuple(f"{key}:conditional" for key in (*ACCESS_KEYS, "oneway", "maxspeed"))
USUAL_SPEEDS_KMH: Mapping[str, float] = {
    **{"motorway": 100, "trunk": 80, "primary": 60, "secondary": 50, "tertiary": 40},
    **{"motorway_link": 60, "trunk_link": 50, "primary_link": 40, "secondary_link": 40},
    **{"tertiary_link": 30, "unclassified": 40, "residential": 30, "road": 30},
    **{"service": 15, "living_street": 10},
}
_NOT_FOR_CARS = (
    *("footway", "path", "pedestrian", "steps", "corridor", "crossing", "platform", "elevator"),
    *("escalator", "ladder", "via_ferrata", "cycleway", "bridleway", "track", "raceway", "escape"),
    *("busway", "bus_guideway", "bus_stop", "emergency_bay", "rest_area", "services", "no"),
    *("construction", "planned", "proposed", "abandoned", "disused", "razed"),
)
_CLOSED = (
    *("no", "false", "0", "private", "permit", "agricultural", "forestry"),
    *("emergency", "military", "official", "psv", "bus", "taxi"),
    *("restricted", "residents", "employees", "police"),
)
_SOLID_BARRIERS = (
    *("bollard", "block", "jersey_barrier", "planter", "chain", "rope", "bar", "log", "debris"),
    *("bus_trap", "sump_buster", "tank_trap", "cycle_barrier", "motorcycle_barrier", "horse_stile"),
    *("stile", "kissing_gate", "wicket_gate", "turnstile", "full-height_turnstile"),
    *("wall", "fence", "hedge", "ditch", "guard_rail", "barrier_board"),
)
_YES, _NO, _AGAINST = ("yes", "true", "1"), ("no", "false", "0"), ("-1", "reverse")
_BLANKS = ("", "nan", "NaN", "None", "NA", "<NA>", "NULL")  # Python's None is not maxspeed=none
_SPEED = re.compile(r"(\d{1,3}(?:\.\d+)?) ?(mph|knots|km/h|kmh|kph)?")
_KMH_IN = {"mph": KMH_IN["mph"], "knots": 1.852}
_ZONE = re.compile(r"([a-z]{2})[-a-z]*:(?:(?:zone:?)?(\d{1,3})|(\w+))")
# A zone that stands for one limit in most countries. The others go by the road's class.
_NAMED_KMH = {
    **{"walk": 7.0, "living_street": 10.0, "bicycle_road": 30.0, "urban": 50.0},
    **{"nsl_single": 60 * KMH_IN["mph"], "nsl_dual": 70 * KMH_IN["mph"]},
}
_UNLIMITED_KMH = 130.0


def is_drivable(tags: Tags) -> Flags:
    """A class of road that OpenStreetMap does not have, or none, is taken to be for cars."""
    return ~(
        _has(tags, "highway", *_NOT_FOR_CARS)
        | _has(tags, "area", "yes")
        | _has(tags, "service", "emergency_access")
        | ((_access_going(tags, "forward") == 0) & (_access_going(tags, "backward") == 0))
    )


def access(tags: Tags) -> Floats:
    """1 where the narrowest key that speaks of cars admits them, 0 where it bars them, or NaN."""
    return _first_known(*(_per_cell(tags, key, _admits) for key in ACCESS_KEYS))


def stops_cars(node: Mapping[str, str]) -> bool:
    """Whether a node with the key `barrier` does. A gate is taken to open unless it says not."""
    for key in ACCESS_KEYS:
        if (values := _listed(node.get(key, ""))) and not np.isnan(admits := _admits(values)):
            return not admits
    kinds = _alternatives(node["barrier"])
    return node.get("locked") == "yes" or any(kind in _SOLID_BARRIERS for kind in kinds)


def directions(tags: Tags) -> tuple[Flags, Flags]:
    """Whether a car may go the way that the road is drawn, and whether against it."""

    def says(*words: str) -> Flags:
        return _first_known(*(_per_cell(tags, key, _any_of(words)) for key in _ONE_WAY_KEYS)) == 1

    implied = _has(tags, "junction", "roundabout", "circular") | _has(tags, "highway", "motorway")
    against = says(*_AGAINST)
    along = says(*_YES) | (implied & ~says(*_NO, "alternating") & ~against)
    # A reversible road changes its direction with the hour, so no plan can count on it.
    closed = says("reversible")
    forwards, backwards = (_access_going(tags, way) != 0 for way in ("forward", "backward"))
    # A road that is barred both ways is not drivable, which is another question.
    is_barred = ~forwards & ~backwards
    return ~against & ~closed & (forwards | is_barred), ~along & ~closed & (backwards | is_barred)


def speeds_kmh(tags: Tags, by_class: Mapping[str, float]) -> tuple[Floats, Floats, Flags]:
    """Forwards, backwards, and whether a direction that is open goes by the road's class."""
    usual = {**USUAL_SPEEDS_KMH, **{name.casefold(): kmh for name, kmh in by_class.items()}}
    assumed = _mean_speeds(tags, "highway", lambda name: usual.get(name, np.nan))
    both = _mean_speeds(tags, "maxspeed", _kmh)
    forwards = _first_known(_mean_speeds(tags, "maxspeed:forward", _kmh), both)
    backwards = _first_known(_mean_speeds(tags, "maxspeed:backward", _kmh), both)
    along, against = directions(tags)
    is_assumed = (np.isnan(forwards) & along) | (np.isnan(backwards) & against)
    return _first_known(forwards, assumed), _first_known(backwards, assumed), is_assumed


def lanes(tags: Tags) -> tuple[Floats, Floats]:
    """Forwards and backwards. `lanes` counts both, so a single track gives each half a lane."""

    def fewest(values: list[str]) -> float:
        words = (word for value in values for word in _alternatives(value))
        counts = (float(word) for word in words if re.fullmatch(r"[1-9]\d?(\.\d+)?", word))
        return min(counts, default=np.nan)

    total, *stated = (
        _per_cell(tags, f"lanes{end}", fewest) for end in ("", ":forward", ":backward")
    )
    is_two_way = np.logical_and(*directions(tags))
    share = np.where(is_two_way, total / 2, total)
    forwards, backwards = (
        _first_known(own, np.where(is_two_way & (total > other), total - other, share))
        for own, other in (stated, stated[::-1])
    )
    return forwards, backwards


def is_motorway(tags: Tags) -> Flags:
    """The roads that no house or site can join."""
    return _has(tags, "highway", "motorway", "motorway_link") | _has(tags, "motorroad", *_YES)


def _kmh(value: str) -> float:
    if speed := _SPEED.fullmatch(value):
        return float(speed[1]) * _KMH_IN.get(speed[2], 1)
    if zone := _ZONE.fullmatch(value):
        if zone[2]:
            return float(zone[2]) * (KMH_IN["mph"] if zone[1] in ("gb", "uk", "us") else 1)
        value = zone[3]
    return _UNLIMITED_KMH if value == "none" else _NAMED_KMH.get(value, np.nan)


def _mean_speeds(tags: Tags, key: str, kmh: Callable[[str], float]) -> Floats:
    """Of several speeds, the one that takes the same time if each holds for an equal length."""

    def mean(values: list[str]) -> float:
        speeds = [kmh(word) for value in values for word in _alternatives(value)]
        known = [speed for speed in speeds if speed > 0]
        return harmonic_mean(known) if known else np.nan

    return _per_cell(tags, key, mean)


def _access_going(tags: Tags, direction: str) -> Floats:
    keys = (name for key in ACCESS_KEYS for name in (f"{key}:{direction}", key))
    return _first_known(*(_per_cell(tags, key, _admits) for key in keys))


def _admits(values: list[str]) -> float:
    known = [value for value in values if value != "unknown"]
    return (
        all(set(_alternatives(value)).difference(_CLOSED) for value in known) if known else np.nan
    )


def _has(tags: Tags, key: str, *words: str) -> Flags:
    return _per_cell(tags, key, _any_of(words)) == 1


def _any_of(words: tuple[str, ...]) -> Callable[[list[str]], float]:
    return lambda values: any(set(_alternatives(value)).issubset(words) for value in values)


def _per_cell(tags: Tags, key: str, rule: Callable[[list[str]], float]) -> Floats:
    """The rule is asked once for each distinct cell. One that is untagged gives NaN."""
    if key not in tags:
        return np.full(len(next(iter(tags.values()))), np.nan)
    codes, cells = pd.factorize(tags[key])
    answers = [rule(values) if (values := _listed(str(cell))) else np.nan for cell in cells]
    return np.array([*answers, np.nan], np.float64)[codes]


def _listed(cell: str) -> list[str]:
    text = cell.strip()
    items = text[1:-1].split(",") if text.startswith("[") and text.endswith("]") else [text]
    values = (item.strip(" '\"").removesuffix(".0") for item in items)
    return [value.casefold() for value in values if value not in _BLANKS]


def _alternatives(value: str) -> list[str]:
    return [word.strip() for word in re.split("[;|]", value)]


def _first_known(first: Floats, *others: Floats) -> Floats:
    for other in others:
        first = np.where(np.isnan(first), other, first)
    return first
