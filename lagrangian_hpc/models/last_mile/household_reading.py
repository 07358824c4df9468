"""The table of households, or one block of it."""

import logging
from collections import Counter
from collections.abc import Iterable, Iterator
from math import nan
from typing import NamedTuple

import numpy as np

from lagrangian_hpc._arrays import Floats, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import positions
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.table_reader import Table
from lagrangian_hpc.models.last_mile.problem import NO_SITE, Households, Sites
from lagrangian_hpc.models.last_mile.settings import MAX_RATE, Settings

_log = logging.getLogger(__name__)

_FAR_DEGREES = 10  # about 1,100 km: no van delivers that far from its depot
HOUSEHOLDS = Columns(
    required=("id", "lat", "lon"),
    optional=("deliveries_per_day", "charges_per_day", "depot", "charge_probability"),
    synonyms={
        "id": ("household", "household_id"),
        "deliveries_per_day": ("daily_deliveries", "deliveries/day"),
        "depot": ("depot_id",),
        **positions.SYNONYMS,
    },
    others=True,
    telling=dict.fromkeys(("deliverie", "charge", "demand", "weight"), ("charges_per_day",)),
    meanings={
        "charges_per_day": "A row's demand is its 'charges_per_day', or its 'deliveries_per_day'"
    },
)


class Oddity(NamedTuple):
    """A `kind` of thing to warn of, with the `words` for the first of so many `rows`."""

    kind: str
    words: str
    rows: int


def warn_of(oddities: Iterable[Oddity]) -> None:
    """Once for each kind. They come in the order of the table."""
    firsts: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for kind, words, count in oddities:
        firsts.setdefault(kind, words)
        counts[kind] += count
    for kind, words in firsts.items():
        _log.warning("%s (%d such in all)", words, counts[kind])


def read_households(
    table: Table, inputs: Inputs[Settings], sites: Sites
) -> tuple[Households, list[Oddity]]:
    ids = table.ids("id")
    lat, lon = positions.read_positions(table)
    charges = _charges(table, inputs)
    depot = table.lookup("depot", sites.ids, "depot", default=NO_SITE)
    households = Households(ids, lat, lon, charges, depot)
    return households, list(_oddities(table, households, sites))


def _oddities(table: Table, households: Households, sites: Sites) -> Iterator[Oddity]:
    lat, lon, _, depot = households.numbers
    has_depot = depot != NO_SITE
    if table.has("deliveries_per_day") and sites.is_depot.any() and not has_depot.all():
        cause = "deliveries have no depot, so their detour is the way to the site and back"
        yield Oddity("no depot", f"{table.source}: {cause}", int(np.sum(~has_depot)))
    if len(strays := np.flatnonzero(has_depot & ~sites.is_depot[depot])):
        cause = f"{sites.ids[depot[strays[0]]]!r} is a new site, not a depot"
        yield _in_rows("new site", table, strays, cause)
    start = np.where(has_depot, (sites.lat[depot], sites.lon[depot]), (lat, lon))
    yield from _far_from_depots(table, lat, lon, *start)


def _charges(table: Table, inputs: Inputs[Settings]) -> Floats:
    """A row's own charges a day, or else its deliveries times their chance of a charge."""
    if not table.has("deliveries_per_day"):
        if table.has("charges_per_day"):
            return table.numbers("charges_per_day", high=MAX_RATE)
        wanted = inputs.columns("households", HOUSEHOLDS)
        spare = wanted.spare(table.others)
        is_charges = any(heading.casefold().startswith("charges") for heading in spare)
        raise InputError(
            f"{table.source}: there is no column 'deliveries_per_day' or 'charges_per_day'"
            + wanted.advice("charges_per_day" if is_charges else "deliveries_per_day", spare)
        )
    charges = table.numbers("charges_per_day", high=MAX_RATE, default=nan)
    is_given, per_charge = ~np.isnan(charges), inputs.job.demand.deliveries_per_charge
    deliveries = table.numbers("deliveries_per_day", high=MAX_RATE, default=nan)
    if (is_empty := np.isnan(deliveries) & ~is_given).any():
        cause = "the cell is empty, and needs a number"
        raise table.error(int(is_empty.argmax()), "deliveries_per_day", cause)
    chance = table.numbers("charge_probability", high=1, default=1 / (per_charge or nan))
    if np.isnan(charges := np.where(is_given, charges, deliveries * chance)).any():
        raise inputs.error("key 'demand.deliveries_per_charge' is missing")
    return charges


def _far_from_depots(
    table: Table, lat: Floats, lon: Floats, depot_lat: Floats, depot_lon: Floats
) -> Iterator[Oddity]:
    """Catch positions that are in range and still wrong: swapped, unsigned or never geocoded."""
    east = np.abs(lon - depot_lon)
    east = np.minimum(east, 360 - east)
    far = np.flatnonzero(np.maximum(np.abs(lat - depot_lat), east) > _FAR_DEGREES)
    if len(far) == 0:
        return
    row = int(far[0])
    cause = (
        f"the household at {lat[row]:g}, {lon[row]:g} is very far from its depot at "
        f"{depot_lat[row]:g}, {depot_lon[row]:g}"
    )
    if max(abs(lon[row] - depot_lat[row]), abs(lat[row] - depot_lon[row])) < _FAR_DEGREES / 5:
        raise table.error(row, "lat", f"{cause}. Are lat and lon swapped in one of the tables?")
    yield _in_rows("far", table, far, cause)


def _in_rows(kind: str, table: Table, rows: Ints, cause: str) -> Oddity:
    first = int(rows[0])
    return Oddity(kind, str(table.error(first, "depot", cause)), len(rows))
