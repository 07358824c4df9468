"""What is said of any model's stations: what is built, where, and the table of them all."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import EVALUATED
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.maps.layers import ID, Layer
from lagrangian_hpc.report.maps.styles import GREY, HEAT, Colours
from lagrangian_hpc.report.sections import Table
from lagrangian_hpc.report.words import listed

_MOST_NAMED = 5
_MOST_PRINTED = 500
_WORKS = (("New", HEAT[2]), ("Enlarged", HEAT[0]), ("Existing, unchanged", GREY))


def build(source: Source, place: str, new: ArrayLike, existing: ArrayLike = ()) -> str:
    """The start of a headline, from the `new` chargers at each station."""
    new, is_adding = np.asarray(new), bool(np.any(existing))
    is_given = source.summary.method == EVALUATED
    if not new.any():
        return "The given plan builds nothing" if is_given else "Build nothing" + " new" * is_adding
    verb = "add" if is_adding else "build"
    what = f"{counted(new.sum(), 'charger')} at {counted(int(np.count_nonzero(new)), place)}"
    return f"The given plan {verb}s {what}" if is_given else f"{verb.capitalize()} {what}"


def where(
    stations: Layer, new: ArrayLike, before_id: str, what: str = "new chargers"
) -> Iterator[str]:
    """Names all the stations that get chargers, or those that get most."""
    new = np.asarray(new)
    if not len(rows := np.argsort(-new, kind="stable")[: np.count_nonzero(new)]):
        return
    if len(rows) > _MOST_NAMED and new[rows[0]] == new[rows[-1]]:
        yield f"Each of the {len(rows):,} places, which are listed below, gets {new[rows[0]]:,}."
        return
    shown = rows if len(rows) <= _MOST_NAMED else rows[: _MOST_NAMED - 1]
    at = "at" if ID in stations.details else before_id
    parts = [f"{new[row]:,} {at} {stations.labels[row]}" for row in shown]
    if len(others := rows[len(shown) :]):
        parts.append(f"{new[others].sum():,} at {len(others):,} other places")
    yield f"Where the {what} go: {listed(parts)}."


def already_there(existing: ArrayLike) -> Iterator[str]:
    if stations := int(np.count_nonzero(existing)):
        chargers = int(np.sum(existing))
        yield (
            f"The plan keeps {counted(chargers, 'existing charger')} at "
            f"{counted(stations, 'station')}."
        )


def chargers_figure(new: ArrayLike, existing: ArrayLike) -> dict[str, str]:
    new, existing = int(np.sum(new)), int(np.sum(existing))
    if existing:
        return {"New + existing chargers": f"{new:,} + {existing:,}"}
    return {"Chargers": f"{new:,}"}


def by_works(new: ArrayLike, existing: ArrayLike) -> Colours | None:
    """Which stations are new, if any is not."""
    if not np.any(existing):
        return None
    kind = np.where(np.asarray(existing) == 0, 0, np.where(np.asarray(new) > 0, 1, 2))
    kinds, index = np.unique(kind, return_inverse=True)
    key, palette = zip(*(_WORKS[one] for one in kinds), strict=True)
    return Colours(palette, index, key=key)


def station_table(stations: Layer, heading: str, by: str) -> Table:
    """On paper too, it has all that a plan of any usual size builds."""
    return Table.of_layer("The stations", stations, heading, by=by, most_printed=_MOST_PRINTED)
