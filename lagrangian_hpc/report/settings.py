"""A job's settings, written for a reader."""

from collections.abc import Iterator, Mapping
from pathlib import PureWindowsPath
from typing import Any

from lagrangian_hpc.report.words import round_number

_FILES = ("boundaries", "places")


def by_heading(settings: Mapping[str, Any]) -> list[tuple[str, list[tuple[str, str]]]]:
    """Each table of the job, with its keys and their values."""
    return [(heading or "job", keys) for heading, keys in _tables(settings, "") if keys]


def _tables(tree: Mapping[str, Any], heading: str) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    keys, inner = [], {}
    for key, value in tree.items():
        if isinstance(value, dict):
            inner[key] = value
        elif isinstance(value, list) and value and all(isinstance(part, dict) for part in value):
            for place, entry in enumerate(value, 1):
                others = {name: cell for name, cell in entry.items() if name != "name"}
                inner[f"{key} {entry.get('name', place)}"] = others
        elif heading == "data" or (heading == "report" and key in _FILES):
            # A file goes by its name, as the page will be passed around.
            keys.append((key, PureWindowsPath(str(value)).name))
        else:
            keys.append((key, _written(value)))
    yield heading, keys
    for key, table in inner.items():
        yield from _tables(table, f"{heading} {key}".strip())


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{'; '.join(map(_written, value))}]"
    if isinstance(value, int):
        return f"{value:,}"
    return round_number(value) if isinstance(value, float) and value > 1e-4 else str(value)
