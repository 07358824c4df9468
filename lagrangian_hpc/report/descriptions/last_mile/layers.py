"""The last-mile map: a marker for each site, and a dot for each row of demand."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.io.demand_rows import area_in
from lagrangian_hpc.io.headings import heading_of_names, plain_heading
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.descriptions.last_mile.demand import Demand
from lagrangian_hpc.report.descriptions.last_mile.stages import first_stages
from lagrangian_hpc.report.descriptions.stations import by_works
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import Coordinates
from lagrangian_hpc.report.maps.layers import Layer, grouped, markers, rows_of, stations_layer
from lagrangian_hpc.report.maps.styles import Sizes, plain
from lagrangian_hpc.report.words import Formatter, capitalised, minutes, number, share

# Beyond so many, the map draws a sample.
_MOST_UNSERVED = 5_000
_SUMMED = ["count", "households", "charges_per_day", "utilisation", "wait_min", "existing", "new"]


def by_site(source: Source) -> pd.DataFrame:
    """A site's banks of chargers share one spot on the map."""
    banks, sites = source.run.plan["stations"], source.run.map["sites"]
    if "new" not in banks:
        banks = banks.assign(existing=0, new=banks["count"])
    owner = " (" + banks["agency"].astype(str) + ")" if "agency" in banks else ""
    groups = banks.assign(
        chargers=banks["count"].astype(str) + " " + banks["charger"].astype(str) + owner,
        utilisation=banks["utilisation"] * banks["count"],
        wait_min=banks["wait_min"] * banks["charges_per_day"],
    ).groupby("site", sort=False)
    stations = groups[_SUMMED + ["capital"] * ("capital" in banks)].sum()
    stations["utilisation"] /= stations["count"]
    stations["wait_min"] = (stations["wait_min"] / stations["charges_per_day"]).fillna(0)
    stations["chargers"] = groups["chargers"].agg(", ".join)
    names = heading_of_names(map(str, banks))
    address = next((one for one in map(str, banks) if plain_heading(one) == "address"), None)
    if names:
        stations["name"] = groups[names].first()
    if address and address != names:
        stations["address"] = groups[address].first()
    own = sites.set_index("site").loc[stations.index]
    kind = np.where(own["existing"], "existing site", "new site")
    return stations.assign(kind=np.where(own["kind"] == "depot", "depot", kind)).reset_index()


def layers_of(
    source: Source, coordinates: Coordinates, stations: pd.DataFrame, demand: Demand
) -> list[Layer]:
    sites, is_served = source.run.map["sites"], demand.is_served
    at, homes = rows_of(sites["site"], stations["site"]), len(sites) + np.arange(len(is_served))
    chosen = _stations(source, stations, at, demand).located(coordinates)
    is_depot = (sites["kind"] == "depot").to_numpy()
    is_unused = ~is_depot & ~sites["site"].isin(stations["site"]).to_numpy()
    faint = float(np.clip(40 / np.sqrt(len(sites)), 1.2, 3.5))
    unused, depots = (
        markers(name, title, sites["site"], is_shown, size, sites.get("name")).located(coordinates)
        for name, title, is_shown, size in (
            ("unused-sites", "Sites not chosen", is_unused, faint),
            ("depots", "Depots", is_depot, 0.8 * float(chosen.pixels.max(initial=5))),
        )
    )
    layers = [unused, replace(depots, shape="square", colours=plain(styles.INK)), chosen]
    if not is_served.all():
        layers.insert(0, _unserved(demand, homes, source.is_for_export))
    if not is_served.any():
        return layers
    served = demand.rows[is_served].reset_index(drop=True)
    owner = rows_of(stations["site"], served["site"])
    dots = Layer(
        "households",
        f"{demand.noun.capitalize()}s",
        "dot",
        served,
        homes[is_served],
        styles.catchments(coordinates.drawn[at], owner),
        Sizes(float(np.clip(80 / np.sqrt(len(homes)), 0.5, 3.5))),
        served=grouped(owner, len(stations)),
    )
    return [dots, *layers]


def _stations(source: Source, stations: pd.DataFrame, at: Array, demand: Demand) -> Layer:
    banks = source.run.plan["stations"]
    colours = by_works(stations["new"], stations["existing"]) or styles.graded(stations["wait_min"])
    if staged := first_stages(source, stations):
        stations, colours = stations.assign(first_works=staged[0]), staged[1]
    details: dict[str, tuple[str, Formatter]] = {
        "Address": ("address", str),
        "First works": ("first_works", str),
        "Chargers": ("count", number),
        "Types": ("chargers", str),
        "Existing": ("existing", number),
        "New": ("new", number),
        "Capital": ("capital", source.money),
        "Charges a day": ("charges_per_day", number),
        "Mean wait": ("wait_min", minutes),
        "In use": ("utilisation", share),
        "Households": ("households", number),
        "Kind": ("kind", str),
    }
    is_telling = {
        "chargers": banks["charger"].nunique() > 1 or "agency" in banks,
        **dict.fromkeys(("existing", "new"), stations["existing"].any()),
        "households": demand.noun == "household",
        "kind": (stations["kind"] == "depot").any(),
    }
    details = {
        heading: (column, form)
        for heading, (column, form) in details.items()
        if column in stations and is_telling.get(column, True)
    }
    layer = stations_layer(stations, at, stations["site"], details, colours)
    return layer.named(stations.get("name"))


def _unserved(demand: Demand, homes: Array, is_whole: bool) -> Layer:
    missed = np.flatnonzero(~demand.is_served)
    shown = missed if is_whole else missed[:: 1 + len(missed) // _MOST_UNSERVED]
    areas = [column for column in demand.users_columns if area_in(column)]
    table = demand.rows.iloc[shown][["household", *areas]]
    details: dict[str, tuple[str, Formatter]] = {capitalised(one): (one, str) for one in areas}
    if demand.charges is not None:
        table = table.assign(charges_per_day=demand.charges[shown])
        details["Charges a day"] = "charges_per_day", number
    look = plain(styles.INK), Sizes(float(np.clip(60 / np.sqrt(len(homes)), 1.2, 2.5)))
    labels = [*table["household"]]
    return Layer("unserved", "Unserved", "circle", table, homes[shown], *look, labels, details)
