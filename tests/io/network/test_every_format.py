"""One network gives one answer, whatever its format."""

import numpy as np
import pytest

from lagrangian_hpc import build_job, solve
from lagrangian_hpc.api.job import loaded
from tests.io.network.forms import FORMS, MODELS, job_settings, plain, region


@pytest.mark.parametrize("model", MODELS)
def test_every_format_gives_the_same_answer(tmp_path, model, caplog):
    land, answers = region(1), {}
    for form in FORMS:
        (folder := tmp_path / form.__name__).mkdir()
        result = solve(build_job(job_settings(land, form, model, folder)))
        answers[form.__name__] = result.objective
    assert answers == pytest.approx(dict.fromkeys(answers, answers["plain"]), rel=1e-6)
    expected = "Every link is driven at vehicles.speed_kmh" if model == "path-choice" else "\0"
    assert [message for message in caplog.messages if expected not in message] == []

    land.roads["way"] = 0
    two_way = solve(build_job(job_settings(land, plain, model, tmp_path)))
    assert two_way.objective != pytest.approx(answers["plain"], rel=1e-3)


@pytest.mark.parametrize("form", FORMS)
def test_every_format_gives_the_links_that_were_written(tmp_path, form):
    land = region(2)
    settings = job_settings(land, form, "equilibrium", tmp_path)
    settings |= {"charging": {"mean_min": 30, "max_chargers": 4, "range_km": 1}}
    settings |= {"service": {"max_wait_min": 5, "max_chance": 0.1}}
    settings |= {"costs": {"station": 1, "charger": 1, "vehicle_hour": 1}}
    problem = loaded(build_job(settings)).problem
    roads, ids = problem.roads, problem.roads.ids.astype(int)
    km = roads.length / problem.vehicle_range
    found = np.column_stack([ids[roads.tail], ids[roads.head], km, roads.free_time, roads.capacity])
    written = land.links[["a", "b", "km", "minutes", "capacity"]].to_numpy()
    assert np.array(sorted(map(tuple, found))) == pytest.approx(
        np.array(sorted(map(tuple, written))), rel=1e-6
    )
