"""One modelling interface over SCIP, HiGHS and Gurobi. No other package imports a solver."""

from lagrangian_hpc.solvers.model import Model
from lagrangian_hpc.solvers.parts import (
    Constraints,
    Kind,
    Products,
    Search,
    Solution,
    Status,
    Terms,
)

__all__ = ["Constraints", "Kind", "Model", "Products", "Search", "Solution", "Status", "Terms"]
