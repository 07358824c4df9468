"""A user's own model, with the parts that the built-in ones have."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn

from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.plain_plan import from_fields, to_fields
from lagrangian_hpc.models.base import AnyParts, ModelParts


class _Price(NamedTuple):
    """An evaluation that is an objective and no more."""

    objective: float
    costs: Mapping[str, float] = {}
    counts: Mapping[str, int] = {}
    violations: Sequence[str] = ()


class _CopyingRecord(Record[Any]):
    """A record that keeps plans as a checkpoint gives them back.

    So one that cannot be stored fails at once, and the search may go on changing its own.
    """

    def offer_plan(self, plan: Any, objective: float, source: str = "search") -> bool:
        return super().offer_plan(from_fields(**to_fields(plan)), float(objective), source)


def own_parts(
    method: Callable[..., Any], evaluate: Callable[[Any, Any], float] | None, maximise: bool
) -> AnyParts:
    def reprice(problem: Any, plan: Any, claimed: float) -> _Price:
        return _Price(float(evaluate(problem, plan)) if evaluate else claimed)

    name = getattr(method, "__name__", "search")
    return ModelParts(
        objective_name="objective",
        maximise=maximise,
        methods={name: method},
        default_method=name,
        plan_type=from_fields,
        plan_fields=to_fields,
        record_type=_CopyingRecord,
        reprice=reprice,
        table_names=(),
        table_rows=lambda _: 0,
        tables=lambda *_: {},
        read_problem=_refuse,
        read_plan=_refuse,
        evaluate=_refuse,
        write_example=_refuse,
    )


def _refuse(*_arguments: object) -> NoReturn:
    raise InputError("a model of your own has no tables to check: its plan is `result.plan`")
