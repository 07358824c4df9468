"""A solver that cannot do the job names one that can."""

import sys

import gurobipy
import numpy as np
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.solvers import Model, Products
from tests.support.processes import run_python


def test_highs_refuses_products():
    model = Model("highs")
    x = model.add_variables(2, upper=1)
    with pytest.raises(InputError, match=r"highs cannot take.*--solver scip"):
        model.set_objective(products=Products(x[:1], x[1:], np.ones(1)))


def test_a_missing_solver_says_how_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    with pytest.raises(InputError, match=r"pip install gurobipy.*--solver scip"):
        Model("gurobi")


def test_an_unknown_solver_lists_the_known():
    with pytest.raises(InputError, match="scip, highs, gurobi"):
        Model("cplex")


def test_a_licence_that_is_too_small_is_explained(monkeypatch):
    class Restricted(gurobipy.Model):
        def optimize(self, _callback):
            raise gurobipy.GurobiError(gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED, "too large")

    monkeypatch.setattr(gurobipy, "Model", Restricted)
    model = Model("gurobi")
    model.add_variables(1)
    with pytest.raises(InputError, match=r"too large for this Gurobi licence.*--solver scip"):
        model.solve()


def test_only_the_chosen_solver_is_loaded():
    script = (
        "import sys; from lagrangian_hpc.solvers import Model; Model('highs');"
        "print([name for name in ('pyscipopt', 'highspy', 'gurobipy') if name in sys.modules])"
    )
    assert run_python("-c", script).stdout.strip() == "['highspy']"
