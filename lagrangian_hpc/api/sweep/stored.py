"""A sweep's folder, read back from its `sweep.json`."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

from lagrangian_hpc.api.sweep.cells import Cell
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.result_folder import REPORT_FILE
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, check_format_version

INDEX_FILE, CELLS = "sweep.json", "cells"

_HEADING = re.compile(r"(?:^|, )([^\s,=][^,=]*?) = ")


class StoredCell(NamedTuple):
    """`folder` starts from that of the sweep."""

    cell: Cell
    folder: str
    digest: str


def read_index(sweep: Path, cure: str = "") -> list[StoredCell]:
    path = sweep / INDEX_FILE
    with _as_an_index(path, cure):
        index = json.loads(path.read_text(encoding="utf-8"))
        check_format_version(index["format_version"], path)
        cells = [
            # The number alone is taken, so that the file cannot lead out of its folder.
            StoredCell(_cell(entry), folder_of(int(Path(entry["folder"]).name)), entry["digest"])
            for entry in index["cells"]
        ]
        if not cells:
            raise ValueError
        return cells


def folder_of(number: int) -> str:
    return f"{CELLS}/{number:04d}"


def page_of(sweep: Path) -> str:
    """A result that shares the folder keeps the usual name."""
    return "sweep.html" if (sweep / SUMMARY_FILE).exists() else REPORT_FILE


@contextmanager
def _as_an_index(path: Path, cure: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise InputError(f"{path}: is not the index of a sweep. {cure}".strip()) from error


def _cell(entry: Mapping[str, Any]) -> Cell:
    case, values = (entry["case"], entry["values"]) if "values" in entry else _of(entry["label"])
    fixed = dict(entry.get("set", {}))
    return Cell(int(entry["cell"]), str(case), fixed, dict(values), {}, dict(entry["overrides"]))


def _of(label: str) -> tuple[str, dict[str, Any]]:
    """The case and the values, which release 0.1.0 stored only as a label."""
    case, *parts = _HEADING.split(label)
    values = dict(zip(parts[::2], parts[1::2], strict=True))
    for heading, text in values.items():
        with suppress(ValueError):
            values[heading] = json.loads(text)
    return case, values
