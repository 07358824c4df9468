"""Let osmium pick the roads out of an extract, in a process of its own.

Some damaged files crash osmium, which must not end the run without a word. This file is also that
process's script, so it imports nothing of the package. It writes osmium's text format, OPL:

    n2 Tbarrier=bollard x24.95 y60.17
    w7 Thighway=primary,maxspeed=30%20%mph Nn1x24.94y60.16,n2x24.95y60.17,n3xy
"""

import os
import re
import subprocess
import sys
from collections.abc import Generator, Sequence
from contextlib import suppress
from tempfile import TemporaryFile
from typing import Any

NEW_NODES = "new nodes"
_OPL = "opl,add_metadata=false,locations_on_ways=true"
_BLOCK_BYTES = 2**24
_HISTORY = 3  # an exit status
_PLACED_IN_WAY = re.compile(rb"<nd [^<>]*lat=")


class HistoryError(ValueError):
    """The file has every version of each way."""


def blocks_of_lines(
    data: bytes, form: str, wanted: Sequence[str]
) -> Generator[list[bytes], None, None]:
    """The barriers, and the ways and relations with a `wanted` key=value. Or else `NEW_NODES`."""
    command, pipe = [sys.executable, "-P", __file__, form, *wanted], subprocess.PIPE
    with (
        TemporaryFile() as complaint,
        subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=complaint) as process,
    ):
        assert process.stdin and process.stdout
        try:
            with suppress(OSError), process.stdin:  # If it has ended, its status tells why.
                process.stdin.write(data)
            while (block := process.stdout.readlines(_BLOCK_BYTES)) and block[-1].endswith(b"\n"):
                yield block
            status = process.wait()
        finally:
            process.kill()
        if status == _HISTORY:
            raise HistoryError
        if status:
            complaint.seek(0)
            cause = complaint.read(1000).decode(errors="replace")
            raise ValueError(cause or f"osmium crashed or ran out of memory, with status {status}")


def _write_roads(data: bytes, form: str, wanted: Sequence[str], writer: Any) -> None:
    """Nodes get a pass of their own, because Overpass puts them after the ways."""
    import osmium

    extract = osmium.io.FileBuffer(data, form)
    places = osmium.NodeLocationsForWays(osmium.index.create_map("flex_mem"))
    places.ignore_errors()
    with osmium.io.Reader(extract, osmium.osm.NODE) as reader:
        header = reader.header()
        if header.has_multiple_object_versions:
            os._exit(_HISTORY)
        osmium.apply(reader, places, osmium.filter.KeyFilter("barrier"), writer)
    features = {header.get(f"pbf_optional_feature_{number}") for number in range(4)}
    are_placed = "LocationsOnWays" in features or (form == "osm" and _PLACED_IN_WAY.search(data))
    tags = osmium.filter.TagFilter(*(tag.partition("=")[::2] for tag in wanted))
    with osmium.io.Reader(extract, osmium.osm.WAY | osmium.osm.RELATION) as reader:
        osmium.apply(reader, tags, *([] if are_placed else [places]), writer)


def _write_new_nodes(data: bytes, form: str, writer: Any) -> None:
    """Those drawn in an editor have negative ids, which osmium's index of places does not hold."""
    import osmium

    for node in osmium.FileProcessor(osmium.io.FileBuffer(data, form), osmium.osm.NODE):
        if node.id < 0:
            writer.add_node(node)


def _main(form: str, *wanted: str) -> None:
    import osmium

    data, writer = sys.stdin.buffer.read(), osmium.SimpleWriter(osmium.io.File("-", _OPL))
    try:
        if wanted == (NEW_NODES,):
            _write_new_nodes(data, form, writer)
        else:
            _write_roads(data, form, wanted, writer)
        writer.close()
    except Exception as error:
        print(error, file=sys.stderr, flush=True)
        os._exit(1)  # A writer that has failed would abort when it is cleared away.


if __name__ == "__main__":
    _main(*sys.argv[1:])
