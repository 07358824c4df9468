"""Path choice: the share of trips that a budget can serve."""

from dataclasses import replace

from lagrangian_hpc.report.content import Bars, Content, Objective, Source
from lagrangian_hpc.report.descriptions.intercity import on_roads
from lagrangian_hpc.report.words import number, percent

_PLANNED_WITH = {
    "counted": "Planned with queues",
    "capacity": "With capacity only",
    "ignored": "With neither",
}
_NOT_COUNTED = (
    "The plan was made as if nobody queued. The waits here are those that it would cause."
)


def objective(_: Source) -> Objective:
    return Objective("Share of trips served (%)", percent, maximise=True, difference=_points)


def _points(change: float) -> str:
    return f"{number(change)} percentage points"


def describe(source: Source) -> Content:
    run = source.run
    routes, served = run.plan["routes"], percent(source.summary.objective or 0)
    flow, budget = routes["flow_per_hour"], run.settings.get("limits", {}).get("budget")
    service = [
        f"Of {number(flow.sum())} long trips an hour, {number(flow[routes['stops'] != ''].sum())} "
        "can be made in a time that their drivers accept."
    ]
    if run.settings["stations"].get("queues", "counted") != "counted":
        service.append(_NOT_COUNTED)
    cost = [f"The budget is {source.money(budget)}."] if budget else []
    outcome = f"to serve {served} of long trips"
    content = on_roads(source, outcome, cost, service, {"Trips served": served}, {})
    if (compared := run.plan.get("comparison")) is None:
        return content
    shares = dict(
        zip(compared["planned_with"].map(_PLANNED_WITH), compared["served_pct"], strict=True)
    )
    bars = Bars("comparison", "Trips served once drivers queue", shares, percent)
    return replace(content, charts=[*content.charts, bars])
