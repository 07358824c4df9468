"""Arrays from an HDF5 file of unknown origin, of which HDF5 itself would unpack any amount."""

import zlib
from collections import deque
from collections.abc import Iterator
from math import prod
from typing import Any

import h5py
import numpy as np

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.hdf5_texts import REFERENCE, texts_at

_FILTERS = (h5py.h5z.FILTER_SHUFFLE, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_FLETCHER32)
_MOST_CHUNKS = 50_000  # HDF5 takes some kilobytes for each, even if it was never written


def arrays_in(file: h5py.File, group: str, dimensions: int) -> dict[str, h5py.Dataset]:
    """Links are not followed, since they may lead to other files."""

    def member(parent: Any, name: str) -> Any:
        return parent[name] if isinstance(parent.get(name, getlink=True), h5py.HardLink) else None

    if not isinstance(parent := member(file, group), h5py.Group):
        return {}
    members = ((name, member(parent, name)) for name in parent)
    return {
        name: array
        for name, array in members
        if isinstance(array, h5py.Dataset) and array.ndim == dimensions
    }


def read_array(array: h5py.Dataset, data: bytes, source: str) -> Array:
    """`data` is the whole file."""
    if array.external or array.is_virtual:
        raise InputError(f"{source}: its values are kept in other files. Save it as one file")
    limits.check_values(len(data), array.size * max(array.dtype.itemsize, 8), source)
    chunks = _unpacked_chunks(array, len(data), source) if array.chunks else ()
    if array.dtype != object:
        deque(chunks, maxlen=0)  # only for their checks
        return array[()]
    if not h5py.check_string_dtype(array.dtype) or not (chunks or array.id.get_offset()):
        raise InputError(f"{source}: it holds neither numbers nor texts")
    size = array.size * REFERENCE.size
    references = b"".join(chunks)[:size] if chunks else data[array.id.get_offset() :][:size]
    return np.array(texts_at(references, data, source), object).reshape(array.shape)


def _unpacked_chunks(array: h5py.Dataset, packed: int, source: str) -> Iterator[bytes]:
    """Their bytes may still be shuffled, which HDF5 never does to references."""
    count = prod(-(-side // step) for side, step in zip(array.shape, array.chunks, strict=True))
    if count > _MOST_CHUNKS:
        raise InputError(
            f"{source}: too large: it is stored in {count:,} chunks, and the limit is "
            f"{_MOST_CHUNKS:,}. Save it with larger chunks"
        )
    size = prod(array.chunks) * (REFERENCE.size if array.dtype == object else array.dtype.itemsize)
    limits.check_values(packed, count * size, source)
    storage = array.id.get_create_plist()
    filters = [storage.get_filter(place)[0] for place in range(storage.get_nfilters())]
    if filters != [usual for usual in _FILTERS if usual in filters]:
        raise InputError(f"{source}: it has rare packing. Save it with zlib, as OMX prescribes")
    stored: list[Any] = []

    def keep(chunk: Any) -> bool | None:
        stored.append(chunk)
        return len(stored) > count or None  # Anything but None ends the walk.

    array.id.chunk_iter(keep)
    if len(stored) > count or sum(chunk.size for chunk in stored) > packed:
        raise ValueError("its chunks do not fit its shape")
    for chunk in stored:
        skipped, data = array.id.read_direct_chunk(chunk.chunk_offset)
        used = [one for place, one in enumerate(filters) if not skipped >> place & 1]
        if h5py.h5z.FILTER_FLETCHER32 in used:
            data = data[:-4]
        if h5py.h5z.FILTER_DEFLATE in used:
            data = zlib.decompressobj().decompress(data, size + 1)
        if len(data) != size:
            raise ValueError("a chunk does not unpack to its stated size")
        yield data
