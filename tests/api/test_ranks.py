"""Ranks that differ in what they ask for. Every rank runs these tests together."""

import os
import shutil

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api import job as jobs
from lagrangian_hpc.engine.launch import is_lead_rank
from tests.api import lottery
from tests.support.processes import ROOT

pytestmark = pytest.mark.mpi(min_size=2)

FLEET = ROOT / "jobs" / "fleet-1.toml"
ONE = lh.Model("one", method=lambda _problem, run: run.record.offer_plan([0], 1.0))


def either(on_rank_0, elsewhere):
    return on_rank_0 if is_lead_rank() else elsewhere


def refusal(function, *arguments, **named):
    with pytest.raises(lh.InputError) as raised:
        function(*arguments, **named)
    return str(raised.value)


def test_different_arguments_are_refused(tmp_path):
    job = ONE.job(1)
    assert "seed is 0 on rank 0, but 1 on rank 1" in refusal(lh.solve, job, seed=either(0, 1))
    assert "time_limit is 5 on rank 0" in refusal(lh.solve, job, time_limit=either(5, 6))
    assert "folder is 'a' on rank 0" in refusal(lh.simulate, FLEET, either("a", "b"))
    assert "folder is 'a' on rank 0" in refusal(lh.join, either("a", "b"), wait=0.1)
    assert "vary is" in refusal(lh.sweep, FLEET, {"key": [either(1, 2)]}, out=tmp_path)


def test_different_functions_are_refused(tmp_path):
    message = refusal(either(lh.solve, lh.doctor), either(FLEET, tmp_path))
    assert "rank 1 called doctor where rank 0 called solve" in message


@pytest.mark.parametrize("lazy", [False, True])
def test_different_settings_are_refused(lazy):
    job = lh.load_job(FLEET, {"solver.seed": either(1, 2)}, lazy=lazy)
    assert "the job's solver.seed is 1" in refusal(lh.solve, job)


def test_different_data_are_refused(tmp_path):
    settings = lh.load_job(FLEET).settings
    frames = {key: pd.read_csv(FLEET.parent / name) for key, name in settings.pop("data").items()}
    frames["trips"].iloc[0, -1] += either(0, 1)
    assert "the job's data.trips is" in refusal(lh.solve, lh.build_job(settings, **frames))
    assert "the job's problem is" in refusal(lh.solve, ONE.job(np.arange(either(3, 4))))
    numbers = lottery.write(tmp_path, 2) if is_lead_rank() else FLEET
    assert "the job's problem is" in refusal(lh.solve, lottery.MODEL.job(numbers))
    assert "but gone.toml on rank 1" in refusal(lh.solve, either(FLEET, "gone.toml"))


def test_equal_jobs_are_accepted_and_only_rank_0_reads_them(tmp_path, monkeypatch):
    in_memory = lh.load_job(FLEET)
    shutil.copytree(ROOT / "data" / "fleet-1", tmp_path / "data" / "fleet-1")
    (tmp_path / "jobs").mkdir()
    copy = shutil.copy(FLEET, tmp_path / "jobs")
    if not is_lead_rank():
        monkeypatch.setattr(jobs, "_read", lambda *_: os.abort())
    for job in (str(FLEET), in_memory, copy, None):
        # This fault is found only after the jobs have passed for the same.
        assert "gap = -1" in refusal(lh.solve, either(FLEET, job), gap=-1)


@pytest.mark.parametrize(
    ("on_rank_0", "elsewhere"),
    [
        ({"a": {"x", "y", "z"}, "b": np.eye(2)}, {"b": np.eye(2), "a": {"z", "y", "x"}}),
        ([[1]] * 2, [[1], [1]]),
        (np.eye(4)[::2], np.eye(4)[::2].copy()),
        (lambda: 1, lambda: 1),
        (1, None),
    ],
)
def test_equal_problems_are_accepted(on_rank_0, elsewhere):
    job, seconds = ONE.job(either(on_rank_0, elsewhere)), either(60, np.float64(59.99))
    assert lh.solve(job, time_limit=seconds, progress=is_lead_rank()).objective == 1


def test_a_problem_that_its_method_changes_can_be_solved_again():
    def search(problem, run):
        problem["cache"] = 1.0
        run.record.offer_plan([0], problem["cache"])

    model, problem = lh.Model("caching", method=search), {}
    assert [lh.solve(model.job(problem)).objective for _ in range(2)] == [1, 1]


def test_folders_that_differ_earn_a_warning(tmp_path, caplog):
    lh.solve(ONE.job(1), out=tmp_path / either("a", "b"))
    assert ("Only that of rank 0 is used" in caplog.text) == is_lead_rank()
    assert (tmp_path / "a").exists() == is_lead_rank()
