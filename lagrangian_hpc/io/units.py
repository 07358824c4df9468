"""Units, and the ways in which headings and jobs spell them."""

import re
from collections.abc import Mapping

Units = Mapping[str, float]

KM_IN = {"km": 1.0, "m": 0.001, "mi": 1.609344, "ft": 0.0003048}
MINUTES_IN = {"min": 1.0, "h": 60.0, "s": 1 / 60}
KMH_IN = {"km/h": 1.0, "mph": KM_IN["mi"], "m/s": 3.6}
_PER_DAY_IN = {"per hour": 24.0, "per day": 1.0, "per week": 1 / 7, "per year": 1 / 365}
_KW_IN = {"kW": 1.0, "MW": 1000.0, "W": 0.001}

_SPELLINGS = {
    "km": "km kms kilometre kilometres kilometer kilometers",
    "m": "m metre metres meter meters",
    "mi": "mi mile miles",
    "ft": "ft foot feet",
    "min": "min mins minute minutes",
    "h": "h hr hrs hour hours",
    "s": "s sec secs second seconds",
    "km/h": "kmh kph kmph kmhr kmperhour",
    "mph": "mph mih milesperhour",
    "m/s": "ms mps",
    "per hour": "perhour",
    "per day": "perday",
    "per week": "perweek",
    "per year": "peryear",
    "kW": "kw",
    "MW": "mw",
    "W": "w",
}
_UNIT_SPELT = {word: unit for unit, words in _SPELLINGS.items() for word in words.split()}
_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|[^\W_A-Za-z]+")
_MOST_WORDS = 3  # in the name of a unit


def words_of(heading: str) -> list[str]:
    """`TravelTime_AB (min)` has the words travel, time, ab and min."""
    return [word.casefold() for word in _WORD.findall(heading)]


def unit_named(name: str, units: Units) -> str | None:
    """Which of these units is spelt so, as "km" is by "Kilometres"."""
    unit = _UNIT_SPELT.get("".join(words_of(name)))
    return unit if unit in units else None


def split_unit(heading: str, units: Units) -> tuple[str, str | None]:
    """A heading's letters, and the one of these units that it ends in, as in "Length (km)"."""
    words = words_of(heading)
    for first in range(max(len(words) - _MOST_WORDS, 0), len(words)):
        if unit := unit_named(" ".join(words[first:]), units):
            return "".join(words[:first]).removesuffix("in" * (words[first - 1] == "in")), unit
    return "".join(words), None


def convertible(column: str) -> Units:
    """What each other unit is worth in the one that this column's name ends in, if it has one."""
    for units in (_PER_DAY_IN, KMH_IN, KM_IN, MINUTES_IN, _KW_IN):
        stem, own = split_unit(column, units)
        if own and not stem.endswith("per"):
            return {unit: worth / units[own] for unit, worth in units.items()}
    return {}
