"""A folder of results. A new result moves the earlier one aside, and nothing is ever deleted."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryFile

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.run_file import RUN_FILE
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, read_summary

SPARE_FILE = "run.spare.h5"
REPORT_FILE, REPORT_FOLDER = "report.html", "report-files"

_PREVIOUS = "previous"


@dataclass(frozen=True)
class ResultFolder:
    """Where a model's `tables` will go. The job's `inputs` must stay as they are."""

    path: Path
    tables: Sequence[str]
    inputs: Sequence[Path] = ()

    def check(self) -> None:
        """Refuse a folder that could not take the result. Leaves no trace."""
        check_writable(self.path)
        if earlier := self.earlier_files():
            check_writable(self.path / _PREVIOUS)
        for file in earlier:
            if file.is_dir() and file.suffix:
                raise InputError(f"{file}: is a folder, but a result needs that name")
            places = (place for source in self.inputs for place in (source, *source.parents))
            if any(_same_file(file, place) for place in places):
                raise InputError(
                    f"{file}: {'holds' if file.is_dir() else 'is'} an input of this job and has "
                    "the name of a result. "
                    "Rename it, or write the results to another folder."
                )

    def earlier_files(self) -> list[Path]:
        tables = list(self.tables)
        with suppress(InputError, TypeError):  # The earlier run may be of another model.
            tables += read_summary(self.path / SUMMARY_FILE).tables
        names = [SUMMARY_FILE, RUN_FILE, SPARE_FILE]
        names += (f"{table}.csv".partition("/")[0] for table in tables)
        if (self.path / SUMMARY_FILE).exists():  # Its report would pass for the new result's.
            names += [REPORT_FILE, REPORT_FOLDER]
        files = (self.path / name for name in dict.fromkeys(names))
        is_inside = (file for file in files if file.parent == self.path and file.name != "..")
        return list(filter(os.path.lexists, is_inside))

    def make_room_aside(self) -> Path:
        (self.path / _PREVIOUS).mkdir(exist_ok=True)
        aside = self.path / _PREVIOUS / f"{max(self._earlier_runs(), default=0) + 1:04d}"
        aside.mkdir()
        return aside

    def older_checkpoints(self) -> list[Path]:
        """Where there may be one, newest first."""
        earlier = sorted(self._earlier_runs().items(), reverse=True)
        return [self.path / SPARE_FILE, *(folder / RUN_FILE for _, folder in earlier)]

    def _earlier_runs(self) -> dict[int, Path]:
        entries = (self.path / _PREVIOUS).glob("*")
        return {int(entry.name): entry for entry in entries if entry.name.isdecimal()}


def check_writable(folder: Path) -> None:
    """Permission bits mislead on network and read-only file systems, so try it."""
    existing = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
    try:
        if not existing.is_dir():
            raise InputError(f"{existing}: is not a folder, so results cannot be written in it")
        TemporaryFile(dir=existing).close()
    except OSError as error:
        raise InputError(f"{folder}: results cannot be written here: {error.strerror}") from error


def _same_file(one: Path, other: Path) -> bool:
    return one.exists() and other.exists() and one.samefile(other)
