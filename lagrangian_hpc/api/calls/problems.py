"""A digest of a problem in memory that is the same in every process which holds an equal one."""

import hashlib
import pickle
import sys
from types import SimpleNamespace


def digest_of(problem: object) -> str | None:
    """None if it cannot be pickled or has a cycle. Arrays are not copied."""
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

    def persistent_id(self, part: object) -> object:
        if isinstance(part, set | frozenset):
            return sorted(map(_key, part))
        if type(part) is dict:
            return sorted(part.items(), key=lambda pair: _key(pair[0]))
        if (pandas := sys.modules.get("pandas")) and isinstance(part, pandas.DataFrame):
            from lagrangian_hpc.io.fingerprints import of_frame

            return of_frame(part)
        return None


def _key(part: object) -> str:
    return repr(part) if type(part) in (str, int, float) else _digest(part)
