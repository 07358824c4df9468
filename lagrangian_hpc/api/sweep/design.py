"""What a sweep varies, as its file, its options or Python give it."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, field_validator

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.job_file import read_job_file
from lagrangian_hpc.io.schema import Name, Section, validate


class _Grid(Section):
    """Every combination of the values in `vary` and of the factors in `scale`."""

    vary: dict[str, Any] = Field(default_factory=dict)
    scale: dict[str, Any] = Field(default_factory=dict)

    @field_validator("vary", "scale")
    @classmethod
    def _lists_by_key(cls, table: dict[str, Any]) -> dict[str, list[Any]]:
        return {key: _as_list(key, values) for key, values in _dotted(table)}


class Case(_Grid):
    name: Name
    set: dict[str, Any] = Field(default_factory=dict)

    @field_validator("set")
    @classmethod
    def _by_key(cls, table: dict[str, Any]) -> dict[str, Any]:
        return dict(_dotted(table))


class Design(_Grid):
    """Each case is crossed with the grid."""

    cases: list[Case] = Field(default_factory=list)


def read_design(
    file: Path | None,
    vary: Mapping[str, Any] | None,
    scale: Mapping[str, Any] | None,
    cases: Mapping[str, Mapping[str, Any]] | None,
) -> Design:
    """The file's sweep, with more keys and cases. Given again, a key has the new values."""
    if not isinstance(cases, Mapping | None):
        raise InputError("cases must map each name to its settings, as in {'a': {'key': 1}}")
    named = [{"name": name, "set": keys} for name, keys in (cases or {}).items()]
    grid = {"vary": {} if vary is None else vary, "scale": {} if scale is None else scale}
    given = validate(Design, grid | {"cases": named}, "options")
    filed = _read_file(file) if file else Design()
    design = Design(
        vary=filed.vary | given.vary,
        scale=filed.scale | given.scale,
        cases=[*filed.cases, *given.cases],
    )
    if not (design.vary or design.scale or design.cases):
        raise InputError("there is nothing to sweep: give keys to vary or scale, cases, or a file")
    check_distinct((case.name for case in design.cases), "the case")
    return design


def check_distinct(names: Iterable[str], what: str) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise InputError(f"{what} {name!r} is given twice")
        seen.add(name)


def _read_file(path: Path) -> Design:
    settings = read_job_file(path)
    if "model" in settings:
        raise InputError(f"{path}: is a job, not a sweep file, which has [vary] or [[cases]]")
    return validate(Design, settings, str(path))


def _dotted(table: Mapping[str, Any], above: str = "") -> Iterator[tuple[str, Any]]:
    """TOML reads a key with dots as tables within tables, unless it stands in quotes."""
    for key, value in table.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{above}{key}.")
        else:
            yield f"{above}{key}", value


def _as_list(key: str, values: Any) -> list[Any]:
    if isinstance(values, str) or not isinstance(values, Iterable) or not (listed := list(values)):
        raise ValueError(f"must give {key!r} a list of one or more values")
    return [value.tolist() if hasattr(value, "tolist") else value for value in listed]
