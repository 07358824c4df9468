"""Last mile: stations, and the households or zones whose vehicles charge at each."""

from collections.abc import Iterator
from math import ceil

import pandas as pd

from lagrangian_hpc._arrays import weighted_mean
from lagrangian_hpc._phrases import counted
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report import map_data
from lagrangian_hpc.report.content import Chart, Content, Histogram, Objective, Source, cost_bars
from lagrangian_hpc.report.descriptions.last_mile import districts, stages
from lagrangian_hpc.report.descriptions.last_mile.demand import Demand, demand_of
from lagrangian_hpc.report.descriptions.last_mile.layers import by_site, layers_of
from lagrangian_hpc.report.descriptions.stations import (
    already_there,
    build,
    chargers_figure,
    station_table,
    where,
)
from lagrangian_hpc.report.maps.coordinates import on_earth
from lagrangian_hpc.report.scenery import backdrop_of
from lagrangian_hpc.report.words import listed, minutes, number, round_number, share


def thinning(summary: Summary) -> dict[str, int]:
    households = sum(summary.counts.get(key, 0) for key in ("households", "unserved households"))
    long = [name for name in summary.tables if name.endswith("/assignments")]
    step = ceil(households / map_data.MOST_DOTS) or 1
    return dict.fromkeys(("assignments", "households", *long), step)


def objective(source: Source) -> Objective:
    return Objective("Cost per day", source.money)


def describe(source: Source) -> Content:
    run, capital = source.run, source.summary.measures.get("capital")
    banks, sites, demand = run.plan["stations"], run.map["sites"], demand_of(source)
    positions = pd.concat([table[["lon", "lat"]] for table in (sites, run.map["households"])])
    coordinates, stations = on_earth(positions.to_numpy()), by_site(source)
    layers = layers_of(source, coordinates, stations, demand)
    named = {layer.name: layer for layer in layers}
    groups = districts.grouping(source, demand, coordinates.drawn[len(sites) :])

    headline = build(source, "site", stations["new"], stations["existing"])
    if (schedule := stages.schedule(source)) and len(schedule.rows) > 1:
        headline += f" in {len(schedule.rows)} stages"
    if capital:
        headline += f", for {source.money(capital)} of capital."
    else:
        headline += f", at a cost of {source.money(source.summary.objective or 0)} a day."
    what = [*where(named["stations"], stations["new"], "at site"), *_types(banks)]
    paragraphs = [
        " ".join([*what, *already_there(stations["existing"])]),
        " ".join(_costs(source, demand, schedule is not None)),
        " ".join([*_service(source, demand), *groups.in_brief]),
    ]
    left, missed = named.get("unserved"), source.summary.counts.get("unserved households", 0)
    return Content(
        headline=headline,
        answer=[paragraph for paragraph in paragraphs if paragraph],
        figures=dict(_figures(source, stations)),
        coordinates=coordinates,
        layers=layers,
        caption=f"The dots of one colour around a station are the {demand.noun}s that it serves. "
        "Pick a station to see them.",
        charts=_charts(source, demand),
        backdrop=backdrop_of(source, coordinates, groups.places),
        schedule=schedule,
        stations=[
            station_table(named["stations"], "Site", "capital" if capital else "charges_per_day"),
            *stages.works(source, named["stations"]),
        ],
        service=groups.sections,
        tables=[demand.unserved_table(left, missed)] if left else [],
    )


def _types(banks: pd.DataFrame) -> Iterator[str]:
    counts = banks.get("new", banks["count"]).groupby(banks["charger"], sort=False).sum()
    if len(counts := counts[counts > 0]) == 1:
        yield f"All are of the type “{counts.index[0]}”."
    elif len(counts):
        yield f"By type, they are {listed(f'{n:,} “{name}”' for name, n in counts.items())}."


def _costs(source: Source, demand: Demand, is_staged: bool) -> Iterator[str]:
    summary, money = source.summary, source.money
    if (running := summary.measures.get("running_cost_per_day")) is not None:
        when = " in the last stage" * is_staged
        yield f"Upkeep, power and electricity cost {money(running)} a day{when}."
    parts = ["the capital, spread over its life", f"the {demand.vehicle}s' time"]
    parts += ["a penalty for each unserved charge"] * bool(summary.costs.get("unserved"))
    counting = (
        "; ".join(parts[:-1]) + f"; and {parts[-1]}" if len(parts) > 2 else ", and ".join(parts)
    )
    yield (
        f"The whole cost is {money(summary.objective or 0)} a day"
        f"{', on average over the stages' * is_staged}. "
        f"That {'also ' * (running is not None)}counts {counting}."
    )


def _service(source: Source, demand: Demand) -> Iterator[str]:
    summary, banks, service = (
        source.summary,
        source.run.plan["stations"],
        source.run.settings["service"],
    )
    served, left = banks["charges_per_day"].sum(), summary.measures.get("unserved_charges_per_day")
    places = counted(summary.counts["households"], demand.noun)
    start = "In the last stage the plan" if stages.STAGES in source.run.plan else "The plan"
    if left and not served:
        yield f"{start} serves none of the {number(left)} charges a day."
    elif left:
        missed = counted(summary.counts["unserved households"], demand.noun)
        yield (
            f"{start} serves {number(served)} charges a day for {places}, which is "
            f"{share(served / (served + left))} of the demand. It leaves {number(left)} unserved, "
            f"in {missed}."
        )
    else:
        yield f"{start} serves all the demand: {number(served)} charges a day for {places}."
    if served:
        detour = demand.mean_detour_min
        drives = "" if detour is None else f"goes {minutes(detour)} out of the way and "
        level = (
            f" for {round_number(100 * service['level'])}% of drivers" if "level" in service else ""
        )
        yield (
            f"On average a {demand.vehicle} {drives}queues for {_mean_wait(banks)}. The slowest "
            f"queue averages {minutes(banks['wait_min'].max())}, and the limit is "
            f"{round_number(service['max_wait_min'])} min{level}."
        )


def _mean_wait(banks: pd.DataFrame) -> str:
    return minutes(weighted_mean(banks["wait_min"], banks["charges_per_day"]))


def _figures(source: Source, stations: pd.DataFrame) -> Iterator[tuple[str, str]]:
    measures, money = source.summary.measures, source.money
    when = " at the end" * (stages.STAGES in source.run.plan)
    yield "Stations", number(len(stations))
    yield from chargers_figure(stations["new"], stations["existing"]).items()
    if "capital" in measures:
        yield "Capital", money(measures["capital"])
    if "running_cost_per_day" in measures:
        yield f"Running cost a day{when}", money(measures["running_cost_per_day"])
    else:
        yield "Whole cost a day", money(source.summary.objective or 0)
    served = stations["charges_per_day"].sum()
    if demand := served + measures.get("unserved_charges_per_day", 0):
        yield f"Demand served{when}", share(served / demand)
    if served:
        yield f"Mean wait{when}", _mean_wait(source.run.plan["stations"])


def _charts(source: Source, demand: Demand) -> list[Chart]:
    banks = source.run.plan["stations"]
    waits = Histogram(
        "waits",
        f"How long {demand.vehicle}s queue",
        banks["wait_min"],
        banks["charges_per_day"],
        "Mean wait at the chargers used (min)",
        "Charges a day",
        source.run.settings["service"]["max_wait_min"],
    )
    costs = cost_bars("Cost per day, by part", source, waiting="Waiting and charging")
    return [costs] if banks.empty else [costs, waits]
