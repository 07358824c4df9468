"""Short digests of a job's data, by which a resumed run knows that they have not changed."""

import hashlib
from pathlib import Path

import pandas as pd

from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.formats.frames import shapes_in


def of_file(path: Path) -> str:
    """A shapefile's other files count, and so do the options at the end of the path."""
    address = parse_address(path)
    # An empty sidecar file, such as a GIS leaves while it has a database open, says nothing.
    sidecars = [sidecar for sidecar in address.sidecar_files().values() if sidecar.stat().st_size]
    options = filter(None, (address.part, address.crs, address.encoding))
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
