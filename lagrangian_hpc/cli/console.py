"""What the program tells: its exit code, and printing that is the lead rank's and cannot fail."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from io import TextIOWrapper

from lagrangian_hpc.api import ranks
from lagrangian_hpc.engine.launch import is_lead_rank

PROGRAM = "lagrangian-hpc"


class Exit(IntEnum):
    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    NO_FEASIBLE_PLAN = 3


def say(*lines: str) -> None:
    if is_lead_rank():
        ranks.say(*lines)


def complain(message: str) -> None:
    if is_lead_rank():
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
