"""Names for the array types in use, and one sum that NumPy has no plain name for."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Indices = NDArray[np.int32]
Shorts = NDArray[np.int16]
Flags = NDArray[np.bool_]
Texts = NDArray[np.object_]
Array = NDArray[Any]


def sum_by(keys: Array, values: Array, size: int = 0) -> Floats:
    """The sum of the values that have each key, from 0 to at least `size` - 1."""
    return np.bincount(keys, values, size).astype(np.float64, copy=False)
