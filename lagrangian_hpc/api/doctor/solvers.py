"""Each solver on a model with a known answer, and the size of Gurobi's licence."""

from collections.abc import Iterator
from importlib.util import find_spec
from math import isclose

from lagrangian_hpc.api.doctor.finding import Finding, Grade
from lagrangian_hpc.errors import RunError, describe_failure
from lagrangian_hpc.solvers import Constraints, Kind, Model
from lagrangian_hpc.solvers.backend import PACKAGES, LicenceTooSmall

_SOLVES = "solves a small model"
_GUROBI_TRIAL_VARIABLES = 2_000
_LICENCE = "set GRB_LICENSE_FILE to a full licence, or load your cluster's Gurobi module"


def check_solvers() -> Iterator[Finding]:
    yield _check_required("SCIP")
    yield _check_required("HiGHS")
    yield _check_gurobi()


def _check_required(name: str) -> Finding:
    try:
        _pick_two(name.lower(), among=3)
    except Exception as error:
        cure = f"Run `pip install --force-reinstall {PACKAGES[name.lower()]}`."
        return Finding(Grade.FAULT, name, _cause(error), cure)
    return Finding(Grade.OK, name, _SOLVES)


def _check_gurobi() -> Finding:
    if find_spec("gurobipy") is None:
        cure = "Only --solver gurobi needs it. For that, run `pip install gurobipy`."
        return Finding(Grade.ABSENT, "Gurobi", "is not installed", cure)
    cure = f"Only --solver gurobi needs it. For that, {_LICENCE}."
    try:
        _pick_two("gurobi", among=3)
        _pick_two("gurobi", among=_GUROBI_TRIAL_VARIABLES + 1)
    except LicenceTooSmall:
        return Finding(Grade.WARNING, "Gurobi", f"{_SOLVES}, but its licence is size-limited", cure)
    except Exception as error:
        return Finding(Grade.WARNING, "Gurobi", _cause(error), cure)
    text = f"{_SOLVES}, with a full licence. In a run, each rank that uses it may take a token"
    return Finding(Grade.OK, "Gurobi", text)


def _pick_two(solver: str, among: int) -> None:
    """There is room for two and a half things, so only a solver that keeps them whole gets 2."""
    model = Model(solver)
    take = model.add_variables(among, Kind.BINARY)
    model.add_constraints(Constraints.one(take, 2.0, "<", 5.0))
    model.set_objective((take, 1.0), maximise=True)
    objective = model.solve().objective
    if objective is None or not isclose(objective, 2.0, abs_tol=1e-6):
        raise RunError(f"gave {objective} for a model whose optimum is 2")


def _cause(error: BaseException) -> str:
    """The solver's own words: ours end in a cure for a run."""
    return describe_failure(error.__cause__ or error)
