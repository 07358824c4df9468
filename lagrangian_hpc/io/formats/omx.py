"""Open Matrix (OMX): HDF5 with matrices under /data, and the ids of their zones under /lookup."""

import logging
from collections.abc import Mapping, Sequence
from functools import cache, partial
from io import BytesIO
from pathlib import PurePath
from typing import Any

import h5py
import numpy as np
import pandas as pd

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.formats.hdf5 import arrays_in, read_array
from lagrangian_hpc.io.formats.sheet import Cells, File, Sheet, unless_damaged
from lagrangian_hpc.io.notes import note
from lagrangian_hpc.io.spelling import did_you_mean, quoted

_log = logging.getLogger(__name__)

_WHAT = "OMX file"
_SIDES = ("rows", "columns")
_MOST_ZONES = 1_000_000  # on one side


def sheets(file: File) -> list[Sheet]:
    with unless_damaged(file.source, _WHAT):
        opened = file.cleanup.enter_context(h5py.File(BytesIO(file.data), "r"))
        if not (matrices := arrays_in(opened, "data", 2)):
            raise InputError(f"{file.source}: this is HDF5, but not OMX: /data holds no matrix")
        if len(shapes := {matrix.shape for matrix in matrices.values()}) > 1:
            raise InputError(f"{file.source}: its matrices differ in shape, which OMX forbids")
        shape = shapes.pop()
        limits.check_shape(shape[0], shape[1], file.source)
        if max(shape) > _MOST_ZONES:
            raise InputError(
                f"{file.source}: too large: {max(shape):,} zones, and the limit is {_MOST_ZONES:,}"
            )
        lookups = arrays_in(opened, "lookup", 1)
        as_texts = sum(
            len(ids) * (limits.TEXT_BYTES + ids.dtype.itemsize) for ids in lookups.values()
        )
        limits.check_values(len(file.data), as_texts, file.source)
        origins, destinations = _zones(file, lookups, shape)
    index = pd.Index(origins, dtype=object)
    found = []
    for name, matrix in matrices.items():
        source = f"{file.source}, matrix {quoted(name)}"
        read = partial(_read, matrix, file.data, source)
        found.append(Sheet(source, destinations, read, name=name, index=index, is_matrix=True))
    return found


def _read(matrix: h5py.Dataset, data: bytes, source: str, positions: Sequence[int]) -> Cells:
    with unless_damaged(source, _WHAT):
        if matrix.dtype.kind not in "iuf":
            raise InputError(f"{source}: its cells are not numbers")
        stored = read_array(matrix, data, source)
        values = stored.astype(np.float64, copy=False)
        if (missing := _attribute(matrix, "NA", "iuf")) is not None:
            values[stored == missing] = np.nan
    return Cells({p: values[:, p] for p in positions}, np.arange(1, len(values) + 1))


def _attribute(array: h5py.Dataset, name: str, kinds: str) -> Any:
    """Its one value, or None. Some programs save that as an array."""
    if name not in array.attrs or array.attrs.get_id(name).dtype.kind not in kinds:
        return None
    values = np.ravel(array.attrs[name]).tolist()
    return values[0] if len(values) == 1 else None


def _zones(file: File, lookups: Mapping[str, Any], shape: Sequence[int]) -> list[list[str]]:
    """The ids of the rows, and those of the columns."""

    @cache
    def ids_in(name: str) -> list[str]:
        source = f"{file.source}, lookup {quoted(name)}"
        if lookups[name].dtype.kind not in "iufSO":
            raise InputError(f"{source}: it holds neither numbers nor texts")
        values = read_array(lookups[name], file.data, source)
        return [as_text(value).strip() for value in values.tolist()]

    chosen, sides, origin = _chosen(file, lookups), [], []
    for side, count in enumerate(shape):
        if chosen:
            names = [name := chosen[side]]
            if len(lookups[name]) != count:
                raise InputError(
                    f"{file.source}: lookup {quoted(name)} has {len(lookups[name]):,} ids for "
                    f"{count:,} {_SIDES[side]}. Name one for each side, as in #lookup=ROWS,COLUMNS"
                )
        else:
            fitting = [name for name, one in lookups.items() if _fits(one, side, count)]
            # A lookup with repeats groups the zones, as into districts.
            names = [name for name in fitting if len(set(ids_in(name))) == count]
            if lookups and not names:
                text = "%s: no lookup gives each of its %s an id, so they are numbered from 1"
                _log.warning(text, file.source, _SIDES[side])
        if others := [name for name in names if ids_in(name) != ids_in(names[0])]:
            raise InputError(
                f"{file.source}: the lookups {quoted(names[0])} and {quoted(others[0])} give its "
                f"zones different ids. Choose one: end the path in #lookup={names[0][:100]}"
            )
        sides.append(ids_in(names[0]) if names else [*map(str, range(1, count + 1))])
        origin.append(f"named by lookup {quoted(names[0])}" if names else "numbered from 1")
    note(f"{PurePath(file.source).name}: zones are {' and '.join(dict.fromkeys(origin))}")
    return sides


def _chosen(file: File, lookups: Mapping[str, Any]) -> list[str]:
    if not file.lookup:
        return []
    parts = [file.lookup] if file.lookup in lookups else file.lookup.split(",", 1)
    spelt = {name.casefold(): name for name in lookups} | {name: name for name in lookups}
    names = []
    for part in map(str.strip, (parts[0], parts[-1])):
        if not (name := spelt.get(part) or spelt.get(part.casefold())):
            hint = did_you_mean(part, [*lookups])
            raise InputError(f"{file.source}: it has no lookup {quoted(part)}{hint}")
        names.append(name)
    return names


def _fits(lookup: h5py.Dataset, side: int, count: int) -> bool:
    """A lookup may say which side it is for, by number or in a word."""
    stated = (_attribute(lookup, name, "iuS") for name in ("dim", "DIM"))
    other = (1, b"col") if side == 0 else (0, b"row")
    return len(lookup) == count and not any(value in other for value in stated)
