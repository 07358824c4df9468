"""Numba compilation that happens once per machine, however many ranks start together.

Each machine keeps its own cache folder, so nodes never race on a shared file system, and ranks on
one machine take turns under a lock: the first compiles, the rest load. With no writable folder at
all, kernels are compiled anew each run.
"""

import hashlib
import os
import re
import socket
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import cpu_target

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Casts for kernels, typed as the plain numbers that they stand for. Unsigned positions spare the
# check for negative ones, and a cast on an argument keeps a kernel from compiling twice.
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)
uint32 = cast(Callable[[Any], int], np.uint32)
float64 = cast(Callable[[Any], float], np.float64)

_PACKAGE = Path(__file__).parent
# Kernels also hold the values of the parameters that they read.
_HOLDS_KERNELS = rb"@(compiled|intrinsic)|Parameters\(NamedTuple\)"


def _kernel_digest() -> str:
    # Numba misses a change to a kernel that is called from another file.
    sources = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    kernels = b"".join(source for source in sources if re.search(_HOLDS_KERNELS, source))
    return hashlib.sha256(kernels).hexdigest()[:12]


def _cache_roots() -> Iterator[Path]:
    if numba.config.CACHE_DIR:
        yield Path(numba.config.CACHE_DIR)
    yield _PACKAGE / "__pycache__"
    with suppress(RuntimeError):
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "lagrangian-hpc"
    with suppress(OSError, AttributeError):
        scratch = Path(tempfile.gettempdir()) / f"lagrangian-hpc-{os.getuid()}"
        scratch.mkdir(mode=0o700, exist_ok=True)
        if scratch.lstat().st_uid == os.getuid():  # cached code is run, so it must be our own
            yield scratch


def _cache_folder() -> Path | None:
    name = f"kernels-{socket.gethostname()}-{_kernel_digest()}"
    for root in _cache_roots():
        with suppress(OSError):
            (root / name).mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=root / name).close()
            return root / name
    return None


class _OneProcessCompiles(event.Listener):  # type: ignore[misc]
    """Widens Numba's compiler lock, which spans cache look-up and saving, to the whole machine."""

    def __init__(self, folder: Path) -> None:
        self._descriptor = os.open(folder, os.O_RDONLY)
        self._depth = 0
        self._since = self.seconds = 0.0

    def _lock(self, operation: str) -> None:
        import fcntl

        with suppress(OSError):  # some parallel file systems have no locks
            fcntl.flock(self._descriptor, getattr(fcntl, operation))

    def on_start(self, _event: object) -> None:
        self._depth += 1
        if self._depth == 1:
            self._since = monotonic()
            self._lock("LOCK_EX")

    def on_end(self, _event: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._lock("LOCK_UN")
            self.seconds += monotonic() - self._since


CACHE_FOLDER = _cache_folder()
_TURNS = _OneProcessCompiles(CACHE_FOLDER) if CACHE_FOLDER and sys.platform != "win32" else None
if _TURNS:
    event.register("numba:compiler_lock", _TURNS)


def seconds_compiling() -> float:
    """What this process has spent so far on compiling and loading kernels, or waiting to."""
    return _TURNS.seconds if _TURNS else 0.0


def compiled(function: Kernel) -> Kernel:
    """Compile on first use.

    Kernels free the interpreter, so a master can go on dealing tasks. They cannot allocate: with
    no reference counts, tuples of arrays cost nothing to pass, and compiling is far quicker.
    """
    users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(CACHE_FOLDER or "")
    try:
        options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
        return cast(Kernel, numba.njit(cache=CACHE_FOLDER is not None, **options)(function))
    finally:
        numba.config.CACHE_DIR = users_folder


def start_compiler() -> None:
    """Do now the slow part of loading the first kernel."""
    cpu_target.target_context.refresh()
