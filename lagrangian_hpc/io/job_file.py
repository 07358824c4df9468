"""Job files: TOML, with settings overridden from the command line."""

import re
import tomllib
from collections.abc import Mapping
from copy import deepcopy
from pathlib import Path
from typing import Any

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.limits import MOST_JOB_BYTES
from lagrangian_hpc.io.spelling import did_you_mean, quoted
from lagrangian_hpc.io.text import read_text

_BACKSLASH_HINT = "In a path, write / for each backslash, or use 'single quotes'"
_HINTS = {
    r'"[^"]*\\': _BACKSLASH_HINT,
    r"[\u2018\u2019\u201c\u201d]": 'Use straight quotes (") in place of curly ones',
    r"[\u00a0\u202f]": "The line holds a no-break space: type a plain one in its place",
    r"=\s*[-+]?\d+,\d": "Write numbers like 1_000_000 or 0.5, with no comma",
    r"=\s*[-+]?\.\d": "Write a zero before the decimal point",
    r"=\s*[A-Za-z]": "Text goes in quotes",
}


def read_job_file(path: Path, overrides: Mapping[str, Any] = {}) -> dict[str, Any]:
    """Read a job. `overrides` maps dotted keys, such as `service.max_wait_min`, to values."""
    text = read_text(path, MOST_JOB_BYTES)
    try:
        settings = tomllib.loads(text)
    except ValueError as error:
        raise InputError(f"{path}: not valid TOML: {error}{_show_line(text, error)}") from None
    except RecursionError:
        raise InputError(f"{path}: not a job: its brackets nest too deeply") from None
    return apply_overrides(settings, overrides, str(path))


def parse_override(assignment: str) -> tuple[str, Any]:
    """Split `section.key=value`. The value is read as TOML, or else is taken as bare text."""
    key, equals, text = (part.strip() for part in assignment.partition("="))
    if not (key and equals and text):
        raise InputError(f"cannot set {quoted(assignment)}: write it as section.key=value")
    try:
        (value,) = tomllib.loads(f"value = {text}").values()
    except ValueError:
        return key, text
    return key, value


def apply_overrides(
    settings: Mapping[str, Any], overrides: Mapping[str, Any], source: str
) -> dict[str, Any]:
    """A copy with the overrides in place. In `chargers.fast.cost`, `fast` is an entry's name."""
    changed = deepcopy(dict(settings))
    for key, value in overrides.items():
        _assign(changed, key.split("."), deepcopy(value), f"{source}: cannot set {key!r}")
    return changed


def data_path(written: str, folder: Path) -> Path:
    """Where a path in a job points, also when the job was written on Windows."""
    if re.search(r"[\b\t\n\f\r]", written):
        # TOML has read a backslash and the letter after it as one control character.
        raise InputError(f"the path {written!r} holds a control character. {_BACKSLASH_HINT}")
    return folder / written.replace("\\", "/")


def _assign(table: dict[str, Any], parts: list[str], value: Any, refusal: str) -> None:
    first, *rest = parts
    if not rest:
        table[first] = value
        return
    inner = table.setdefault(first, {})
    if isinstance(inner, dict):
        _assign(inner, rest, value, refusal)
    elif isinstance(inner, list):
        if len(rest) < 2:
            raise InputError(f"{refusal}: name the entry, as in {first}.NAME.key")
        # An entry's name may hold dots itself, as "7.4kW" does.
        name = ".".join(rest[:-1])
        entries = {str(entry.get("name")): entry for entry in inner if isinstance(entry, dict)}
        if name not in entries:
            raise InputError(
                f"{refusal}: no [[{first}]] is named {name!r}{did_you_mean(name, entries)}"
            )
        entries[name][rest[-1]] = value
    else:
        raise InputError(f"{refusal}: {first!r} is a value, not a table")


def _show_line(text: str, error: ValueError) -> str:
    """The line that tomllib stopped at, and the usual cure for what is on it."""
    place = re.search(r"at line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()
    if not line:
        return ""
    hints = [hint for pattern, hint in _HINTS.items() if re.search(pattern, line)]
    return "\n".join(["", f"    {line[:200]}", *hints[:1]])
