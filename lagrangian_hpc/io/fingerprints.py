"""Short digests of a job's data, by which a resumed run knows that they have not changed."""

import hashlib
import pickle
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from secrets import token_hex

import pandas as pd

from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.formats.frames import shapes_in


def of_file(path: Path) -> str:
    """A shapefile's other files count, and so do the options at the end of the path."""
    address = parse_address(path)
    # An empty sidecar file, such as a GIS leaves while it has a database open, says nothing.
    sidecars = [sidecar for sidecar in address.sidecar_files().values() if sidecar.stat().st_size]
    options = filter(None, (address.part, address.crs, address.encoding, address.lookup))
    return " ".join([*map(_digest, (address.file, *sidecars)), *options])


def _digest(path: Path) -> str:
    """Empty for what cannot be read twice, such as a pipe."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def of_frame(frame: pd.DataFrame) -> str:
    digest = hashlib.sha256(repr(list(map(str, frame.columns))).encode())
    if (shapes := shapes_in(frame)) is not None:
        digest.update(str(shapes.crs).encode())
    try:
        rows = pd.util.hash_pandas_object(frame)
    except (TypeError, ValueError):  # cells that hold lists or shapes
        rows = pd.util.hash_pandas_object(frame.astype(str))
    digest.update(rows.to_numpy().tobytes())
    return digest.hexdigest()


def of_object(content: object) -> str:
    """A digest of its pickle. What cannot be pickled gets one that matches no other."""
    # Noting shared parts makes equal objects differ, so it is kept for those with cycles.
    for ignores_sharing in (True, False):
        pickler = _SteadyPickler(image := BytesIO(), protocol=4)
        pickler.fast = ignores_sharing
        with suppress(pickle.PicklingError, AttributeError, RecursionError, TypeError, ValueError):
            pickler.dump(content)
            return hashlib.sha256(image.getbuffer()).hexdigest()
    return token_hex(32)


class _SteadyPickler(pickle.Pickler):
    """A pickler that hides the layout of sets and frames, which varies between processes."""

    def persistent_id(self, part: object) -> object:
        if isinstance(part, set | frozenset):
            return sorted(map(of_object, part))
        return of_frame(part) if isinstance(part, pd.DataFrame) else None
