"""A user's values, in forms that are the same in every process which holds equal ones."""

import hashlib
import os
import pickle
import sys
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

_SCALARS = frozenset((str, int, float))
_COMMON = _SCALARS | {tuple, list}


def plain(value: Any) -> Any:
    """In a form that pickles and compares. An iterator, which looking would use up, is left out."""
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Mapping):
        return {str(key): plain(part) for key, part in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return [plain(part) for part in value]
    return value if isinstance(value, str | int | float | None) else ...


def digest_of(problem: object) -> str | None:
    """None if it cannot be pickled or has a cycle. Contiguous arrays are not copied."""
    try:
        return _digest(problem)
    except Exception:  # A user's classes may raise anything.
        return None


def _digest(part: object) -> str:
    digest = hashlib.sha256()
    pickler = _OrderlyPickler(SimpleNamespace(write=digest.update), protocol=5)
    pickler.fast = True  # Or it would matter which equal parts are one object.
    pickler.dump(part)
    return digest.hexdigest()[:12]


class _OrderlyPickler(pickle.Pickler):
    """The order of a set varies between processes, and so does that of a dict made from one."""

    def persistent_id(self, part: Any) -> object:
        if type(part) in _COMMON:
            return None
        if isinstance(part, set | frozenset):
            return sorted(map(_key, part))
        if type(part) is dict:
            return sorted(part.items(), key=lambda pair: _key(pair[0]))
        numpy = sys.modules.get("numpy")
        if numpy and type(part) is numpy.ndarray and not part.dtype.hasobject:
            flat = part.ravel().view("B")  # A pickle would also tell how it lies in memory.
            return str(part.dtype), part.shape, hashlib.sha256(flat).digest()
        if (pandas := sys.modules.get("pandas")) and isinstance(part, pandas.DataFrame):
            from lagrangian_hpc.io.fingerprints import of_frame

            return of_frame(part)
        return None


def _key(part: object) -> str:
    if type(part) is tuple:
        return f"({','.join(map(_key, part))})"
    return repr(part) if type(part) in _SCALARS else _digest(part)
