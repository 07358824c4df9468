"""What a model provides, so that jobs, solving, verifying and results work for it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, NamedTuple, Protocol, TypeVar

import pandas as pd

from lagrangian_hpc.engine.memory import Memory
from lagrangian_hpc.engine.record import PlanT, Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.long_table import LongTable
from lagrangian_hpc.io.results.summary import Goal, Margin
from lagrangian_hpc.io.spelling import did_you_mean
from lagrangian_hpc.models.bounds import BoundAudit
from lagrangian_hpc.models.decisions import Explanation, Finished, Pricing

if TYPE_CHECKING:
    from lagrangian_hpc.models.simulation import Simulator

T = TypeVar("T")
ProblemT = TypeVar("ProblemT")
EvaluationT = TypeVar("EvaluationT", bound="Evaluation")

Frames = Mapping[str, pd.DataFrame]
# Those of the plan, and those of the map.
LongTables = tuple[Mapping[str, LongTable], Mapping[str, LongTable]]
Method = Callable[[ProblemT, Run[PlanT]], None]


class Evaluation(Protocol):
    """A plan's objective and its costs, counts of what it builds, and the rules that it breaks."""

    @property
    def objective(self) -> float: ...
    @property
    def costs(self) -> Mapping[str, float]: ...
    @property
    def counts(self) -> Mapping[str, int]: ...
    @property
    def violations(self) -> Sequence[str]: ...


class Findings(NamedTuple):
    """What a search has learnt beyond its plan and bound: keys of the summary, and sentences."""

    measures: Mapping[str, float]
    sentences: Sequence[str]


NO_FINDINGS = Findings({}, ())


@dataclass(frozen=True)
class ModelParts(Generic[ProblemT, PlanT, EvaluationT]):
    """The parts of one model.

    A plan is a dataclass of arrays, numbers and tuples, which checkpoints store by field name.
    `read_problem` takes a job's settings, a name for them in messages, the folder that their
    paths start from, and data frames that stand in for files. `tables` turns a plan into frames
    named `table_names`, and `read_plan` reads it back from a folder that holds them as CSV.
    `table_rows` says about how long they will be, so that time can be kept for writing them.
    An evaluation's `costs` are the parts of its objective, unless the model is to `maximise` it.
    `measures` gives further keys of the summary, `reach` the words for what its gap holds for, and
    `warnings` what its reader should know of the plan. `findings` come from the run's record.
    `demand_noun` is what a job with these settings calls the "households" of its `counts`.
    `solver_keys` are the model's own under `[solver]`, and `variant` may give other parts for a
    special kind of problem. `simulator` names the module of its `SIMULATOR`: see `simulation`.
    `memory` is what the method of that name will need, which is checked before a run.
    `map_tables` gives what a report draws and `tables` lack, which only `run.h5` stores.
    `groupings` are the columns that `report.group_by` may name.
    `bound_audit` lets `verify` work out a run's bound again. `pricing` and `explaining` serve the
    commands `evaluate` and `explain`, and `as_given` is the problem whose rules hold for stations
    that somebody else chose. `margins` say what binds a plan, and what more would buy.

    `read_spread` may leave a long table on the team's ranks, for the default method, and give a
    problem that has a `variant`. That one's `long_tables` follow its `tables` and `map_tables`.

    `may_choose` is for a model whose `evaluate` also accepts plans that change what the job holds
    fixed. It says whether the search could have chosen a plan, and so may start from it.

    The last three fields serve a user's own model: see `own`. `reprice` stands in for `evaluate`,
    and is also given the objective that the search claimed.
    """

    objective_name: str
    methods: Mapping[str, Method[ProblemT, PlanT]]
    default_method: str
    plan_type: Callable[..., PlanT]
    read_problem: Callable[[dict[str, Any], str, Path, Frames], ProblemT]
    evaluate: Callable[[ProblemT, PlanT], EvaluationT]
    table_names: tuple[str, ...]
    table_rows: Callable[[ProblemT], int]
    tables: Callable[[ProblemT, PlanT, EvaluationT], Frames]
    read_plan: Callable[[ProblemT, Path], PlanT]
    write_example: Callable[..., Path]
    maximise: bool = False
    objective_unit: str = ""
    measures: Callable[[EvaluationT], Mapping[str, float]] = lambda _: {}
    demand_noun: Callable[[ProblemT, Mapping[str, Any]], str] = lambda *_: "household"
    reach: Callable[[ProblemT], str | None] = lambda _: None
    warnings: Callable[[ProblemT, PlanT, EvaluationT], list[str]] = lambda _p, _plan, _e: []
    findings: Callable[[ProblemT, Record[PlanT], EvaluationT], Findings] = lambda *_: NO_FINDINGS
    map_tables: Callable[[ProblemT], Frames] = lambda _: {}
    groupings: Callable[[ProblemT], Sequence[str]] = lambda _: ()
    solver_keys: tuple[str, ...] = ()
    bound_audit: BoundAudit[ProblemT] | None = None
    pricing: Pricing | None = None
    as_given: Callable[[ProblemT], ProblemT] = lambda problem: problem
    explaining: Callable[[ProblemT, Finished, float | None, str], Explanation] | None = None
    margins: Callable[[ProblemT, Finished], list[Margin]] = lambda _problem, _finished: []
    variant: Callable[[ProblemT], "AnyParts | None"] = lambda _: None
    read_spread: Callable[[dict[str, Any], str, Path, Team], Any] = lambda *_: None
    long_tables: Callable[[ProblemT, EvaluationT], LongTables] = lambda _p, _e: ({}, {})
    simulator: str = ""
    memory: Callable[[ProblemT, str], Memory] = lambda _problem, _method: Memory()
    may_choose: Callable[[ProblemT, PlanT], bool] = lambda _problem, _plan: True
    plan_fields: Callable[[PlanT], Mapping[str, Any]] = vars
    record_type: type[Record[Any]] = Record
    reprice: Callable[[ProblemT, PlanT, float], EvaluationT] | None = None

    @property
    def goal(self) -> Goal:
        return Goal(self.objective_name, self.objective_unit, self.maximise)


AnyParts = ModelParts[Any, Any, Any]


def imported_late(module: str, **options: str) -> Method[Any, Any]:
    """The `solve` of `module`. Only a run that uses it pays for its compiler or solver."""

    def solve(problem: Any, run: Run[Any]) -> None:
        import_module(module).solve(problem, run, **options)

    return solve


def function_in(module: str, name: str) -> Callable[..., Any]:
    """A function that is imported at its first call, as a method is."""
    return lambda *arguments: getattr(import_module(module), name)(*arguments)


def find_simulator(model: AnyParts) -> "Simulator | None":
    return import_module(model.simulator).SIMULATOR if model.simulator else None


def choose(options: Mapping[str, T], name: object, what: str, source: str) -> T:
    """The option called `name`, or an error that suggests the nearest."""
    if isinstance(name, str) and name in options:
        return options[name]
    fault = f"no {what} is given" if name is None else f"unknown {what} {name!r}"
    raise InputError(f"{source}: {fault}{did_you_mean(str(name), options)}")
