"""`summary.json`: how a run ended, in strict JSON."""

import json
from dataclasses import MISSING, dataclass, field, fields
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypedDict

from lagrangian_hpc.errors import InputError

SUMMARY_FILE = "summary.json"

# Covers every file of a result. It rises when a reader of the last version would misread them;
# added keys and columns do not raise it.
FORMAT_VERSION = 1
# The `method` of a result whose stations were given. Its bound holds for those stations alone.
EVALUATED = "evaluate"


class Goal(NamedTuple):
    """What a model's objective measures, and which way is better."""

    name: str = "objective"
    unit: str = ""
    maximise: bool = False


class Margin(TypedDict):
    """A limit on a plan, or a unit that it could add, and what `step` more would buy.

    `key` is the job's key, `site` a station's id, and either may be empty. `unit` is `money`,
    `money a day`, or a noun in the singular such as `charger`. `limit` and `used` are in that
    unit. `gain` is how much better the objective would be, all costs counted, and is negative for
    a loss. Its `basis` is `price` for an estimate from the multipliers, or `trial` for a changed
    plan that was priced.
    """

    what: str
    key: str
    site: str
    unit: str
    limit: float | None
    used: float | None
    binds: bool
    step: float
    gain: float | None
    basis: Literal["price", "trial"]


@dataclass(frozen=True, kw_only=True, eq=False)
class Summary:
    """The keys of `summary.json`, in its order. Each of `measures` is also a key of its own."""

    model: str
    status: str
    stop_reason: str
    reason: str | None = None
    objective: float | None
    bound: float | None
    gap: float | None
    reach: str | None = None
    findings: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    margins: list[Margin] = field(default_factory=list)
    costs: dict[str, float] = field(default_factory=dict)
    counts: dict[str, int] = field(default_factory=dict)
    measures: dict[str, float] = field(default_factory=dict)
    seconds: float
    earlier_seconds: float = 0.0
    ranks: int
    partitions: int
    guests: list[dict[str, Any]] = field(default_factory=list)
    method: str
    solver: str = "scip"
    seed: int
    tables: list[str] = field(default_factory=list)
    version: str
    format_version: int = FORMAT_VERSION

    def to_dict(self) -> dict[str, Any]:
        """The summary as `summary.json` holds it."""
        return fields_of(self) | self.measures


def fields_of(summary: Summary) -> dict[str, Any]:
    return {key.name: getattr(summary, key.name) for key in fields(Summary)}


def write_summary(path: Path, summary: Summary) -> None:
    text = json.dumps(summary.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)
    path.write_text(text + "\n", encoding="utf-8")


def read_summary(path: Path) -> Summary:
    """Keys that a later release has added are passed over."""
    try:
        stored = json.loads(path.read_text(encoding="utf-8-sig"))
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError(f"{path}: is not valid JSON: {error}") from error
    if not isinstance(stored, dict):
        raise InputError(f"{path}: is not the summary of a run")
    check_format_version(stored.get("format_version"), path)
    for key in fields(Summary):
        if key.name not in stored and key.default is MISSING and key.default_factory is MISSING:
            raise InputError(f"{path}: the key {key.name!r} is missing")
    if not isinstance(stored["objective"], int | float | None):
        raise InputError(f"{path}: the objective {stored['objective']!r} is not a number")
    return Summary(**{key.name: stored[key.name] for key in fields(Summary) if key.name in stored})


def check_format_version(version: object, path: Path) -> None:
    if not isinstance(version, int):
        raise InputError(f"{path}: has no format_version, so lagrangian-hpc did not write it")
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path}: has format version {version}, and this release reads up to "
            f"version {FORMAT_VERSION}. Upgrade lagrangian-hpc to read it."
        )
