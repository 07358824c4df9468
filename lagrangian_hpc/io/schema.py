"""Check a job's settings against a schema, and say what is wrong in the job's own terms."""

import os
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Literal, TypeVar, get_args

import numpy as np
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
)

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.spelling import nearest, quoted

_MOST_FAULTS = 10
_CAUSES = {
    "float_type": "must be a number",
    "int_type": "must be a whole number",
    "string_type": "must be text in quotes",
    "finite_number": "must be a finite number",
    "greater_than": "must be above {gt:g}",
    "greater_than_equal": "must be at least {ge:g}",
    "less_than": "must be below {lt:g}",
    "less_than_equal": "must be at most {le:g}",
    "literal_error": "must be {expected}",
    "model_type": "must be a table of keys, under a [heading]",
    "dict_type": "must be a table of keys, under a [heading]",
    "list_type": "must be a list of tables, each under a [[heading]] in double brackets",
    "value_error": "{error}",
}


def _int_if_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


Whole = Annotated[int, BeforeValidator(_int_if_whole)]
"""An integer, which may also be written 8.0 or 1e3."""


def _survives_a_table(name: str) -> str:
    if not name or name != name.strip():
        raise ValueError("must not be empty, nor start or end with a space")
    return name


Name = Annotated[str, AfterValidator(_survives_a_table)]
"""Text that reads back from a table's cell as it was written."""


def _as_list(numbers: Any) -> Any:
    if not isinstance(numbers, list | tuple | np.ndarray):
        raise ValueError("must be a list of numbers in square brackets")
    return numbers.tolist() if isinstance(numbers, np.ndarray) else numbers


NumberT = TypeVar("NumberT")
Numbers = Annotated[list[NumberT], BeforeValidator(_as_list)]
"""A list of numbers, or an array. The errors of a plain `list` take it for one of tables."""


class Section(BaseModel):
    """A table of a job file: no unknown keys, no NaN or infinity, no text or flag for a number."""

    model_config = ConfigDict(strict=True, frozen=True, extra="forbid", allow_inf_nan=False)

    heading: ClassVar[tuple[str, ...]] = ()
    """Where the table stands in a job file, for one that is validated apart from the rest."""

    @field_validator("*", mode="before")
    @classmethod
    def _as_toml_would_give(cls, value: Any) -> Any:
        if isinstance(value, np.generic):
            return value.item()
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, Mapping):
            return dict(value)
        return list(value) if isinstance(value, tuple) else value


class SolverSettings(Section):
    """The optional `[solver]` table, which every model shares."""

    heading = ("solver",)

    time_limit: float = Field(default=300.0, gt=0)
    gap: float = Field(default=0.001, ge=0, lt=1)
    seed: Whole = Field(default=0, ge=0, le=2**63 - 1)
    method: str | None = None
    solver: Literal["scip", "highs", "gurobi"] = "scip"
    partitions: Whole | None = Field(default=None, ge=1)
    checkpoint_every: float | None = Field(default=None, gt=0)


SectionT = TypeVar("SectionT", bound=Section)


def validate(schema: type[SectionT], settings: Any, source: str) -> SectionT:
    """The checked settings, or one `InputError` with a line for each fault."""
    try:
        return schema.model_validate(dict(settings) if isinstance(settings, Mapping) else settings)
    except ValidationError as error:
        faults = error.errors()

    known = [*_keys(schema, schema.heading), ("model",), ("solver",), ("simulation",), ("report",)]
    known += _keys(SolverSettings, SolverSettings.heading)
    unknown, others, explained = [], [], set()
    for fault in faults:
        place = (*schema.heading, *fault["loc"])
        key = ".".join((*schema.heading, *_named(fault["loc"], settings)))
        path = tuple(part for part in place if isinstance(part, str))
        if fault["type"] == "extra_forbidden":
            meant = _meant(path, known)
            explained.add(meant)
            unknown.append(f"unknown key {key!r}{_advice(path, meant, known)}")
        elif fault["type"] == "missing":
            others.append((path, f"key {key!r} is missing"))
        else:
            others.append(((), _bad_value(key, fault)))
    # A misspelt key is also a missing one: saying so twice would only confuse.
    lines = unknown + [line for path, line in others if path not in explained]
    raise InputError("\n".join(f"{source}: {line}" for line in lines[:_MOST_FAULTS]))


def _bad_value(key: str, fault: Mapping[str, Any]) -> str:
    template = _CAUSES.get(fault["type"])
    cause = template.format(**fault.get("ctx", {})) if template else fault["msg"]
    value = fault["input"]
    if isinstance(value, dict | list):
        return f"{key} {cause}"
    return f"{key} = {str(value).lower() if isinstance(value, bool) else quoted(value)}: {cause}"


def _named(place: tuple[int | str, ...], settings: Any) -> Iterator[str]:
    """The parts of a key as `--set` takes them: an entry of an array goes by its name."""
    for part in place:
        if isinstance(part, int) and isinstance(settings, list | tuple):
            settings = settings[part]
            name = settings.get("name") if isinstance(settings, Mapping) else None
            yield name if name and isinstance(name, str) else f"#{part + 1}"
        else:
            settings = settings.get(part) if isinstance(settings, Mapping) else None
            yield str(part)


def _keys(annotation: Any, above: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
    """The path of every key that a schema, or a list or union of schemas, accepts."""
    for inner in get_args(annotation):
        yield from _keys(inner, above)
    for name, field in getattr(annotation, "model_fields", {}).items():
        yield (*above, name)
        yield from _keys(field.annotation, (*above, name))


def _meant(path: tuple[str, ...], known: list[tuple[str, ...]]) -> tuple[str, ...] | None:
    """The likeliest key: a close one of the same table, a close one elsewhere, then looser ones."""
    siblings = [key for key in known if key[:-1] == path[:-1]]
    for likeness in (0.8, 0.6):
        for keys in (siblings, known):
            if name := nearest(path[-1], (key[-1] for key in keys), likeness):
                return next(key for key in keys if key[-1] == name)
    return None


def _advice(
    path: tuple[str, ...], meant: tuple[str, ...] | None, known: list[tuple[str, ...]]
) -> str:
    if meant is None:
        siblings = dict.fromkeys(key[-1] for key in known if key[:-1] == path[:-1])
        return f". The keys here are {', '.join(siblings)}"
    if meant[:-1] == path[:-1]:
        return f". Did you mean {meant[-1]!r}?"
    if len(meant) == 1:
        return f". Did you mean {meant[0]!r}, at the top level of the file?"
    return f". Did you mean {'.'.join(meant)!r}?"
