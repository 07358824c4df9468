"""What each solver's module provides, and how one is found. Backends always minimise."""

from importlib import import_module
from typing import Protocol

from lagrangian_hpc._arrays import Array, Floats, Ints
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.solvers.parts import Constraints, Kind, Products, Solution
from lagrangian_hpc.solvers.watch import Watch

PACKAGES = {"scip": "pyscipopt", "highs": "highspy", "gurobi": "gurobipy"}


class LicenceTooSmall(InputError):
    """The solver works, but may not take a model of this size."""


class Backend(Protocol):
    takes_lazy_cuts: bool
    takes_products: bool

    def add_variables(self, kind: Kind, lower: Floats, upper: Floats) -> None: ...

    def add_constraints(self, rows: Constraints) -> None: ...

    def set_bounds(self, variables: Ints, lower: Floats, upper: Floats) -> None: ...

    def set_sides(self, rows: Ints, senses: Array, sides: Floats) -> None: ...

    def set_objective(self, costs: Floats, constant: float, products: Products | None) -> None: ...

    def solve(self, watch: Watch, start: Floats | None, *, is_lp: bool, lazily: bool) -> Solution:
        """If `lazily`, ask the watch for cuts at each candidate, and forget them afterwards."""


def open_backend(solver: str) -> Backend:
    if solver not in PACKAGES:
        raise InputError(f"unknown solver {solver!r}: choose from {', '.join(PACKAGES)}")
    package = PACKAGES[solver]
    try:
        import_module(package)
    except ImportError as error:
        other = "gurobi" if solver == "scip" else "scip"
        raise InputError(
            f"the solver {solver} cannot be loaded ({error}). "
            f"Run `pip install {package}`, or use --solver {other}"
        ) from error
    return import_module(f"lagrangian_hpc.solvers.{solver}").Backend()
