"""Arrays from an HDF5 file of unknown origin, of which HDF5 itself would unpack any amount."""

import zlib
from math import prod
from typing import Any

import h5py

from lagrangian_hpc._arrays import Array
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits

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


def read_array(array: h5py.Dataset, packed: int, source: str) -> Array:
    """`packed` is the size of the whole file."""
    if array.external or array.is_virtual:
        raise InputError(f"{source}: its values are kept in other files. Save it as one file")
    limits.check_unpacking(packed, array.size * max(array.dtype.itemsize, 8), source)
    if array.chunks:
        _check_chunks(array, packed, source)
    return array[()]


def _check_chunks(array: h5py.Dataset, packed: int, source: str) -> None:
    count = prod(-(-side // step) for side, step in zip(array.shape, array.chunks, strict=True))
    if count > _MOST_CHUNKS:
        raise InputError(
            f"{source}: too large: it is stored in {count:,} chunks, and the limit is "
            f"{_MOST_CHUNKS:,}. Save it with larger chunks"
        )
    # A text of any length is stored as a reference of 16 bytes.
    size = prod(array.chunks) * (16 if array.dtype == object else array.dtype.itemsize)
    limits.check_unpacking(packed, count * size, source)
    storage = array.id.get_create_plist()
    filters = [storage.get_filter(place)[0] for place in range(storage.get_nfilters())]
    if filters != [usual for usual in _FILTERS if usual in filters]:
        raise InputError(f"{source}: it has rare packing. Save it with zlib, as OMX prescribes")
    stored: list[Any] = []
    array.id.chunk_iter(lambda chunk: stored.append(chunk) or len(stored) > count or None)
    if len(stored) > count or sum(chunk.size for chunk in stored) > packed:
        raise ValueError("its chunks do not fit its shape")
    if h5py.h5z.FILTER_DEFLATE in filters:
        for chunk in stored:
            skipped, data = array.id.read_direct_chunk(chunk.chunk_offset)
            is_packed = not skipped >> filters.index(h5py.h5z.FILTER_DEFLATE) & 1
            if is_packed and len(zlib.decompressobj().decompress(data, size + 1)) != size:
                raise ValueError("a chunk does not unpack to its stated size")
