"""Open a network's links, and find the tables that its format keeps beside them."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.address import Address
from lagrangian_hpc.io.formats.opening import choose_sheet, open_sheets
from lagrangian_hpc.io.formats.sheet import Sheet
from lagrangian_hpc.io.headings import Columns, plain_heading
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.network import tntp
from lagrangian_hpc.io.network.layouts import OTHER_ENDS
from lagrangian_hpc.io.network.synonyms import LINK_SYNONYMS
from lagrangian_hpc.io.notes import note_companion

# The optional ones help to find the row of headings, and to restore those that a shapefile cut.
_USUAL = Columns(
    ("from", "to"),
    ("free_flow_time", "reverse_cost", "allowed_uses", "facility_type", "travel_time"),
    LINK_SYNONYMS,
)
_LINKS = ("links", "link", "edges", "ways")


@dataclass(frozen=True, eq=False)
class Source:
    """The `links`, and the `others` in their file. A data frame has no `address`."""

    links: Sheet
    cleanup: ExitStack
    others: Sequence[Sheet] = ()
    address: Address | None = None
    tags: tntp.Tags = field(default_factory=tntp.Tags)

    def beside(self, wanted: Columns, *names: str, in_folder: bool = False) -> Sheet | None:
        """The table that goes by one of these names in the same file, or else `in_folder`."""
        if found := _called(self.others, names):
            return found
        if self.address is None:
            return None
        if self.address.part and "." in self.links.name:
            # Of an archive, only the file that the path names was unpacked.
            with suppress(InputError):
                address = replace(self.address, part=names[0])
                return _called(self.cleanup.enter_context(open_sheets(address, wanted)), names)
        if in_folder and not self.links.name:
            for name in names:
                if (file := self.address.file.with_name(f"{name}.csv")).is_file():
                    note_companion(file)
                    address = Address(file, encoding=self.address.encoding)
                    return self.cleanup.enter_context(open_sheets(address, wanted))[0]
        return None


@contextmanager
def open_source(inputs: Inputs[Any], name: str, ends: Mapping[str, str]) -> Iterator[Source]:
    with ExitStack() as cleanup:
        wanted = replace(_USUAL, named=ends)
        if path := inputs.tntp_file(name):
            links, tags = tntp.read_network(path)
            yield Source(links, cleanup, tags=tags)
        elif name in inputs.frames:
            yield Source(cleanup.enter_context(inputs.sheet(name, wanted)), cleanup)
        else:
            address = inputs.address(name)
            sheets = cleanup.enter_context(open_sheets(address, wanted))
            fitting = [sheet for sheet in sheets if with_ends(wanted, sheet.headings)]
            links = (not address.part and _called(fitting, _LINKS)) or choose_sheet(
                sheets if address.part else fitting or sheets, address, wanted
            )
            yield Source(links, cleanup, [one for one in sheets if one is not links], address)


def with_ends(wanted: Columns, headings: Sequence[str]) -> Columns | None:
    """The same columns, such that these headings give `from` and `to`, if they can."""
    if wanted.count_required(headings) == 2:
        return wanted
    heading_of = {plain_heading(heading): heading for heading in headings}
    for ends in OTHER_ENDS:
        if heading_of.keys() >= set(ends):
            named = dict(zip(("from", "to"), map(heading_of.__getitem__, ends), strict=True))
            return replace(wanted, named=named | dict(wanted.named))
    return None


def _called(sheets: Sequence[Sheet], names: Sequence[str]) -> Sheet | None:
    called = [sheet for sheet in sheets if PurePosixPath(sheet.name).stem.casefold() in names]
    return called[0] if len(called) == 1 else None
