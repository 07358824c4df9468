"""Sweeps that are stopped, killed, extended and run again."""

import signal
from functools import partial

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc._compile_time import compiling
from lagrangian_hpc.cli import main
from lagrangian_hpc.engine.transport import wait_for
from tests.api import village
from tests.api.conftest import methods  # noqa: F401
from tests.engine.visitors import started
from tests.support.processes import ROOT

pytestmark = pytest.mark.usefixtures("no_plots")

COSTS = {"costs.site": [1e6, 2e6, 3e6]}


def test_a_signal_leaves_a_table_and_resuming_fills_it(job, out, methods):  # noqa: F811
    real, calls = methods["lagrangian"], []

    def stopped_at_the_second(problem, run):
        calls.append(problem.sites.cost_per_day[0] * 40 * 365)
        real(problem, run)
        if len(calls) == 2:
            signal.raise_signal(signal.SIGTERM)

    methods["lagrangian"] = stopped_at_the_second
    table = lh.sweep(job, COSTS, out=out)
    assert table["status"].tolist() == ["feasible", "feasible", "pending"]
    assert table["stop_reason"][:2].tolist() == ["finished", "signal"]
    table = lh.sweep(job, COSTS, out=out, resume=True)
    assert calls == pytest.approx([1e6, 2e6, 2e6, 3e6])
    assert set(table["stop_reason"]) == {"finished"}
    assert lh.load_result(out / table["folder"][1]).earlier_seconds > 0


def test_a_failed_cell_spares_the_others_and_is_tried_again(job, out, methods, capsys):  # noqa: F811
    words = ["sweep", str(job), "--out", str(out), "--vary", "solver.method=crashing,lagrangian"]
    assert main(words) == 1
    assert "cell 1 failed: ZeroDivisionError: no vans" in capsys.readouterr().err
    assert pd.read_csv(out / "sweep.csv")["status"].tolist() == ["failed", "feasible"]
    methods["crashing"] = village.tenth_gap
    assert main([*words, "--resume"]) == 0


def test_compiling_does_not_use_up_a_cells_time(job, out, methods, monkeypatch):  # noqa: F811
    left = []

    def compiles_for_a_minute(problem, run):
        monkeypatch.setattr(compiling, "_seconds", compiling.seconds + 60)
        run.clock.started -= 60
        left.append(run.deadline.seconds_left)

    methods["lagrangian"] = compiles_for_a_minute
    lh.sweep(job, COSTS, out=out, time_limit=30)
    assert [0 < seconds < 30 for seconds in left] == [True] * 3


def test_a_sweep_with_no_plan_exits_with_3(job, out):
    assert main(["sweep", str(job), "--out", str(out), "--vary", "limits.max_sites=0"]) == 3


def test_resuming_may_add_values(job, out):
    lh.sweep(job, {"costs.site": [1e6, 3e6]}, out=out, gap=0.9)
    before = village.contents(out / "cells" / "0002")
    table = lh.sweep(job, {"costs.site": [1_000_000, 2e6, 3e6]}, out=out, gap=0.9, resume=True)
    assert table["folder"].tolist() == ["cells/0001", "cells/0003", "cells/0002"]
    assert village.contents(out / "cells" / "0002") == before


def test_resuming_may_narrow_the_gap(out):
    sweep = partial(lh.sweep, ROOT / "jobs" / "corridor.toml", {"limits.budget": [2e6]}, out=out)
    assert sweep(gap=0.5)["gap"][0] > 0.01
    assert sweep(gap=0.01, resume=True)["gap"][0] <= 0.01


@pytest.mark.parametrize("file", ["job.toml", "households.csv"])
def test_a_changed_job_is_not_resumed_and_a_new_sweep_deletes_nothing(job, out, file):
    lh.sweep(job, {"limits.max_sites": [0]}, out=out)
    before, path = village.contents(out), job.parent / file
    path.write_text(path.read_text("utf-8").replace("= 40", "= 41").replace(",15,", ",9,"), "utf-8")
    with pytest.raises(lh.InputError, match="cannot be resumed"):
        lh.sweep(job, {"limits.max_sites": [0]}, out=out, resume=True)
    assert village.contents(out) == before
    lh.sweep(job, {"limits.max_sites": [0]}, out=out)
    assert village.contents(out / "previous" / "0001") == before


def test_ranks_solve_cells_side_by_side_and_a_kill_keeps_their_checkpoints(out):
    job, budgets = ROOT / "jobs" / "corridor.toml", [6_000_000, 6_500_000]
    crowded = {"demand.gravity_total_per_hour": 200, "solver.checkpoint_every": 0.05}
    words = ["sweep", job, "--out", out, "--gap", 0, "--vary", "limits.budget=6000000,6500000"]
    words += ["--set", *(f"{key}={value}" for key, value in crowded.items())]
    with started("-m", "lagrangian_hpc", *words, ranks=2) as process:

        def both_are_under_way():
            assert process.poll() is None, process.stderr.read()
            return len(list(out.glob("cells/*/run.h5"))) == 2 or None

        wait_for(both_are_under_way)
        ranks = process.children(recursive=True)
        for rank in ranks:
            rank.kill()
        process.wait(60)
    assert set(pd.read_csv(out / "sweep.csv")["status"]) == {"pending"}

    vary = {"limits.budget": budgets}
    table = lh.sweep(lh.load_job(job, crowded), vary, out=out, resume=True, time_limit=0.5)
    for folder in table["folder"]:
        assert "checkpoint" in set(lh.load_result(out / folder).history["source"])
    before = village.contents(out / "cells")
    lh.sweep(lh.load_job(job, crowded), vary, out=out, resume=True, time_limit=0.5)
    assert village.contents(out / "cells") == before
