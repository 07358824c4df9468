"""The files of an example, which are written all or none, and never over another."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from lagrangian_hpc.errors import InputError


@contextmanager
def new_files(paths: Sequence[Path]) -> Iterator[None]:
    """Make the folders for these files, and remove the files if writing fails."""
    for path in paths:
        if os.path.lexists(path):
            raise InputError(f"{path} exists already. Choose another folder, or remove it")
    try:
        for path in paths:
            path.parent.mkdir(parents=True, exist_ok=True)
        yield
    except OSError as error:
        # Half an example would only block the next attempt.
        for path in paths:
            with suppress(OSError):
                path.unlink()
        folder = paths[-1].parent
        raise InputError(f"{folder}: cannot write the example: {error.strerror}") from None


def as_seen_from(folder: Path, path: Path) -> str:
    """`path` as a job in `folder` writes it."""
    return Path(os.path.relpath(path, folder)).as_posix()
