"""Printing that cannot fail: a reader who has gone, as after `| head`, must not cost a result."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import TextIOWrapper

PROGRAM = "lagrangian-hpc"


def say(*lines: str) -> None:
    with suppress(OSError):
        print(*lines, sep="\n", flush=True)


def complain(message: str) -> None:
    with suppress(OSError):
        print(f"{PROGRAM}: {message}", file=sys.stderr, flush=True)


@contextmanager
def forgiving_output() -> Iterator[None]:
    """Escape ids that the terminal cannot show, and drop at the end what cannot be delivered."""
    streams = [stream for stream in (sys.stdout, sys.stderr) if isinstance(stream, TextIOWrapper)]
    for stream in streams:
        stream.reconfigure(errors="backslashreplace")
    try:
        yield
    finally:
        for stream in streams:
            try:
                stream.flush()
            except OSError:  # Python would try again as it exits, and change the exit code.
                os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
