"""The files of a cached kernel, which any number of machines may write at once, with no lock.

Numba numbers a kernel's forms in an index. Two writers can give one number to different forms, and
the wrong code is then run. Here each form has a file of its own, written whole and renamed.
"""

import hashlib
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from secrets import token_hex
from typing import Any

import numba
from numba.core.serialize import dumps


class KernelFiles:
    """Stands in for Numba's `IndexDataCacheFile`. A `key` is a signature and a processor."""

    def __init__(
        self, folder: Path, function: Callable[..., Any], on_a_miss: Callable[[], None]
    ) -> None:
        code, self._on_a_miss = function.__code__, on_a_miss
        self._folder, self._name = folder, function.__name__
        self._origin = code.co_filename, code.co_firstlineno, numba.__version__, sys.version
        self._stamp = Path(code.co_filename).stat().st_mtime_ns

    def load(self, key: object) -> object:
        """After a miss it may wait for another process, which may have saved this very form."""
        if (form := self._read(key)) is None:
            self._on_a_miss()
            form = self._read(key)
        return form

    def _read(self, key: object) -> object:
        try:
            label, form = pickle.loads(self._path(key).read_bytes())
        except OSError:
            return None
        return form if label == (self._stamp, key) else None

    def save(self, key: object, form: object) -> None:
        path = self._path(key)
        draft = path.with_suffix(f".{token_hex(8)}")
        with suppress(OSError):  # A full disk costs only the next run's time.
            try:
                draft.write_bytes(dumps(((self._stamp, key), form)))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)

    def _path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((self._origin, key)).encode()).hexdigest()
        return self._folder / f"{self._name}-{digest[:16]}.nbc"
