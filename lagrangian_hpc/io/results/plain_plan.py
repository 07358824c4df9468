"""The plan of a user's own model as the fields of a checkpoint, with no pickle."""

from io import BytesIO
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import RunError


def to_fields(plan: Any) -> dict[str, Any]:
    """One field, which shares no memory with the plan."""
    if not isinstance(plan, np.ndarray) or plan.dtype.hasobject:
        return {"nested": _tagged(plan)}
    if plan.dtype.kind in "biuf":
        return {"array": np.array(plan)}
    np.save(image := BytesIO(), plan, allow_pickle=False)  # HDF5 has no type for text or dates.
    return {"npy": np.frombuffer(image.getvalue(), np.uint8)}


def from_fields(
    array: Array | None = None, npy: Array | None = None, nested: Any = None, **_others: Any
) -> Any:
    """The plan, or None if the fields are those of a built-in model."""
    if npy is not None:
        return np.load(BytesIO(npy.tobytes()), allow_pickle=False)
    return _untagged(nested) if array is None else array


def _tagged(part: Any) -> Any:
    """JSON would not tell a tuple from a list."""
    part = part.item() if isinstance(part, np.generic) else part
    if type(part) in (tuple, list):
        return {type(part).__name__: list(map(_tagged, part))}
    if type(part) in (bool, int, float, str):
        return part
    raise RunError(
        "a plan must be one NumPy array with no objects in it, or numbers and text in nested "
        f"tuples or lists, so that it can be stored. This one has a {type(part).__name__}"
    )


def _untagged(part: Any) -> Any:
    if not isinstance(part, dict):
        return part
    ((kind, parts),) = part.items()
    return (tuple if kind == "tuple" else list)(map(_untagged, parts))
