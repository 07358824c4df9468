"""Files that arrive whole, or not at all."""

from collections.abc import Callable, Iterable
from pathlib import Path
from uuid import uuid4

from lagrangian_hpc.errors import InputError

# Writes one file at the path that it is given.
Writer = Callable[[Path], object]


def of_text(pieces: Iterable[str]) -> Writer:
    def write(path: Path) -> None:
        # A folder's name need not be valid Unicode.
        with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
            file.writelines(pieces)

    return write


def write_whole(path: Path, write: Writer) -> Path:
    """A failure leaves the earlier file as it was."""
    # SQLite would apply the earlier file's log to the new one.
    if (log := path.with_name(f"{path.name}-wal")).exists():
        raise InputError(f"{path}: is open in another program. Close it, or else delete {log.name}")
    staged = path.with_name(f".{uuid4().hex}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        staged.touch()  # so that a folder that cannot be written gives the same error for all
        try:
            staged.unlink()
            write(staged)
            return staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error
