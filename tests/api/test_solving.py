import json
import time
from math import inf, nan

import pytest

from lagrangian_hpc import InputError, RunError, load_job, solve
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from tests.api import village


def test_the_result_and_its_summary_agree(job_path, out):
    result = solve(load_job(job_path), out=out)
    assert (result.status, result.stop_reason) == ("feasible", "finished")
    assert result.gap == pytest.approx(0.1)
    assert result.objective == pytest.approx(sum(result.costs.values()))
    assert result.counts == {"sites": 2, "chargers": 2, "households": 4}
    assert (result.ranks, result.partitions, result.method) == (1, 1, "lagrangian")
    assert json.loads((out / "summary.json").read_text()) == result.to_dict()


def test_a_run_that_meets_its_gap_is_optimal(job_path):
    result = solve(job_path, gap=0.2)
    assert (result.status, result.stop_reason) == ("optimal", "gap")


def test_arguments_beat_the_job_even_when_they_are_zero(job_path):
    job = load_job(job_path, {"solver.gap": 0.2, "solver.seed": 5, "solver.time_limit": 9})
    assert solve(job).status == "optimal"
    result = solve(job, gap=0, seed=0)
    assert (result.status, result.seed) == ("feasible", 0)
    assert result.settings["solver"]["time_limit"] == 9


def test_a_signal_keeps_the_best_plan_and_does_not_stop_the_next_run(job_path, out):
    assert solve(job_path, method="interrupted", out=out).stop_reason == "signal"
    assert (out / "assignments.csv").exists()
    assert solve(job_path).stop_reason == "finished"


def test_time_is_kept_for_writing_but_most_is_left_for_the_search(job_path, methods):
    clocks = []
    methods["watch"] = lambda problem, run: clocks.append(run.clock)
    solve(job_path, method="watch", time_limit=300)
    solve(job_path, method="watch", time_limit=0.6)
    assert 0.5 < clocks[0].reserve < 5
    assert clocks[1].reserve == pytest.approx(0.2)


def test_an_impossible_job_is_a_result_with_a_reason(job_path, out):
    result = solve(job_path, method="impossible", out=out)
    assert (result.status, result.objective, result.bound) == ("infeasible", None, None)
    assert result.reason == "household 01 fits on no charger"
    assert set(village.contents(out)) == {"summary.json"}


def test_running_out_of_time_with_no_plan_is_unknown(job_path, methods):
    def too_slow(problem, run):
        run.record.reason = "every plan tried broke max_sites"
        run.record.offer_bound(-inf, "prices")
        while not run.should_stop():
            time.sleep(0.01)

    methods["slow"] = too_slow
    result = solve(job_path, method="slow", time_limit=0.1)
    assert (result.status, result.stop_reason, result.bound) == ("unknown", "time_limit", None)
    assert "time limit" in result.reason
    assert "max_sites" in result.reason


def test_a_mispriced_plan_is_never_reported(job_path, methods, out):
    plan = village.two_stations()
    methods["cheap"] = lambda problem, run: run.record.offer_plan(
        plan, evaluate(problem, plan).objective * (1 - 2e-6), "rounding"
    )
    with pytest.raises(RunError, match="priced its plan"):
        solve(job_path, method="cheap", out=out)
    assert not out.exists()


def test_a_plan_that_breaks_a_rule_is_never_reported(job_path):
    with pytest.raises(RunError, match="max_sites = 1"):
        solve(load_job(job_path, {"limits.max_sites": 1}))


@pytest.mark.parametrize(
    ("argument", "named"),
    [
        ({"time_limit": -1}, "time_limit"),
        ({"time_limit": nan}, "time_limit"),
        ({"gap": -0.1}, "gap"),
        ({"seed": 1.5}, "seed"),
        ({"partitions": 2}, "partitions"),
        ({"method": "lagrangain"}, "Did you mean 'lagrangian'"),
    ],
)
def test_bad_arguments_are_named_and_touch_nothing(job_path, out, argument, named):
    with pytest.raises(InputError, match=named):
        solve(job_path, out=out, **argument)
    assert not out.exists()


def test_a_bad_folder_is_found_before_the_search(job_path):
    with pytest.raises(InputError, match="not a folder"):
        solve(job_path, method="crashing", out=job_path)


def test_an_input_with_the_name_of_a_result_is_refused(job_path):
    folder = job_path.parent
    (folder / "sites.csv").rename(folder / "stations.csv")
    before = village.contents(folder)
    with pytest.raises(InputError, match=r"stations\.csv: is an input"):
        solve(load_job(job_path, {"data.sites": "stations.csv"}), out=folder)
    assert village.contents(folder) == before


def test_progress_is_printed_only_on_request(job_path, capsys):
    solve(job_path)
    assert capsys.readouterr().out == ""
    solve(job_path, progress=True)
    assert "10.000%" in capsys.readouterr().out
