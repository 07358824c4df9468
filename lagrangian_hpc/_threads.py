"""Set-up on the cores of one process, while the other ranks have nothing to do yet."""

import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar

_ROWS_AT_ONCE = 16_384  # so that temporary arrays stay in the cache
_most_threads = ContextVar("most_threads", default=8)


def in_chunks(work: Callable[[slice], None], rows: int, at_once: int = _ROWS_AT_ONCE) -> None:
    """Call `work` on slices that together make `rows`. It must spend its time outside Python."""
    chunks = [slice(start, start + at_once) for start in range(0, rows, at_once)]
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    if (count := min(cores or 1, _most_threads.get(), len(chunks))) <= 1:
        list(map(work, chunks))
        return
    with ThreadPoolExecutor(count) as threads:
        list(threads.map(work, chunks))


@contextmanager
def on_one_thread() -> Iterator[None]:
    """While the other ranks are busy too."""
    token = _most_threads.set(1)
    try:
        yield
    finally:
        _most_threads.reset(token)
