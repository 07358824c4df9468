"""Last mile: stations, and the households whose vans charge at each."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
import pandas as pd

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report import map_data
from lagrangian_hpc.report.content import Content, Histogram, Objective, Source, cost_bars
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
from lagrangian_hpc.report.sections import Table
from lagrangian_hpc.report.words import listed, minutes, money, number, share

# Beyond so many, the map draws a sample.
_MOST_UNSERVED = 5_000
_STATION: Details = {
    "Chargers": ("chargers", str),
    "Charges a day": ("charges_per_day", number),
    "Mean wait": ("wait_min", minutes),
    "In use": ("utilisation", share),
    "Households": ("households", number),
    "Kind": ("kind", str),
}


def thinning(summary: Summary) -> dict[str, int]:
    households = sum(summary.counts.get(key, 0) for key in ("households", "unserved households"))
    return dict.fromkeys(("assignments", "households"), ceil(households / map_data.MOST_DOTS) or 1)


def objective(_: Source) -> Objective:
    return Objective("Cost per day")


def describe(source: Source) -> Content:
    summary, run = source.summary, source.run
    banks, sites = run.plan["stations"], run.map["sites"]
    if banks.empty:
        return _nothing_built(source)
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
    kinds, limit_words = stations["kind"].value_counts(), minutes(limit) + _level(run.settings)
    is_public = "deliveries_per_charge" not in run.settings.get("demand", {})
    is_public &= not (sites["kind"] == "depot").any()
    served, vehicle = ("", "driver") if is_public else ("deliveries to ", "van")
    if is_public:
        households = f"{number(banks['charges_per_day'].sum())} charges a day"
    return Content(
        headline=f"{chargers} at {counted(len(stations), 'site')} can serve {served}"
        f"{households}, at a cost of {cost} a day.",
        answer=[
            f"The plan uses {listed(counted(n, str(kind)) for kind, n in kinds.items())}. {types}.",
            f"A {vehicle} queues for {minutes(wait)} on average. The slowest queue averages "
            f"{minutes(banks['wait_min'].max())}, and the limit is {limit_words}.",
            *_money_and_service(summary),
        ],
        figures={
            "Sites": number(len(stations)),
            "Chargers": number(summary.counts["chargers"]),
            "Cost per day": cost,
            **(
                {"Capital": money(summary.measures["capital"])}
                if "capital" in summary.measures
                else {}
            ),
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
                f"How long {vehicle}s queue",
                banks["wait_min"],
                banks["charges_per_day"],
                "Mean wait at the chargers used (min)",
                "Charges a day",
                limit,
            ),
        ],
        tables=[Table.of_layer("The busiest stations", layers[-1], "Site", by="charges_per_day")],
    )


def _nothing_built(source: Source) -> Content:
    sites, homes = source.run.map["sites"], source.run.map["households"]
    cost, everywhere = money(source.summary.objective or 0), np.ones(len(sites), bool)
    return Content(
        headline=f"The plan builds nothing and serves nobody, at a cost of {cost} a day.",
        answer=list(_money_and_service(source.summary)),
        figures={"Sites": "0", "Chargers": "0", "Cost per day": cost},
        coordinates=on_earth(pd.concat([sites, homes])[["lon", "lat"]].to_numpy()),
        layers=[markers("unused-sites", "Sites not chosen", sites["site"], everywhere, 3.5)],
        caption="None of these sites was chosen.",
        charts=[],
        tables=[],
    )


def _level(settings: Mapping[str, Any]) -> str:
    level = settings["service"].get("level")
    return f" for {share(level)} of drivers" if level else ""


def _money_and_service(summary: Summary) -> Iterator[str]:
    counts, measures = summary.counts, summary.measures
    if "new chargers" in counts:
        new, existing = counted(counts["new chargers"], "charger"), counts["existing chargers"]
        yield f"{new} will be new, beside {existing:,} already there."
    if "running_cost_per_day" in measures:
        yield (
            f"Building takes {money(measures['capital'])} of capital. Upkeep and electricity then "
            f"cost {money(measures['running_cost_per_day'])} a day."
        )
    if counts.get("unserved households"):
        left = number(measures["unserved_charges_per_day"])
        places = counted(counts["unserved households"], "place")
        yield f"{left} charges a day are left unserved, in {places}."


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
    is_served = (assignments["site"] != "").to_numpy()
    homes, unserved = len(sites) + np.arange(len(assignments)), assignments[~is_served]
    everyone, assignments = assignments["household"], assignments[is_served].reset_index(drop=True)
    owner = rows_of(stations["site"], assignments["site"])
    is_depot = (sites["kind"] == "depot").to_numpy()
    is_unused = ~is_depot & ~sites["site"].isin(stations["site"]).to_numpy()
    colours = styles.graded(stations["wait_min"])
    chosen = stations_layer(stations, at, stations["site"], _STATION, colours)

    largest, faint = float(chosen.pixels.max()), float(np.clip(40 / np.sqrt(len(sites)), 1.2, 3.5))
    dots = Sizes(float(np.clip(110 / np.sqrt(len(homes)), 0.5, 3.5)))
    shown = np.flatnonzero(~is_served)[:: 1 + len(unserved) // _MOST_UNSERVED]
    left = markers("unserved", "Unserved", everyone, np.isin(np.arange(len(homes)), shown), 2.5)
    left = replace(left, at=homes[shown], colours=plain(styles.INK))
    return [
        Layer(
            "households",
            "Households",
            "dot",
            assignments,
            homes[is_served],
            styles.catchments(coordinates.drawn[at], owner),
            dots,
            served=grouped(owner, len(stations)),
        ),
        *[left] * (not is_served.all()),
        markers("unused-sites", "Sites not chosen", sites["site"], is_unused, faint),
        replace(
            markers("depots", "Depots", sites["site"], is_depot, largest * 0.8),
            shape="square",
            colours=plain(styles.INK),
        ),
        chosen,
    ]
