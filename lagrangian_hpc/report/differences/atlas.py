"""Both plans on one map: that of the later one, with the sites that it has lost."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.report.differences import sites, users
from lagrangian_hpc.report.differences.comparison import Comparison
from lagrangian_hpc.report.differences.side import Side
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import ID, Details, Layer
from lagrangian_hpc.report.maps.styles import Colours, Sizes
from lagrangian_hpc.report.sections import Atlas
from lagrangian_hpc.report.words import number

# Also unlike in lightness, for print and for any colour vision.
_COLOURS = dict(
    zip(sites.CHANGES, ("#14508c", "#d23b25", "#ffe066", "#b9a2e0", "#fff"), strict=True)
)
_USERS = {
    "Worse off": ((users.WORSE, users.NO_LONGER_SERVED), "#f5b583"),
    "Better off": ((users.BETTER, users.NEWLY_SERVED), "#7db6e8"),
    "No change": ((users.SAME, users.NEVER_SERVED), "#cfd5dc"),
}


def site_details(table: pd.DataFrame) -> Details:
    details: Details = {ID: ("site", str)} if (table["name"] != "").any() else {}
    what = next(what for what in ("stages", "types", "chargers") if f"{what}_after" in table)
    form = number if what == "chargers" else str
    sizes = {when.capitalize(): (f"{what}_{when}", form) for when in ("before", "after")}
    return {**details, "Change": ("change", str), **sizes}


def site_labels(table: pd.DataFrame) -> pd.Series:
    return table["name"].where(table["name"] != "", table["site"])


def atlas_of(comparison: Comparison) -> tuple[Atlas, Layer]:
    """The map, and its layer of the sites that have changed and can be placed."""
    before, after, table = comparison.before, comparison.after, comparison.sites
    own = after.content.coordinates
    point = after.places["point"].reindex(table["site"]).to_numpy(copy=True)
    is_missing = np.isnan(point.astype(float))
    given, drawn = _carried_over(before, own, table.loc[is_missing, "site"])
    is_placed = ~np.isnan(drawn[:, 0])
    point[np.flatnonzero(is_missing)[is_placed]] = len(own.drawn) + np.arange(is_placed.sum())
    lacking = f"{(~is_placed).sum():,} of the lost sites cannot be placed on this map."
    coordinates = replace(
        own,
        given=np.vstack([own.given, given[is_placed]]),
        drawn=np.vstack([own.drawn, drawn[is_placed]]),
        note=own.note if is_placed.all() else f"{own.note} {lacking}",
    )
    table = table.assign(point=point).dropna(subset="point").astype({"point": int})
    changed, kept = (layer.located(coordinates) for layer in _site_layers(table))
    layers = [*_users(comparison, len(changed.table)), *_ground(after), kept, changed]
    return Atlas(
        coordinates, layers, "Pick a site to see how it changes.", after.content.backdrop
    ), changed


def _carried_over(before: Side, onto: Coordinates, ids: pd.Series) -> tuple[Floats, Floats]:
    """Where sites of the earlier plan are, as given and as drawn on the other's map, or NaN."""
    own, at = before.content.coordinates, before.places.loc[ids, "point"].to_numpy()
    given, nodes = own.given[at], _nodes(before)
    if nodes and np.array_equal(own.drawn[:nodes], onto.drawn[:nodes]):  # The same network.
        return given, own.drawn[at]
    if onto.globe and own.globe:
        return given, onto.globe.drawn(given)
    is_alike = not (onto.globe or own.globe or onto.is_diagram)
    return given, given if is_alike else np.full_like(given, np.nan)


def _nodes(side: Side) -> int:
    return sum(len(layer.table) for layer in side.content.layers if layer.name == "nodes")


def _site_layers(table: pd.DataFrame) -> tuple[Layer, Layer]:
    sizes = styles.by_area(
        table[["chargers_before", "chargers_after"]].max(axis=1), "Chargers, in the larger plan"
    )
    changes = [change for change in sites.CHANGES[:-1] if (table["change"] == change).any()]
    index = pd.Index(changes).get_indexer(pd.Index(table["change"]))
    palette, key = tuple(_COLOURS[c] for c in changes), tuple(map(str.capitalize, changes))
    colours, labels = Colours(palette, index, key=key), site_labels(table).tolist()
    at, details = table["point"].to_numpy(), site_details(table)
    every = Layer("stations", "Sites changed", "circle", table, at, colours, sizes, labels, details)
    kept = every.with_rows(np.flatnonzero(index < 0))
    kept = replace(
        kept,
        name="kept",
        title="Sites unchanged",
        colours=styles.plain(_COLOURS[sites.KEPT]),
        sizes=Sizes(kept.pixels),
    )
    return every.with_rows(np.flatnonzero(index >= 0)), kept


def _ground(side: Side) -> list[Layer]:
    """Roads and nodes, without the traffic of either plan."""
    grey = styles.plain(styles.GREY)
    return [
        replace(layer, details={}, served=(), colours=grey, sizes=Sizes(1.2))
        if layer.name == "links"
        else layer
        for layer in side.content.layers
        if layer.name in ("links", "nodes")
    ]


def _users(comparison: Comparison, stations: int) -> list[Layer]:
    """Households, by how they fare. They are the last points of a last-mile map."""
    after, fates = comparison.after, comparison.fates
    if fates.keys != ["household"] or fates.table.empty:
        return []
    everyone = pd.Index(after.outline.users.table["household"])
    at = len(after.source.run.map["sites"]) + everyone.get_indexer(
        pd.Index(fates.table["household"])
    )
    outcome = fates.table["outcome"]
    rows = [np.flatnonzero(outcome.isin(own)) for own, _ in _USERS.values()]
    index = np.select([outcome.isin(own) for own, _ in _USERS.values()], range(len(_USERS)))
    colours = Colours(tuple(colour for _, colour in _USERS.values()), index, key=tuple(_USERS))
    size = Sizes(float(np.clip(110 / np.sqrt(len(at)), 0.5, 3.5)))
    # The first groups of dots are the stations' own. The last is drawn on top.
    groups = [*[np.empty(0, int)] * stations, *reversed(rows)]
    title = f"{fates.noun.capitalize()}s"
    return [Layer("households", title, "dot", fates.table, at, colours, size, served=groups)]
