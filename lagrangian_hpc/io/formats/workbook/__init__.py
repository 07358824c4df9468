"""Excel workbooks (xlsx and xlsm): a sheet for each worksheet.

calamine reads a workbook `whole`, in compiled code. What it would misread, or take too much memory
for, is `streamed` by openpyxl. Both give the same cells.
"""

import re
from functools import partial
from zipfile import ZipFile

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.frames import as_text
from lagrangian_hpc.io.formats.sheet import File, Sheet, unless_damaged
from lagrangian_hpc.io.formats.workbook import streamed, whole
from lagrangian_hpc.io.formats.workbook.worksheet import CONTENTS, WHAT, Worksheet, letters_in

__all__ = ["CONTENTS", "sheets"]

_LIBRARIES = ("python_calamine", "openpyxl", "defusedxml")


def sheets(file: File, archive: ZipFile) -> list[Sheet]:
    require_extra("excel", f"{file.source}: reading a workbook", *_LIBRARIES)
    for part in archive.infolist():
        if part.filename.endswith((".xml", ".rels")):
            free = limits.ANY_XML_UP_TO
            limits.check_unpacking(part.compress_size, part.file_size, file.source, free=free)
    with unless_damaged(file.source, WHAT):
        contents = archive.read(CONTENTS)
        limits.check_tables(len(re.findall(rb"[<:]sheet\s", contents)), file.source)
        # A script computes no formula, and may save 0 for its result.
        zero_is_unsure = b'fullCalcOnLoad="1"' in contents
        worksheets = whole.worksheets(file, archive, zero_is_unsure)
        return [
            _sheet(file, one) for one in worksheets or streamed.worksheets(file, zero_is_unsure)
        ]


def _sheet(file: File, worksheet: Worksheet) -> Sheet:
    source = f"{file.source}, sheet {worksheet.title!r}"
    limits.check_unpacking(len(file.data), sum(map(letters_in, worksheet.top)), source)
    top = [[as_text(cell).strip() for cell in row] for row in worksheet.top] or [[]]
    header = file.wanted.likeliest(top)
    return Sheet(
        source,
        top[header],
        partial(worksheet.cells, source, len(file.data), top[header], header + 1),
        name=worksheet.title,
        header_row=header + 1,
        is_hidden=worksheet.is_hidden,
    )
