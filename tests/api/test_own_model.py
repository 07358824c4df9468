"""A user's own model, from Python."""

import os
import pickle
from dataclasses import replace
from math import inf, nan

import numpy as np
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.io.results.run_file import read_run, write_run
from tests.api import lottery
from tests.engine.visitors import started
from tests.support.processes import run_python

NUMBERS = np.array([3.0, 1.0, 2.0])


def offering(plan, **more):
    def search(_problem, run):
        run.record.offer_plan(plan, np.float32(1))

    return lh.Model("fixed", method=search, **more)


@pytest.mark.parametrize(
    "plan",
    [
        np.eye(2, dtype=bool),
        np.array(3.5),
        np.zeros((0, 2)),
        np.array([["a", "Zoë"]]),
        np.array([(1, 2.5)], dtype=[("job", int), ("start", float)]),
        (),
        0,
        "text",
        [(1, "a"), [2.5, inf, True], (), 2**70],
    ],
    ids=repr,
)
def test_a_plan_comes_back_as_it_was_given(plan, out, tmp_path):
    job = offering(plan).job(None)
    result = lh.solve(job, out=out)
    result.save(tmp_path / "copy")
    resumed = lh.solve(job, out=out, resume=True)
    assert "checkpoint" in set(resumed.history["source"])
    copies = lh.load_result(tmp_path / "copy"), pickle.loads(pickle.dumps(result))
    assert {repr(one.plan) for one in (result, resumed, *copies)} == {repr(plan)}


@pytest.mark.parametrize("plan", [None, {1: 2}, [{1}], (np.ones(2),), np.array([None])], ids=repr)
def test_a_plan_that_cannot_be_stored_fails_when_it_is_offered(plan):
    with pytest.raises(lh.RunError, match="a plan must be one NumPy array"):
        lh.solve(offering(plan).job(None))


def test_the_search_may_go_on_changing_a_plan_that_it_has_offered():
    def search(_problem, run):
        run.record.offer_plan(plan := np.zeros(1), 1)
        plan += 1

    assert lh.solve(lh.Model("reusing", method=search).job(None)).plan == [0]


@pytest.mark.parametrize("value", [2.0, nan, inf])
def test_evaluate_checks_the_final_plan_and_a_resumed_one(value, out):
    wrong = offering([1], evaluate=lambda *_: value).job(None)
    with pytest.raises(lh.RunError, match=f"priced its plan at 1.0, but it comes to {value}"):
        lh.solve(wrong)
    lh.solve(offering([1]).job(None), out=out)
    with pytest.raises(lh.InputError, match=f"checkpoint's plan .* comes to {value}"):
        lh.solve(wrong, out=out, resume=True)


def test_resuming_refuses_another_problem_or_model(out):
    lh.solve(lottery.MODEL.job(NUMBERS), out=out)
    assert lh.solve(lottery.MODEL.job(NUMBERS.copy()), out=out, resume=True).plan == ("place", [1])
    for job, change in [
        (lottery.MODEL.job(NUMBERS + 1), "contents of data.problem"),
        (replace(lottery.MODEL, name="raffle").job(NUMBERS), "the model was 'lottery'"),
        (replace(lottery.MODEL, maximise=True).job(NUMBERS), "maximise was False"),
    ]:
        with pytest.raises(lh.InputError, match=change):
            lh.solve(job, out=out, resume=True)


def test_a_problem_in_memory_is_known_again_in_another_process():
    code = (
        "from lagrangian_hpc.io.fingerprints import of_object; ring = []; ring.append(ring);"
        "print(of_object({'jobs': set('abcdefgh')}), of_object(ring))"
    )
    one, other = (run_python("-c", code, env={"PYTHONHASHSEED": seed}).stdout for seed in "12")
    assert one == other != ""


def test_a_problem_that_cannot_be_pickled_is_solved_but_never_resumed(out):
    job = offering(1).job(lambda: None)
    assert lh.solve(job, out=out).objective == 1
    with pytest.raises(lh.InputError, match="have changed"):
        lh.solve(job, out=out, resume=True)


@pytest.mark.parametrize(
    ("release", "is_known"), [("0.1.0", True), (lh.__version__, True), ("99.0.0", False)]
)
def test_a_state_is_restored_only_from_a_known_release(release, is_known, out):
    found = []

    def search(_problem, run):
        found.append(bool(run.record.state))
        run.record.offer_plan(0, 1)
        run.record.keep_state(lambda: {"step": np.ones(1)})

    job = lh.Model("stateful", method=search).job(None)
    lh.solve(job, out=out)
    run = read_run(out / "run.h5")
    checkpoint = replace(run.checkpoint, state_of=f"search {release}")
    write_run(out / "run.h5", replace(run, checkpoint=checkpoint))
    lh.solve(job, out=out, resume=True)
    assert found == [False, is_known]


def test_total_time_needs_no_folder():
    assert lh.solve(lottery.MODEL.job(np.ones(10_000)), total_time=0.3).stop_reason == "time_limit"


def test_guests_join_from_python(out):
    code = f"import lagrangian_hpc as lh; print(lh.join({str(out)!r}, name='friend'))"
    with started("-c", code) as guest:
        result = lh.solve(lottery.MODEL.job(NUMBERS), out=out, guests=1)
        assert guest.stdout.read() == "dismissed\n"
    assert result.guests[0]["tasks"] > 0


def test_its_job_pickles():
    assert lh.solve(pickle.loads(pickle.dumps(lottery.MODEL.job(NUMBERS)))).objective == 1


def test_what_needs_a_built_in_model_says_so(out):
    job = lottery.MODEL.job(NUMBERS)
    lh.solve(job, out=out)
    for attempt in (
        lambda: lh.verify(job, out),
        lambda: lh.simulate(job, out),
        lambda: lh.compare(job),
        lambda: lh.sweep(job, {"solver.seed": [1]}, out=out),
        lambda: lh.submit(job, os.devnull, out=out),
        lambda: lh.solve(replace(lottery.MODEL, name="fleet").job(NUMBERS)),
    ):
        with pytest.raises(lh.InputError):
            attempt()
