"""Texts of varying length from an HDF5 file's bytes, since HDF5 hangs on damaged ones."""

import struct
from collections.abc import Iterator
from functools import cache

from lagrangian_hpc.io import limits

REFERENCE = struct.Struct("<IQI")  # a text's length, its heap's address, and its number there
_HEAP = struct.Struct("<4s4xQ")  # a signature, and the size with this header
_ITEM = struct.Struct("<H6xQ")  # a number, and the size of what follows


def texts_at(references: bytes, data: bytes, source: str) -> list[bytes]:
    places = [*REFERENCE.iter_unpack(references)]
    limits.check_values(len(data), sum(length for length, _, _ in places), source)
    walked = 0

    @cache
    def heap(address: int) -> dict[int, bytes]:
        nonlocal walked
        signature, size = _HEAP.unpack_from(data, address)
        if signature != b"GCOL" or (walked := walked + size) > len(data):
            raise ValueError("a text refers to no heap")
        return dict(_items(data[address : address + size]))

    texts = [heap(address)[number] if length else b"" for length, address, number in places]
    if [*map(len, texts)] != [length for length, _, _ in places]:
        raise ValueError("a text is not of its stated length")
    return texts


def _items(heap: bytes) -> Iterator[tuple[int, bytes]]:
    """Each is padded to eight bytes, and the number 0 marks the free space at the end."""
    at = _HEAP.size
    while at + _ITEM.size <= len(heap):
        number, size = _ITEM.unpack_from(heap, at)
        if not number:
            return
        at += _ITEM.size
        yield number, heap[at : at + size]
        at += size + -size % 8
