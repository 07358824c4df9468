"""Last mile: stations, and the households whose vans charge at each."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.report.content import Content, Histogram, Objective, Ranking, Source, cost_bars
from lagrangian_hpc.report.maps import styles
from lagrangian_hpc.report.maps.coordinates import Coordinates, on_earth
from lagrangian_hpc.report.maps.layers import (
    Details,
    Layer,
    grouped,
    markers,
    rows_of,
    stations_layer,
)
from lagrangian_hpc.report.maps.styles import Sizes, plain
from lagrangian_hpc.report.words import listed, minutes, money, number, share

_STATION: Details = {
    "Chargers": ("chargers", str),
    "Charges a day": ("charges_per_day", number),
    "Mean wait": ("wait_min", minutes),
    "In use": ("utilisation", share),
    "Households": ("households", number),
    "Kind": ("kind", str),
}


def objective(_: Source) -> Objective:
    return Objective("Cost per day")


def describe(source: Source) -> Content:
    summary, run = source.summary, source.run
    banks, sites = run.plan["stations"], run.map["sites"]
    stations = _by_site(banks, sites)
    coordinates = on_earth(pd.concat([sites, run.map["households"]])[["lon", "lat"]].to_numpy())
    layers = _layers(coordinates, sites, stations, run.plan["assignments"])

    chargers = counted(summary.counts["chargers"], "charger")
    households = counted(summary.counts["households"], "household")
    cost, limit = money(summary.objective or 0), run.settings["service"]["max_wait_min"]
    wait = weighted_mean(banks["wait_min"], banks["charges_per_day"])
    by_type = banks.groupby("charger", sort=False)["count"].sum()
    types = f"Every charger is of the type “{by_type.index[0]}”"
    if len(by_type) > 1:
        types = f"Of the chargers, {listed(f'{n:,} are “{name}”' for name, n in by_type.items())}"
    kinds = stations["kind"].value_counts()
    return Content(
        headline=f"{chargers} at {counted(len(stations), 'site')} can serve deliveries to "
        f"{households}, at a cost of {cost} a day.",
        answer=[
            f"The plan uses {listed(counted(n, str(kind)) for kind, n in kinds.items())}. {types}.",
            f"A van queues for {minutes(wait)} on average. The slowest queue averages "
            f"{minutes(banks['wait_min'].max())}, and the limit is {minutes(limit)}.",
        ],
        figures={
            "Sites": number(len(stations)),
            "Chargers": number(summary.counts["chargers"]),
            "Cost per day": cost,
            "Mean wait": minutes(wait),
        },
        coordinates=coordinates,
        layers=layers,
        caption="Households of one colour around a station are its catchment. Pick a station to "
        "see whom it serves.",
        charts=[
            cost_bars("Cost per day, by part", summary.costs, waiting="Waiting and charging"),
            Histogram(
                "waits",
                "How long vans queue",
                banks["wait_min"],
                banks["charges_per_day"],
                "Mean wait at the chargers used (min)",
                "Charges a day",
                limit,
            ),
        ],
        rankings=[Ranking("The busiest stations", layers[-1], "Site", "charges_per_day")],
    )


def _by_site(banks: pd.DataFrame, sites: pd.DataFrame) -> pd.DataFrame:
    """A site's banks of chargers share one spot on the map."""
    owner = " (" + banks["agency"] + ")" if "agency" in banks else ""
    by_site = banks.assign(
        chargers=banks["count"].astype(str) + " " + banks["charger"] + owner,
        utilisation=banks["utilisation"] * banks["count"],
        wait_min=banks["wait_min"] * banks["charges_per_day"],
    ).groupby("site", sort=False)
    stations = by_site[["count", "households", "charges_per_day", "utilisation", "wait_min"]].sum()
    stations["utilisation"] /= stations["count"]
    stations["wait_min"] = (stations["wait_min"] / stations["charges_per_day"]).fillna(0)
    stations["chargers"] = by_site["chargers"].agg(", ".join)
    own = sites.set_index("site").loc[stations.index]
    kind = np.where(own["existing"], "existing site", "new site")
    return stations.assign(kind=np.where(own["kind"] == "depot", "depot", kind)).reset_index()


def _layers(
    coordinates: Coordinates, sites: pd.DataFrame, stations: pd.DataFrame, assignments: pd.DataFrame
) -> list[Layer]:
    at = rows_of(sites["site"], stations["site"])
    owner = rows_of(stations["site"], assignments["site"])
    is_depot = (sites["kind"] == "depot").to_numpy()
    is_unused = ~is_depot & ~sites["site"].isin(stations["site"]).to_numpy()
    colours = styles.graded(stations["wait_min"])
    chosen = stations_layer(stations, at, stations["site"], _STATION, colours)

    largest, faint = float(chosen.pixels.max()), float(np.clip(40 / np.sqrt(len(sites)), 1.2, 3.5))
    return [
        Layer(
            "households",
            "Households",
            "dot",
            assignments,
            len(sites) + np.arange(len(assignments)),
            styles.catchments(coordinates.drawn[at], owner),
            Sizes(float(np.clip(110 / np.sqrt(len(owner)), 0.5, 3.5))),
            served=grouped(owner, len(stations)),
        ),
        markers("unused-sites", "Sites not chosen", sites["site"], is_unused, faint),
        replace(
            markers("depots", "Depots", sites["site"], is_depot, largest * 0.8),
            shape="square",
            colours=plain(styles.INK),
        ),
        chosen,
    ]
