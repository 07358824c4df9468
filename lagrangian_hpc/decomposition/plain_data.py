"""Branches and cuts as lines of JSON, which are small and which a checkpoint can safely hold.

Plain data is None, a number, text, a NumPy array, or a tuple of these. Only the outermost tuple
may be a named one.
"""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable
from math import prod
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import RunError

_SCALARS = {type(None), bool, int, float, str}


def pack(value: Any) -> bytes:
    plain = tuple(value) if isinstance(value, tuple) else value
    return json.dumps(_encode(plain), separators=(",", ":")).encode()


def unpack(line: bytes, kind: type) -> Any:
    """The value that was packed, as a `kind` if that is a named tuple."""
    value = _decode(json.loads(line))
    return kind(*value) if hasattr(kind, "_fields") else value


def join_lines(lines: Iterable[bytes]) -> Array:
    return np.frombuffer(b"\n".join(lines), np.uint8)


def split_lines(joined: Array) -> list[bytes]:
    return joined.tobytes().splitlines()


def _encode(value: Any) -> Any:
    if type(value) is tuple:
        return [item if type(item) in _SCALARS else _encode(item) for item in value]
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf":
        data = np.packbits(value) if value.dtype == bool else value
        text = b64encode(data.tobytes()).decode()
        return {"type": value.dtype.str, "shape": value.shape, "data": text}
    if type(scalar := value.item() if isinstance(value, np.generic) else value) in _SCALARS:
        return scalar
    raise RunError(
        f"a branch or a cut holds a {type(value).__name__}, which a checkpoint cannot store. "
        "Use None, numbers, text, NumPy arrays of numbers, and tuples of these"
    )


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(item if type(item) in _SCALARS else _decode(item) for item in value)
    if not isinstance(value, dict):
        return value
    data, shape = bytearray(b64decode(value["data"])), value["shape"]
    if np.dtype(value["type"]).kind == "b":
        bits = np.unpackbits(np.frombuffer(data, np.uint8), count=prod(shape))
        return bits.astype(bool).reshape(shape)
    return np.frombuffer(data, value["type"]).reshape(shape)
