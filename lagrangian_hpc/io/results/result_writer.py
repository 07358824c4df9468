"""Writing checkpoints and a result, such that a kill at any moment leaves a whole `run.h5`."""

import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.results.claim import Claim
from lagrangian_hpc.io.results.long_table import write_csv
from lagrangian_hpc.io.results.result_folder import SPARE_FILE, ResultFolder
from lagrangian_hpc.io.results.run_file import RUN_FILE, StoredRun, write_run
from lagrangian_hpc.io.results.summary import SUMMARY_FILE, Summary, write_summary


class ResultWriter:
    """The one writer of a folder, until it exits. What was there moves aside at its first write."""

    def __init__(self, folder: ResultFolder) -> None:
        self._folder, self._has_written = folder, False
        try:
            self.claim = Claim(folder.path)
        except OSError as error:
            cause = error.strerror or error
            raise InputError(f"{folder.path}: results cannot be written here: {cause}") from error

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_exception: object) -> None:
        self.claim.release()

    def checkpoint(self, run: StoredRun) -> None:
        """The checkpoint before this one stays as a spare."""
        path = self._folder.path
        with self._staging("the checkpoint") as staging:
            write_run(staging / RUN_FILE, run)
            _sync(staging / RUN_FILE, os.O_RDWR)
            if self._has_written:
                with suppress(FileNotFoundError):
                    _duplicate(path / RUN_FILE, staging / SPARE_FILE)
                    (staging / SPARE_FILE).replace(path / SPARE_FILE)
            self._put_in_place([staging / RUN_FILE])

    def save(self, summary: Summary, run: StoredRun) -> None:
        """The summary leaves first and arrives last: wherever one is seen, its files are whole."""
        with self._staging("the results") as staging:
            written = _write_files(staging, summary, run)
            self._put_in_place(written)
            for name in {RUN_FILE, SPARE_FILE} - {file.name for file in written}:
                (self._folder.path / name).unlink(missing_ok=True)

    def save_files(self, write: Callable[[Path], list[Path]]) -> None:
        """Save whatever `write` puts in the folder that it is given, in the order it returns."""
        with self._staging("the results") as staging:
            written = write(staging)
            for file in written:
                _sync(file, os.O_RDWR)
            self._put_in_place(written)

    @contextmanager
    def _staging(self, what: str) -> Iterator[Path]:
        path, private = self._folder.path, self.claim.private
        try:
            with TemporaryDirectory(dir=private, ignore_cleanup_errors=True) as staging:
                yield Path(staging)
        except OSError as error:
            if not private.exists():
                cause = "another run has taken the folder over, or it was removed"
            elif (path / RUN_FILE).exists():
                cause = f"{error.strerror or error}. The last {RUN_FILE} is kept"
            else:
                cause = f"{error.strerror or error}"
            raise RunError(f"{path}: {what} could not be written: {cause}") from error
        with suppress(OSError):  # Not every system can sync a folder.
            _sync(path, os.O_RDONLY)

    def _put_in_place(self, staged: list[Path]) -> None:
        if not self._has_written:
            self._move_earlier_aside()
            self._has_written = True
        for file in staged:
            file.replace(self._folder.path / file.name)

    def _move_earlier_aside(self) -> None:
        if not (earlier := self._folder.earlier_files()):
            return
        aside = self._folder.make_room_aside()
        for file in earlier:
            if file.name == RUN_FILE and not file.is_symlink():
                _duplicate(file, aside / file.name)  # it stays until the new one replaces it
            else:
                file.rename(aside / file.name)


def _write_files(folder: Path, summary: Summary, run: StoredRun) -> list[Path]:
    """Returns what lies right in the folder: a folder of tables moves as one."""
    written = []
    if run.plan or run.checkpoint:
        written.append(folder / RUN_FILE)
        write_run(written[-1], run)
    for name, table in run.all_tables["plan"].items():
        written.append(folder / f"{name}.csv")
        written[-1].parent.mkdir(parents=True, exist_ok=True)
        write_csv(table, written[-1])
    written.append(folder / SUMMARY_FILE)
    write_summary(written[-1], summary)
    for file in written:
        _sync(file, os.O_RDWR)
    return list(dict.fromkeys(folder / file.relative_to(folder).parts[0] for file in written))


def _duplicate(file: Path, twin: Path) -> None:
    try:
        twin.hardlink_to(file)
    except OSError:  # Not every file system has links.
        shutil.copyfile(file, twin)


def _sync(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
