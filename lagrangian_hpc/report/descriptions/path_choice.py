"""Path choice: the share of trips that a budget can serve."""

from dataclasses import replace

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.report.content import Bars, Content, Objective, Source
from lagrangian_hpc.report.descriptions.intercity import on_roads
from lagrangian_hpc.report.words import money, number, percent

_PLANNED_WITH = {
    "counted": "Planned with queues",
    "capacity": "With capacity only",
    "ignored": "With neither",
}
_NOT_COUNTED = (
    "The plan was made as if nobody queued. The waits here are those that it would cause."
)


def objective(_: Source) -> Objective:
    return Objective("Share of trips served (%)", percent, maximise=True)


def describe(source: Source) -> Content:
    summary, run = source.summary, source.run
    counts, stations, routes = summary.counts, run.plan["stations"], run.plan["routes"]
    served, cost = percent(summary.objective or 0), money(sum(summary.costs.values()))
    flow, existing = routes["flow_per_hour"], int((stations["status"] == "existing").sum())
    budget = run.settings.get("limits", {}).get("budget")
    answer = [
        f"Of {number(flow.sum())} long trips an hour, {number(flow[routes['stops'] != ''].sum())} "
        "can be made in a time that their drivers accept.",
        f"Building {counted(len(stations) - existing, 'new station')} costs {cost}"
        + (f", from a budget of {money(budget)}." if budget else ".")
        + (f" The plan also keeps {counted(existing, 'existing station')}." if existing else ""),
    ]
    if run.settings["stations"].get("queues", "counted") != "counted":
        answer.append(_NOT_COUNTED)
    content = on_roads(
        source,
        f"{counted(counts['chargers'], 'charger')} at {counted(len(stations), 'station')} can "
        f"serve {served} of long trips.",
        answer,
        {
            "Trips served": served,
            "Stations": number(len(stations)),
            "Chargers": number(counts["chargers"]),
            "Cost": cost,
        },
        {"Status": ("status", str)} if existing else {},
    )
    if (compared := run.plan.get("comparison")) is None:
        return content
    shares = dict(
        zip(compared["planned_with"].map(_PLANNED_WITH), compared["served_pct"], strict=True)
    )
    bars = Bars("comparison", "Trips served once drivers queue", shares, percent)
    return replace(content, charts=[*content.charts, bars])
