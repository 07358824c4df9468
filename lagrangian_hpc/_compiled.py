"""Numba compilation that happens once for each kind of processor.

Ranks on one machine take turns under a lock: the first compiles, the rest load. Machines do not
wait for each other. With no writable folder at all, kernels are compiled anew each run.
"""

import os
import socket
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.core.registry import cpu_target
from numba.extending import typeof_impl

from lagrangian_hpc._compile_time import compiling
from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc._kernel_cache import CACHE_FOLDER, folder_for, mark_for
from lagrangian_hpc._kernel_files import KernelFiles

Kernel = TypeVar("Kernel", bound=Callable[..., Any])

# Casts for kernels, typed as the plain numbers that they stand for. Unsigned positions spare the
# check for negative ones, and a cast on an argument keeps a kernel from compiling twice.
int64 = cast(Callable[[Any], int], np.int64)
uint64 = cast(Callable[[Any], int], np.uint64)
uint32 = cast(Callable[[Any], int], np.uint32)
float64 = cast(Callable[[Any], float], np.float64)

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _OneProcessCompiles(event.Listener):  # type: ignore[misc]
    """Widens Numba's compiler lock to the whole machine, from a miss in the cache to the saving."""

    def __init__(self, folder: Path) -> None:
        # A lock on a shared file system may not hold between machines.
        self._path = folder / f"turn-{socket.gethostname()}"
        self._depth = 0

    @cached_property
    def _descriptor(self) -> int:
        return os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)

    def _lock(self, operation: str) -> None:
        import fcntl

        with suppress(OSError):  # some parallel file systems have no locks
            fcntl.flock(self._descriptor, getattr(fcntl, operation))

    def wait_for_a_turn(self) -> None:
        self._lock("LOCK_EX")

    def wait_for_the_compiler(self) -> None:
        """Another process's compiling counts against no time limit, any more than its own."""
        with compiling.running():
            self.wait_for_a_turn()

    def on_start(self, _event: object) -> None:
        self._depth += 1

    def on_end(self, _event: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._lock("LOCK_UN")


class _Compiles(event.Listener):  # type: ignore[misc]
    def on_start(self, _event: object) -> None:
        compiling.begin()

    def on_end(self, _event: object) -> None:
        compiling.end()


event.register("numba:compile", _Compiles())
_TURNS = _OneProcessCompiles(CACHE_FOLDER) if CACHE_FOLDER and sys.platform != "win32" else None
if _TURNS:
    event.register("numba:compiler_lock", _TURNS)


class _Kernel:
    """One function in two forms. Only that for Python has the code that unpacks its arguments,
    which for tuples of arrays takes longer to compile than most kernels. The other is inlined."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        update_wrapper(self, function)

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.for_python(*arguments, **named)

    @cached_property
    def for_python(self) -> Any:
        folder = folder_for(self._function.__module__)
        users_folder, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder or "")
        try:
            kernel = numba.njit(cache=folder is not None, nogil=True, **_OPTIONS)(self._function)
        finally:
            numba.config.CACHE_DIR = users_folder
        if folder and not numba.config.DISABLE_JIT:
            on_a_miss = _TURNS.wait_for_the_compiler if _TURNS else lambda: None
            files = KernelFiles(Path(kernel.stats.cache_path), self._function, on_a_miss)
            kernel._cache._cache_file = files
        return kernel

    @cached_property
    def for_kernels(self) -> Any:
        return numba.njit(no_cpython_wrapper=True, forceinline=True, **_OPTIONS)(self._function)


typeof_impl.register(_Kernel, lambda kernel, _context: numba.typeof(kernel.for_kernels))


def compiled(function: Kernel) -> Kernel:
    """Compile on first use.

    Kernels free the interpreter, so a master can go on dealing tasks. They cannot allocate: with
    no reference counts, tuples of arrays cost nothing to pass, and compiling is far quicker.
    """
    return cast(Kernel, _Kernel(function))


def compile_once(rehearse: Callable[[], None], _context: object = None) -> None:
    """Fill the cache by a rehearsal that calls every kernel, unless that is done."""
    if not (_TURNS and (mark := mark_for(rehearse.__module__))):
        return
    _TURNS.on_start(None)
    try:
        _TURNS.wait_for_a_turn()
        if not mark.exists():
            rehearse()
        if not interrupted():
            with suppress(OSError):
                mark.touch()
    finally:
        _TURNS.on_end(None)


def is_compiled(rehearse: Callable[[], None]) -> bool:
    """Whether there is nothing for `compile_once` to do here."""
    mark = mark_for(rehearse.__module__)
    return not (_TURNS and mark) or mark.exists()


def start_compiler() -> None:
    """Do now the slow part of loading the first kernel."""
    cpu_target.target_context.refresh()
