"""A file whose appearance stops a run. Not every launcher passes a signal on to its ranks."""

import os
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lagrangian_hpc.engine.launcher import is_lead_rank

STOP_FILE = "LAGRANGIAN_HPC_STOP_FILE"
_SECONDS_BETWEEN_LOOKS = 0.5


@contextmanager
def watching_the_stop_file(stop: Callable[[], None]) -> Iterator[None]:
    """Only the lead rank looks, which spares the file server. It hurries the others."""
    if not (name := os.environ.get(STOP_FILE)) or not is_lead_rank():
        yield
        return
    path, has_ended = Path(name).absolute(), threading.Event()

    def watch() -> None:
        while not _has_appeared(path):
            if has_ended.wait(_SECONDS_BETWEEN_LOOKS):
                return
        stop()

    (watcher := threading.Thread(target=watch, daemon=True)).start()
    try:
        yield
    finally:
        has_ended.set()
        watcher.join()


def _has_appeared(path: Path) -> bool:
    """NFS remembers that a name was missing, but lists a folder afresh."""
    with suppress(OSError):
        return path in path.parent.iterdir()
    return False
