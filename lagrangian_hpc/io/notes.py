"""What the readers understood, which a run prints before it starts."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Notes:
    """`companions` are files that a format keeps beside the one that the job names."""

    lines: list[str] = field(default_factory=list)
    companions: list[Path] = field(default_factory=list)


_taken: ContextVar[Notes | None] = ContextVar("notes", default=None)


@contextmanager
def taking_notes() -> Iterator[Notes]:
    token = _taken.set(notes := Notes())
    try:
        yield notes
    finally:
        _taken.reset(token)


def note(line: str) -> None:
    if (notes := _taken.get()) is not None and line not in notes.lines:
        notes.lines.append(line)


def note_companion(file: Path) -> None:
    if (notes := _taken.get()) is not None and file not in notes.companions:
        notes.companions.append(file)
