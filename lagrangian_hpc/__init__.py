"""Place and size electric vehicle chargers, with queues counted and a proven gap.

The names in `__all__` are the public API. Each is imported on first use, so that the command
line and worker ranks load only what they need. A new one goes in `_NAMES_IN`, and above it for
type checkers.
"""

# ruff: noqa: I001 (the sorter would give each name a line of its own)

from importlib import import_module
from typing import TYPE_CHECKING

from lagrangian_hpc._version import __version__ as __version__

if TYPE_CHECKING:
    from ._deadline import Deadline as Deadline
    from .api.diff import Difference as Difference, diff as diff
    from .api.doctor.examination import doctor as doctor
    from .api.doctor.finding import Diagnosis as Diagnosis
    from .api.evaluating import evaluate as evaluate
    from .api.example import write_example as write_example
    from .api.explaining import Explanation as Explanation, explain as explain
    from .api.hotspots import hotspots as hotspots
    from .api.job import Job as Job, build_job as build_job, load_job as load_job
    from .api.model import Model as Model
    from .api.reporting import report as report, write_report as write_report
    from .api.result import Result as Result, load_result as load_result
    from .api.simulate import simulate as simulate
    from .api.simulate.simulation import Simulation as Simulation
    from .api.slurm.submitting import Submission as Submission, submit as submit
    from .api.slurm.watching import slurm_cancel as slurm_cancel, slurm_status as slurm_status
    from .api.solve import compare as compare, join as join, solve as solve
    from .api.sweep import sweep as sweep
    from .api.verification import Verification as Verification, verify as verify
    from .api.waits import daily_waits as daily_waits, fit_waits as fit_waits
    from .cli.script import main as main
    from .decomposition.benders import Verdict as Verdict, benders as benders
    from .decomposition.branch_and_bound import branch_and_bound as branch_and_bound
    from .decomposition.cut_loop import Cuts as Cuts, cut_loop as cut_loop
    from .decomposition.dive import Dive as Dive, Node as Node
    from .decomposition.relaxation import DualSolution as DualSolution, Relaxation as Relaxation
    from .decomposition.relaxation import bound_node as bound_node, dual_ascent as dual_ascent
    from .engine.peers import Halo as Halo, Peers as Peers
    from .engine.run import Run as Run
    from .engine.shards import Shards as Shards
    from .errors import InputError as InputError, RunError as RunError
    from .errors import LagrangianHpcError as LagrangianHpcError

_NAMES_IN = {
    "_deadline": ["Deadline"],
    "api.diff": ["Difference", "diff"],
    "api.doctor.examination": ["doctor"],
    "api.doctor.finding": ["Diagnosis"],
    "api.evaluating": ["evaluate"],
    "api.example": ["write_example"],
    "api.explaining": ["Explanation", "explain"],
    "api.hotspots": ["hotspots"],
    "api.job": ["Job", "build_job", "load_job"],
    "api.model": ["Model"],
    "api.reporting": ["report", "write_report"],
    "api.result": ["Result", "load_result"],
    "api.simulate": ["simulate"],
    "api.simulate.simulation": ["Simulation"],
    "api.slurm.submitting": ["Submission", "submit"],
    "api.slurm.watching": ["slurm_cancel", "slurm_status"],
    "api.solve": ["compare", "join", "solve"],
    "api.sweep": ["sweep"],
    "api.verification": ["Verification", "verify"],
    "api.waits": ["daily_waits", "fit_waits"],
    "cli.script": ["main"],
    "decomposition.benders": ["Verdict", "benders"],
    "decomposition.branch_and_bound": ["branch_and_bound"],
    "decomposition.cut_loop": ["Cuts", "cut_loop"],
    "decomposition.dive": ["Dive", "Node"],
    "decomposition.relaxation": ["DualSolution", "Relaxation", "bound_node", "dual_ascent"],
    "engine.peers": ["Halo", "Peers"],
    "engine.run": ["Run"],
    "engine.shards": ["Shards"],
    "errors": ["InputError", "LagrangianHpcError", "RunError"],
}

if not TYPE_CHECKING:  # Hidden from type checkers, which would then accept any misspelt name.
    _MODULE_OF = {name: module for module, names in _NAMES_IN.items() for name in names}
    __all__ = sorted(_MODULE_OF)

    # A subpackage's first import binds its name here, which would hide the function `report`.
    import_module(f"{__name__}.report")
    del globals()["report"]

    import_module(f"{__name__}.engine.leaving").tell_the_others_at_exit()

    def __getattr__(name: str) -> object:
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
