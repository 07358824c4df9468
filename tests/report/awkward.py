"""A last-mile result whose every name is one that a spreadsheet or SQLite would mistake."""

import tomllib
from dataclasses import replace

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.result import Details, as_result, details_of
from lagrangian_hpc.models.last_mile import model
from tests.api import village

SITES, HOUSEHOLDS = ["007", "1E5", "D"], ["=1+1", "SEPT2", "170318391001001", "Zoë 東京"]
REMARKS = ["bell\x07 and \x1b", "<r>_x0041_</r>", "{=A1}", "http://a.example/ 🚚\ntwo lines"]


def solve(out):
    settings = tomllib.loads(village.JOB)
    del settings["data"]
    sites = {
        "id": SITES,
        "lat": [41.80, 41.82, 41.9],
        "lon": -87.6,
        "kind": ["new", "new", "depot"],
    }
    households = {
        "id": HOUSEHOLDS,
        "lat": [41.801, 41.802, 41.819, 41.823],
        "lon": [-87.601, -87.603, -87.602, -87.599],
        "deliveries_per_day": [10, 25, 15, 5],
        "depot": "D",
        "=remark": REMARKS,
    }
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(model, "MODEL", replace(model.MODEL, methods=village.METHODS))
        job = lh.build_job(settings, households=pd.DataFrame(households), sites=pd.DataFrame(sites))
        lh.solve(job, out=out)
    return out


def with_tables(folder, out, **tables):
    """A copy of the result with more tables, or others."""
    result = lh.load_result(folder)
    run = details_of(result).run
    run = replace(run, plan={**run.plan, **tables})
    as_result(replace(result, tables=list(run.plan)), Details(run)).save(out)
    return out
