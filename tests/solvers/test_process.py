"""What a solver shares with the rest of its process: the handler of Ctrl-C, and threads."""

import signal

import gurobipy
import highspy
import pytest

from lagrangian_hpc._deadline import Deadline, interrupted
from lagrangian_hpc.engine.stopping import signals_stop_the_run
from lagrangian_hpc.solvers import Model, Search, Status
from tests.solvers.test_contract import best_pick, knapsack, market_split


def press_once():
    presses = [signal.SIGINT]
    return lambda *_: presses and signal.raise_signal(presses.pop())


@pytest.mark.parametrize("solver", ["scip", "highs", "gurobi"])
def test_ctrl_c_in_a_search_stops_the_whole_run(solver):
    model = Model(solver)
    market_split(model)
    with signals_stop_the_run():
        solution = model.solve(Search(deadline=Deadline.after(60), on_solution=press_once()))
        assert (solution.status, interrupted()) == (Status.STOPPED, True)


def test_ctrl_c_before_gurobis_first_callback_stops_the_whole_run(monkeypatch):
    class PressedAtOnce(gurobipy.Model):
        def optimize(self, _callback):
            super().optimize(press_once())

    monkeypatch.setattr(gurobipy, "Model", PressedAtOnce)
    model = Model("gurobi")
    market_split(model)
    with signals_stop_the_run():
        model.solve(Search(deadline=Deadline.after(60)))
        assert interrupted()


def test_a_script_may_run_highs_on_more_threads_before_and_after():
    def users_run():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 2)
        highs.addVar(0, 1)
        return highs.run()

    model = Model("highs")
    knapsack(model)
    assert users_run() == highspy.HighsStatus.kOk
    assert model.solve(Search()).objective == pytest.approx(best_pick())
    assert users_run() == highspy.HighsStatus.kOk
