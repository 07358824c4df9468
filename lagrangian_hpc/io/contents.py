"""The bytes of a file, unpacked from gzip or bzip2, and never more than the limit."""

import bz2
import errno
import gzip
import re
import zlib
from collections.abc import Callable
from io import BufferedIOBase, BytesIO
from pathlib import Path

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits

GZIP = b"\x1f\x8b"
_BZIP2 = re.compile(rb"BZh[1-9]1AY&SY")
_CHUNK = 2**22


def read_contents(path: Path, most: int | None = None) -> bytes:
    """The file is read once, so it may be a pipe."""
    try:
        with path.open("rb") as file:
            limits.check_bytes(path.stat().st_size, path, most)
            data = _drain(file, lambda size: limits.check_bytes(size, path, most))
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        if error.errno == errno.ENAMETOOLONG:
            raise InputError(f"{str(path)[:200]}...: the name is too long for a file") from None
        cause = "this is a folder, not a file" if path.is_dir() else error.strerror
        raise InputError(f"{path}: cannot be read: {cause}") from None
    except ValueError:
        raise InputError(f"{str(path)!r} is not a possible file name") from None
    return _unpack(data, path, most) if data.startswith(GZIP) or _BZIP2.match(data) else data


def _unpack(data: bytes, path: Path, most: int | None) -> bytes:
    packed, kind = BytesIO(data), "gzip" if data.startswith(GZIP) else "bzip2"
    try:
        with gzip.GzipFile(fileobj=packed) if kind == "gzip" else bz2.BZ2File(packed) as file:
            return _drain(
                file, lambda size: limits.check_unpacking(packed.tell(), size, path, most)
            )
    except (EOFError, OSError, zlib.error):
        raise InputError(f"{path}: the {kind} file is cut short or damaged") from None


def _drain(file: BufferedIOBase, check_size: Callable[[int], None]) -> bytes:
    data = BytesIO()
    while chunk := file.read(_CHUNK):
        check_size(data.tell() + len(chunk))
        data.write(chunk)
    return data.getvalue()
