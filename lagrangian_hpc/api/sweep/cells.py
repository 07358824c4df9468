"""A sweep's cells: the settings of each, and which lie close together."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import prod
from typing import Any, NamedTuple

from lagrangian_hpc.api.changes import flattened
from lagrangian_hpc.api.sweep.design import Case, Design, check_distinct
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.run_file import as_json
from lagrangian_hpc.io.spelling import did_you_mean

MAX_CELLS = 10_000


class _Step(NamedTuple):
    """One value on one axis of a grid."""

    heading: str
    value: Any
    place: int
    overrides: Mapping[str, Any]


@dataclass(frozen=True, eq=False)
class Cell:
    """`values` and `places` go by the heading of each axis, and `fixed` is what its case sets."""

    number: int
    case: str
    fixed: Mapping[str, Any]
    values: Mapping[str, Any]
    places: Mapping[str, int]
    overrides: Mapping[str, Any]

    @property
    def label(self) -> str:
        values = (f"{heading} = {as_text(value)}" for heading, value in self.values.items())
        return ", ".join(filter(None, [self.case, *values]))

    @cached_property
    def solver_keys(self) -> dict[str, Any]:
        """What this cell sets under `[solver]`."""
        parts = ((*key.partition("."), value) for key, value in self.overrides.items())
        return {name: value for table, _, name, value in parts if table == "solver"}

    def steps_to(self, other: "Cell") -> int:
        """Along the axes of the grid. Another case is one step away."""
        shared = self.places.keys() & other.places.keys()
        along = sum(abs(self.places[axis] - other.places[axis]) for axis in shared)
        return along + len(self.places.keys() ^ other.places.keys()) + (self.case != other.case)


def as_text(value: Any) -> str:
    if isinstance(value, str):
        return value
    return f"{value:.12g}" if isinstance(value, float) else as_json(value)


def readable(value: Any) -> str:
    """As `as_text`, with commas in a large number."""
    return f"{value:,.12g}" if is_number(value) else as_text(value)


def lay_out_cells(design: Design, settings: Mapping[str, Any]) -> list[Cell]:
    """Case by case, with the last axis changing fastest. `settings` are the job's."""
    cases = design.cases or [Case.model_construct(name="")]
    grids = [[*_axes(case, case, settings), *_axes(design, case, settings)] for case in cases]
    if (count := sum(prod(map(len, axes)) for axes in grids)) > MAX_CELLS:
        raise InputError(
            f"too large: the sweep has {count:,} cells, and the limit is {MAX_CELLS:,}"
        )
    cells: list[Cell] = []
    for case, axes in zip(cases, grids, strict=True):
        varied = [key for axis in axes for key in axis[0].overrides]
        check_distinct(varied, "the key")
        if both := [key for key in varied if key in case.set and key in design.vary | case.vary]:
            raise InputError(f"the case {case.name!r} sets {both[0]!r}, which is also varied")
        if "model" in (*varied, *case.set):
            raise InputError("a sweep cannot change the model: its cells share one objective")
        for steps in product(*axes):
            changes = {key: value for step in steps for key, value in step.overrides.items()}
            values = {step.heading: step.value for step in steps}
            places = {step.heading: step.place for step in steps}
            cells.append(
                Cell(len(cells) + 1, case.name, case.set, values, places, case.set | changes)
            )
    return cells


def _axes(grid: Case | Design, case: Case, settings: Mapping[str, Any]) -> Iterator[list[_Step]]:
    for key, values in grid.vary.items():
        yield [_Step(key, value, place, {key: value}) for place, value in enumerate(values)]
    for key, factors in grid.scale.items():
        numbers = _numbers_at(key, dict(flattened(settings)) | case.set)
        if wrong := [factor for factor in factors if not is_number(factor)]:
            raise InputError(f"cannot scale {key!r} by {wrong[0]!r}: a factor must be a number")
        yield [
            _Step(f"{key} factor", by, place, {at: _times(old, by) for at, old in numbers.items()})
            for place, by in enumerate(factors)
        ]


def _numbers_at(key: str, settings: Mapping[str, Any]) -> dict[str, float]:
    """In `chargers.*.cost`, the star stands for every entry."""
    start, star, end = key.partition(".*.")
    numbers = {name: value for name, value in settings.items() if is_number(value)}
    found = {
        name: value
        for name, value in numbers.items()
        if (name.startswith(f"{start}.") and name.endswith(f".{end}") if star else name == key)
    }
    if not found:
        hint = did_you_mean(key, numbers)
        raise InputError(f"cannot scale {key!r}: the job gives no number for it{hint}")
    return found


def _times(number: float, factor: float) -> float:
    """Rounded, so that 1.1 times 100 is still a whole number."""
    return number if factor == 1 else float(f"{number * factor:.15g}")


def is_number(value: Any) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)
