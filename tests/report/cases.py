"""Small results of every model, whose names would be code if they were not kept as text."""

import tomllib
from dataclasses import replace
from itertools import permutations

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile import model
from tests.api import village
from tests.support.processes import ROOT

SCRIPT, END = "<script>alert(1)</script>", '</script><img src=x onerror="alert(2)">'
# The ids of nodes cannot hold ">", which joins the stops of a route.
NODES = ["=cmd()", "</script <!--", "$x$ $\\frac$", "007", "<img src=x onerror=alert(3)"]


def _settings(name):
    settings = tomllib.loads((ROOT / "jobs" / name).read_text())
    return {key: value for key, value in settings.items() if key not in ("data", "solver")}


def last_mile(out, method="lagrangian"):
    """Two stations 2.2 km apart, of two households each, a site not chosen and a depot."""
    settings = tomllib.loads(village.JOB.replace('"fast"', '"$x$</script>"'))
    del settings["data"]
    sites = {
        "id": [SCRIPT, "$x$ $\\frac$", "=cmd()"],
        "lat": [41.80, 41.82, 41.83],
        "lon": [-87.60, -87.60, -87.62],
        "kind": ["new", "new", "depot"],
    }
    households = {
        "id": ["007", END, "NA", "Zoë 東京"],
        "lat": [41.801, 41.802, 41.819, 41.823],
        "lon": [-87.601, -87.603, -87.602, -87.599],
        "deliveries_per_day": [10, 25, 15, 5],
        "depot": "=cmd()",
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "MODEL", replace(model.MODEL, methods=village.METHODS))
        job = lh.build_job(settings, households=pd.DataFrame(households), sites=pd.DataFrame(sites))
        return lh.solve(job, method=method, out=out)


def intercity(name, positions=None, **changes):
    """Four nodes in a line, 100 km apart, and a fifth far off the second."""
    ends = [(0, 1), (1, 2), (2, 3), (1, 4)]
    links = pd.DataFrame([(NODES[a], NODES[b]) for a, b in ends], columns=["from", "to"])
    trips = {"origin": [NODES[0], NODES[0]], "destination": [NODES[3], NODES[2]]}
    settings = _settings(name) | {"demand": {}, "vehicles": {"range_km": 220, "deviation": 0.5}}
    if settings["model"] == "path-choice":
        settings["vehicles"] |= {"speed_kmh": 90, "tolerance_min": 5}
    for section, keys in changes.items():
        settings[section] = settings.get(section, {}) | keys
    return lh.build_job(
        settings,
        links=links.assign(length_km=[100, 100, 100, 150]),
        nodes=pd.DataFrame({"id": NODES, **(positions or {})}),
        trips=pd.DataFrame(trips).assign(flow_per_hour=[3, 2]),
    )


def equilibrium(out, is_plain=False):
    """Two ways from the first node to the third, and a station only on the longer."""
    a, b, c = SCRIPT, "$x$", "=cmd()"
    links = {"from": [a, a, b], "to": [c, b, c], "free_flow_time": [10, 30, 30], "capacity": 50}
    frames = {
        "network": pd.DataFrame(links),
        "trips": pd.DataFrame({"origin": [a], "destination": [c], "flow": [100]}),
        "nodes": pd.DataFrame({"id": [a, b, c], "x": [0, 2, 4], "y": [0, 2, 0]}),
    }
    if is_plain:
        return lh.solve(lh.build_job({"model": "equilibrium"}, **frames), out=out)
    settings = _settings("nine-node.toml") | {"demand": {"electric_share": 0.1}}
    candidates = pd.DataFrame({"from": [a], "to": [b]})
    return lh.solve(lh.build_job(settings, **frames, candidates=candidates), out=out)


def fleet(out, **positions):
    """Three stations, with as many trips each way between any two."""
    stations = {"id": [SCRIPT, "$x$", "=cmd()"], "passengers_per_hour": 10, "chargers": 2}
    stations = pd.DataFrame(stations | positions).assign(charger_cost_per_hour=1)
    trips = pd.DataFrame(permutations(stations["id"], 2), columns=["origin", "destination"])
    settings = {
        "model": "fleet",
        "optimize": "both",
        "fleet": {"vehicle_cost_per_hour": 4, "min_availability": 0.8},
        "charging": {"probability": 0.3, "mean_min": 30},
        "revenue": {"per_trip": 30},
    }
    trips = trips.assign(probability=0.5, travel_min=20)
    return lh.solve(lh.build_job(settings, stations=stations, trips=trips), out=out)


POSITIONS = {"x": [0, 10, 20, 30, 10], "y": [40, 40, 40, 40, 55]}
SOLVE = {
    "last-mile": last_mile,
    "path-choice": lambda out: lh.solve(intercity("corridor.toml", POSITIONS), out=out),
    "equilibrium": equilibrium,
    "fleet": fleet,
    "path-cover": lambda out: lh.solve(intercity("corridor-cover.toml"), out=out),
}
