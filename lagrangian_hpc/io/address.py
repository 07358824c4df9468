"""A table's path may end in options: `plan.xlsx#Sites`, or `nodes.csv#crs=EPSG:26771`."""

import os
import re
from dataclasses import dataclass
from pathlib import Path

from lagrangian_hpc.errors import InputError

_OPTION = re.compile(r"#\s*(crs|encoding|lookup)\s*=", re.IGNORECASE)


@dataclass(frozen=True)
class Address:
    """A path and its options, or "" for each. `part` is a sheet, a layer or an archive's file."""

    file: Path
    part: str = ""
    crs: str = ""
    encoding: str = ""
    lookup: str = ""

    def sidecar_files(self) -> dict[str, Path]:
        """The files beside this one that hold some of its data, by their ending."""
        found = {}
        for ending, name in sidecar_names(self.file.name).items():
            spellings = (name, name.removesuffix(ending) + ending.upper())
            if paths := list(filter(_is_file, map(self.file.with_name, spellings))):
                found[ending] = paths[0]
        return found


def sidecar_names(name: str) -> dict[str, str]:
    if name.lower().endswith(".shp"):
        return {ending: name[:-4] + ending for ending in (".shx", ".dbf", ".prj", ".cpg")}
    # A GIS that has the file open keeps its latest edits here.
    return {"-wal": f"{name}-wal"} if name.lower().endswith(".gpkg") else {}


def parse_address(path: Path) -> Address:
    """A # in the name of a file that exists is a part of that name."""
    text = str(path)
    ends = [len(text), *(mark.start() for mark in re.finditer("#", text))]
    end = next((end for end in ends if _is_file(text[:end])), len(text))
    part, *words = _OPTION.split(text[end:])
    options = {
        key.lower(): value.strip() for key, value in zip(words[::2], words[1::2], strict=True)
    }
    if len(options) < len(words) / 2 or not all(options.values()):
        raise InputError(f"{path}: give each option one value, as in #crs=EPSG:26771")
    return Address(Path(text[:end]), part[1:].strip(), **options)


def is_tntp(path: Path) -> bool:
    return parse_address(path).file.name.lower().removesuffix(".gz").endswith(".tntp")


def _is_file(path: str | Path) -> bool:
    """Pipes count. Unlike pathlib's, these tests bear any name, however long."""
    return os.path.exists(path) and not os.path.isdir(path)  # noqa: PTH110, PTH112
