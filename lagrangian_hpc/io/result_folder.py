"""A folder of results. A new result moves the earlier one aside, and nothing is ever deleted."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile

from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.run_file import RUN_FILE, StoredRun, write_run
from lagrangian_hpc.io.summary import SUMMARY_FILE, Summary, read_summary, write_summary

_PREVIOUS = "previous"


@dataclass(frozen=True)
class ResultFolder:
    """Where a model's `tables` will go. The job's `inputs` must stay as they are."""

    path: Path
    tables: Sequence[str]
    inputs: Sequence[Path] = ()

    def check(self) -> None:
        """Refuse a folder that could not take the result. Leaves no trace."""
        _check_writable(self.path)
        if earlier := self._earlier_files():
            _check_writable(self.path / _PREVIOUS)
        for file in earlier:
            if file.is_dir():
                raise InputError(f"{file}: is a folder, but a result needs that name")
            if any(_same_file(file, source) for source in self.inputs):
                raise InputError(
                    f"{file}: is an input of this job and has the name of a result. "
                    "Rename it, or write the results to another folder."
                )

    def save(self, summary: Summary, run: StoredRun) -> None:
        """Write everything under temporary names first. With no plan, only the summary is kept.

        The summary leaves first and arrives last: wherever one is seen, its files are whole.
        """
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            with TemporaryDirectory(prefix=".writing-", dir=self.path) as staging:
                written = _write_files(Path(staging), summary, run)
                self._move_earlier_aside()
                for file in written:
                    file.rename(self.path / file.name)
        except OSError as error:
            cause = error.strerror or error
            raise RunError(f"{self.path}: the results could not be written: {cause}") from error
        with suppress(OSError):  # Not every system can sync a folder.
            _sync(self.path, os.O_RDONLY)

    def _earlier_files(self) -> list[Path]:
        tables = list(self.tables)
        with suppress(InputError, TypeError):  # The earlier run may be of another model.
            tables += read_summary(self.path / SUMMARY_FILE).tables
        names = dict.fromkeys([SUMMARY_FILE, RUN_FILE, *(f"{table}.csv" for table in tables)])
        files = (self.path / name for name in names)
        return [file for file in files if file.parent == self.path and os.path.lexists(file)]

    def _move_earlier_aside(self) -> None:
        if not (earlier := self._earlier_files()):
            return
        previous = self.path / _PREVIOUS
        previous.mkdir(exist_ok=True)
        taken = [int(entry.name) for entry in previous.iterdir() if entry.name.isdecimal()]
        aside = previous / f"{max(taken, default=0) + 1:04d}"
        aside.mkdir()
        for file in earlier:
            file.rename(aside / file.name)


def _write_files(folder: Path, summary: Summary, run: StoredRun) -> list[Path]:
    written = []
    for name, table in run.plan.items():
        written.append(folder / f"{name}.csv")
        table.to_csv(written[-1], index=False, encoding="utf-8", lineterminator="\n")
    if run.plan:
        written.append(folder / RUN_FILE)
        write_run(written[-1], run)
    written.append(folder / SUMMARY_FILE)
    write_summary(written[-1], summary)
    for file in written:
        _sync(file, os.O_RDWR)
    return written


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _check_writable(folder: Path) -> None:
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
