"""The headings that routers give their long tables of drive times, and the units they define."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain

from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.network.synonyms import LINK_SYNONYMS
from lagrangian_hpc.io.units import MINUTES_IN, split_unit

_PLAIN = ("minutes", "min", "timemin", "travelmin", "traveltimemin", "freeflowtime")
_R5 = ("traveltime", "traveltimep50")
# A shapefile cuts ArcGIS's headings to ten letters.
_ARCGIS = ("totaltraveltime", "totaltrucktraveltime", "totaltrav", "totalminutes", "totalminu")
_TOTALS = ("total", "totaltime", "totaltraveltime", "totaltrucktraveltime", "totaldrivetime")
# Of ArcGIS, QNEAT3 and pgRouting, whose units are options that the table does not record.
_UNSTATED = ("totaltime", "totaldrivetime", "totalcost", "aggcost")

# The likeliest first, as a table may have both `origin_id` and `origin_name`.
_ENDS = {
    "from": (
        (*LINK_SYNONYMS["from"], "origin"),
        ("from_id", "origin_id", "source_id", "start_vid"),
        ("origin_name", "from_name"),
    ),
    "to": (
        (*LINK_SYNONYMS["to"], "destination"),
        ("to_id", "destination_id", "target_id", "end_vid"),
        ("destination_name", "to_name"),
    ),
}
TIMES = Columns(
    ("from", "to", "minutes"),
    synonyms={end: [*chain(*ranks)] for end, ranks in _ENDS.items()}
    | {"minutes": [*_PLAIN, *_R5, *_ARCGIS, *_UNSTATED, "time", "duration", "seconds"]},
)


def with_likeliest_ends(wanted: Columns, headings: Sequence[str]) -> Columns:
    present = {*map(plain_heading, wanted.spare(headings))}
    synonyms = {
        end: next((rank for rank in ranks if present & {*map(plain_heading, rank)}), ())
        for end, ranks in _ENDS.items()
    }
    return replace(wanted, synonyms={**wanted.synonyms, **synonyms})


def is_of_arcgis(headings: Sequence[str]) -> bool:
    """It has totals, and none of the usual headings of an origin. QNEAT3's total is a cost."""
    plain = {*map(plain_heading, headings)}
    has_totals = any(name.startswith("total") for name in plain - {"totalcost"})
    return has_totals and plain.isdisjoint(map(plain_heading, ("from", *_ENDS["from"][0])))


def defined_units(headings: Sequence[str]) -> dict[str, str]:
    """The headings of times that this table's maker defines, the likeliest first."""
    plain = [*map(plain_heading, headings)]
    units: dict[str, str] = dict.fromkeys(_PLAIN, "min")
    if {"fromid", "toid"} <= {*plain}:
        units |= dict.fromkeys(_R5, "min")
    units |= dict.fromkeys(_ARCGIS, "min")
    for heading, letters in zip(headings, plain, strict=True):
        stem, unit = split_unit(heading, MINUTES_IN)
        if unit and stem in _TOTALS:
            units[letters] = unit
    return units
