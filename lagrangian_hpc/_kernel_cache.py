"""Where compiled kernels are kept: a folder for each processor, and in it one for each source.

Numba notices a change only to a kernel's own file. A kernel also holds the kernels that it calls
and the constants that it reads, so its folder is named after every file that its module draws on.
"""

import hashlib
import os
import re
import sys
import tempfile
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

import numba
from llvmlite import binding
from numba.core.codegen import get_host_cpu_features

_PACKAGE = Path(__file__).parent
_IMPORT = re.compile(rb"^from (lagrangian_hpc[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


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


def _processor() -> str:
    """What Numba compiles for. Processors of one name may differ in their features."""
    name = numba.config.CPU_NAME or binding.get_host_cpu_name()
    features = numba.config.CPU_FEATURES
    target = binding.get_process_triple(), get_host_cpu_features() if features is None else features
    return f"{name}-{hashlib.sha256(repr(target).encode()).hexdigest()[:8]}"


def _cache_folder() -> Path | None:
    """Nodes of one kind share it."""
    for root in _cache_roots():
        with suppress(OSError):
            (folder := root / f"kernels-{_processor()}").mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


CACHE_FOLDER = _cache_folder()


def folder_for(module: str) -> Path | None:
    """The folder of a module's kernels, as its sources now stand."""
    digest = hashlib.sha256(b"".join(_read(path)[0] for path in _sources(module)))
    return CACHE_FOLDER and CACHE_FOLDER / digest.hexdigest()[:12]


def mark_for(module: str) -> Path | None:
    """The file that says that all the kernels which this module draws on are in the cache.

    Numba also forgets a kernel whose file is touched, or that another version has compiled.
    """
    times = [path.stat().st_mtime_ns for path in _sources(module)]
    facts = folder_for(module), _PACKAGE, times, numba.__version__, sys.version
    digest = hashlib.sha256(repr(facts).encode())
    return CACHE_FOLDER and CACHE_FOLDER / f"complete-{digest.hexdigest()[:12]}"


@cache
def _sources(module: str) -> list[Path]:
    """The module's file, and those of the package that it imports, at any remove."""
    found, waiting = set(), [_file_of(module)]
    while waiting:
        if (path := waiting.pop()) and path not in found:
            found.add(path)
            waiting += _read(path)[1]
    return sorted(found)


@cache
def _read(path: Path) -> tuple[bytes, list[Path | None]]:
    """A file's digest, and the files that it imports."""
    source, modules = path.read_bytes(), []
    for origin, names in _IMPORT.findall(source):
        modules += [origin, *(origin + b"." + name for name in re.findall(rb"\b[a-z_]\w*", names))]
    return hashlib.sha256(source).digest(), [_file_of(module.decode()) for module in modules]


@cache
def _file_of(module: str) -> Path | None:
    stem = _PACKAGE.parent.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")), None)
