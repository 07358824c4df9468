"""A sweep's folder. `sweep.json` says which result folder belongs to which settings."""

import json
import os
from collections.abc import Sequence
from pathlib import Path

from lagrangian_hpc.api.sweep.stored import CELLS, INDEX_FILE, folder_of, page_of, read_index
from lagrangian_hpc.api.sweep.tasks import Checked
from lagrangian_hpc.errors import InputError, RunError
from lagrangian_hpc.io.results.result_folder import ResultFolder
from lagrangian_hpc.io.results.run_file import as_json
from lagrangian_hpc.io.results.summary import FORMAT_VERSION

TABLE_FILE, PLOT_FILES = "sweep.csv", ("sweep.png", "sweep.svg")


class SweepFolder:
    """Folders are numbered, so nothing that a user has named becomes a path."""

    def __init__(self, path: Path, cells: Sequence[Checked]) -> None:
        self.path, self._cells = path, cells
        self._numbers: dict[str, int] = {}

    def of(self, checked: Checked) -> Path:
        return self.path / self.name_of(checked)

    def name_of(self, checked: Checked) -> str:
        return folder_of(self._numbers[checked.digest])

    def check_inputs_are_safe(self) -> None:
        own = {path.resolve() for path in self._earlier_files()}
        for source in {source for checked in self._cells for source in checked.inputs}:
            if not own.isdisjoint((source, *source.parents)):
                raise InputError(
                    f"{source}: is an input of this job, and a sweep needs its place. "
                    "Move it, or write the sweep to another folder."
                )

    def take_over(self) -> bool:
        """Go on with the sweep that is here, if any. It may gain cells, but lose none."""
        if not (path := self.path / INDEX_FILE).exists():
            return False
        cells = read_index(self.path, "Leave out --resume to start afresh.")
        earlier = {stored.digest: stored for stored in cells}
        digests = {checked.digest for checked in self._cells}
        if lost := [own.cell.label for digest, own in earlier.items() if digest not in digests]:
            more = f", nor {len(lost) - 1} more" if len(lost) > 1 else ""
            raise InputError(
                f"{path}: cannot be resumed, because the job, its files or the sweep have "
                f"changed: no cell is now the same as that for {lost[0]}{more}. "
                "Undo that, or leave out --resume to start afresh."
            )
        self._numbers = {digest: int(Path(own.folder).name) for digest, own in earlier.items()}
        return True

    def move_earlier_aside(self) -> None:
        """The index goes first, so that half of a sweep is never resumed."""
        if earlier := self._earlier_files():
            aside = ResultFolder(self.path, ()).make_room_aside()
            for file in earlier:
                file.rename(aside / file.name)

    def write_index(self, staging: Path) -> None:
        numbers, last = self._numbers, max(self._numbers.values(), default=0)
        for checked in self._cells:
            if checked.digest not in numbers:
                numbers[checked.digest] = last = max(last + 1, checked.cell.number)
        cells = [
            {
                "cell": checked.cell.number,
                "label": checked.cell.label,
                "case": checked.cell.case,
                "set": checked.cell.fixed,
                "values": checked.cell.values,
                "overrides": checked.cell.overrides,
                "folder": self.name_of(checked),
                "digest": checked.digest,
            }
            for checked in self._cells
        ]
        index = json.loads(as_json({"format_version": FORMAT_VERSION, "cells": cells}))
        self.write(INDEX_FILE, staging, f"{json.dumps(index, indent=2)}\n".encode())
        (self.path / CELLS).mkdir(exist_ok=True)

    def write(self, name: str, staging: Path, content: bytes) -> None:
        """The file arrives whole."""
        try:
            (staging / name).write_bytes(content)
            (staging / name).replace(self.path / name)
        except OSError as error:
            cause = error.strerror or error
            raise RunError(f"{self.path / name}: could not be written: {cause}") from error

    def _earlier_files(self) -> list[Path]:
        names = [INDEX_FILE, TABLE_FILE, *PLOT_FILES, CELLS]
        if (self.path / INDEX_FILE).exists():  # Its page would pass for the new sweep's.
            names.append(page_of(self.path))
        return list(filter(os.path.lexists, (self.path / name for name in names)))
