"""A job small enough to work out by hand, and a method that tries every plan.

From A to D takes 130 minutes with a stop at B, and 142 with one at C. The limit is 143. One
charger has a wait of 10 minutes at 0.5 charges an hour, and is full at 1.
"""

from dataclasses import replace

import numpy as np
import pytest

from lagrangian_hpc import load_job
from lagrangian_hpc.models.path_choice import model
from lagrangian_hpc.models.path_choice.problem import Plan
from tests.support.tiny_networks import designs, stable_responses

FILES = {
    "links": "from,to,length_km\nA,B,50\nB,D,50\nA,C,56\nC,D,56\n",
    "nodes": "id,population\nA,10\nB,0\nC,0\nD,10\n",
}
_JOB = """\
model = "path-choice"
[data]
{data}
[demand]
{demand}
[vehicles]
range_km = 120
speed_kmh = 60
deviation = 0.1
[stations]
charger_counts = [1, 2]
station_cost = 10
charger_cost = 1
charge_min = 30
[limits]
budget = 24
"""


def write_job(folder, **tables):
    """Tables replace the usual ones, and None leaves one out. One that starts with < is TNTP."""
    folder.mkdir(exist_ok=True)
    data = []
    for name, text in (FILES | tables).items():
        if text is not None:
            file = f"{name}.tntp" if text.startswith("<") else f"{name}.csv"
            (folder / file).write_text(text, encoding="utf-8")
            data.append(f'{name} = "{file}"')
    demand = "" if "trips" in tables else "gravity_total_per_hour = 0.5"
    (folder / "job.toml").write_text(_JOB.format(data="\n".join(data), demand=demand))
    return folder / "job.toml"


def job(folder, overrides=None, **tables):
    return load_job(write_job(folder, **tables), overrides)


def try_every_plan(problem, run):
    """Of the best plans, it keeps one with the fewest chargers."""
    flow = problem.demands.flow_per_hour
    for counts in sorted(designs(problem), key=sum):
        for stops in stable_responses(problem, counts):
            served = 100 * flow[[bool(route) for route in stops]].sum() / flow.sum()
            run.record.offer_plan(Plan(np.array(counts, np.int32), stops), served, "enumeration")
    if run.record.plan is None:
        run.record.prove_infeasible("there is no stable response")
    else:
        run.record.offer_bound(run.record.objective, "enumeration")


@pytest.fixture
def enumerating(monkeypatch):
    """The default method is replaced, so that a test knows which of tied plans it gets."""
    monkeypatch.setattr(model, "MODEL", replace(model.MODEL, methods={"benders": try_every_plan}))
