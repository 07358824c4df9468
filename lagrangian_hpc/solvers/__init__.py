"""One modelling interface over SCIP, HiGHS and Gurobi. No other package imports a solver."""

from lagrangian_hpc.solvers.model import Model
from lagrangian_hpc.solvers.parts import Kind, Products, Rows, Search, Solution, Status, Terms

__all__ = ["Kind", "Model", "Products", "Rows", "Search", "Solution", "Status", "Terms"]
