"""Know an OpenStreetMap file, and check that it is whole before osmium unpacks any of it."""

import re
from collections.abc import Iterator

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.sheet import File, unless_damaged
from lagrangian_hpc.io.formats.xml_root import root_of
from lagrangian_hpc.io.spelling import quoted

WHAT = "OpenStreetMap file"
_PBF = re.compile(rb"\0\0..\x0a\x09OSMHeader", re.DOTALL)
_END = re.compile(rb"</osm\s*>|<osm\b[^<>]*/>")
_OVERPASS_FAILED = re.compile(rb"<remark>\s*(runtime error[^<]*)")
_TAIL_BYTES = 4096
_BLOCK_SIZE_FIELD, _UNPACKED_SIZE_FIELD, _MOST_FIELDS = 3, 2, 8
_NUMBER, _BYTES = 0, 2


def is_pbf(data: bytes) -> bool:
    return bool(_PBF.match(data))


def is_osm(data: bytes) -> bool:
    return is_pbf(data) or root_of(data) == "osm"


def check_whole(file: File) -> None:
    data, source = file.data, file.source
    with unless_damaged(source, WHAT):
        if is_pbf(data):
            unpacked = 0
            for size in _unpacked_sizes(memoryview(data)):
                limits.check_unpacking(len(data), unpacked := unpacked + size, source)
        elif not _END.search(tail := data[-_TAIL_BYTES:]):
            raise ValueError("it does not end in </osm>")
        elif failure := _OVERPASS_FAILED.search(tail):
            # The server closes the file properly, however little of the answer it has sent.
            cause = quoted(failure[1].decode(errors="replace").strip())
            raise InputError(f"{source}: Overpass cut the download short: {cause}")


def _unpacked_sizes(data: memoryview) -> Iterator[int]:
    """A PBF file is a run of blocks, each after a header, and each header after its own length."""
    while data:
        start = 4 + int.from_bytes(data[:4], "big")
        end = start + _numbers(data[4:start]).get(_BLOCK_SIZE_FIELD, 0)
        if not start < end <= len(data):
            raise ValueError("a block is incomplete")
        yield _numbers(data[start:end]).get(_UNPACKED_SIZE_FIELD, end - start)
        data = data[end:]


def _numbers(message: memoryview) -> dict[int, int]:
    """The whole numbers in a short message of Protocol Buffers, by their field."""
    numbers: dict[int, int] = {}
    for _ in range(_MOST_FIELDS):
        if not message:
            return numbers
        key, message = _varint(message)
        value, message = _varint(message)
        field, kind = divmod(key, 8)
        if kind == _NUMBER:
            numbers[field] = value
        elif kind == _BYTES:
            message = message[value:]
        else:
            break
    raise ValueError("a block has unknown fields")


def _varint(message: memoryview) -> tuple[int, memoryview]:
    value = 0
    for place, byte in enumerate(message[:10]):
        value |= (byte & 0x7F) << 7 * place
        if byte < 0x80:
            return value, message[place + 1 :]
    raise ValueError("a block is incomplete")
