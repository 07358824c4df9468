"""What the models' evaluators share: the head of their record, and the wording of a violation."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from lagrangian_hpc._arrays import Texts
from lagrangian_hpc._phrases import first_few

MOST_NAMED = 10


@dataclass(frozen=True, eq=False)
class BaseEvaluation:
    """A plan's objective, its costs by part, counts of what it builds, and the rules it breaks."""

    objective: float
    costs: dict[str, float]
    counts: dict[str, int]
    violations: list[str]


def violation(rule: str, names: Sequence[str] | Texts, count: int = 0) -> Iterator[str]:
    """A line that names the first few of the `count` who break a rule, if any do."""
    if len(names):
        yield f"{rule}: {first_few(names, count or len(names), MOST_NAMED)}"
