"""`diff`: how two plans differ."""

import json
import os
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path

from lagrangian_hpc._extras import require_extra
from lagrangian_hpc.api.diff.difference import Difference, difference_of
from lagrangian_hpc.api.diff.sides import job_changes, read_sides
from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.results.long_table import write_csv
from lagrangian_hpc.io.results.result_folder import ResultFolder, check_writable
from lagrangian_hpc.io.results.run_file import RUN_FILE
from lagrangian_hpc.io.results.summary import SUMMARY_FILE
from lagrangian_hpc.report.differences import files
from lagrangian_hpc.report.differences.comparison import Comparison, compare
from lagrangian_hpc.report.tiles import credit_for
from lagrangian_hpc.report.writing import Writer, of_text, write_whole

__all__ = ["Difference", "diff"]


def diff(
    before: str | PathLike[str],
    after: str | PathLike[str],
    *,
    out: str | PathLike[str] | None = None,
    crs: str | None = None,
    tiles: str | None = None,
    tiles_credit: str | None = None,
) -> Difference:
    """Compare two results of one model: their sites, their costs, and whom they serve how well.

    Args:
        before: The `out` of a `solve` or an `evaluate`.
        after: Another. Changes run from `before` to this one.
        out: A folder for a page, two tables and a JSON file. It must hold no result, and an earlier
            comparison in it moves to `previous`.
        crs: As for `report`, and so are `tiles` and `tiles_credit`.

    Raises:
        InputError: A folder holds no plan, the models differ, or `out` cannot be used.
    """
    credit = credit_for(tiles, tiles_credit)
    if out is not None:
        _check_out(Path(out))
    old, new = read_sides(Path(before), Path(after), crs)
    new = replace(new, source=replace(new.source, tiles=tiles, tiles_credit=credit))
    comparison = compare(old, new, [*job_changes(old.source, new.source)])
    difference = difference_of(comparison)
    if out is not None:
        _write(Path(out), comparison, difference)
    return difference


def _check_out(out: Path) -> None:
    require_extra("report", "A comparison's page", "jinja2", "matplotlib")
    if any(os.path.lexists(out / name) for name in (SUMMARY_FILE, RUN_FILE)):
        raise InputError(f"{out}: holds a result. Write the comparison to another folder")
    check_writable(out)


def _write(out: Path, comparison: Comparison, difference: Difference) -> None:
    from lagrangian_hpc.report.differences.page import page

    text = json.dumps(difference.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)
    writers: dict[str, Writer] = {
        files.PAGE_FILE: partial(Path.write_bytes, data=page(comparison)),
        files.SITES_FILE: partial(write_csv, difference.sites),
        files.USERS_FILE: partial(write_csv, difference.users),
        files.JSON_FILE: of_text([text, "\n"]),
    }
    if earlier := [out / name for name in writers if os.path.lexists(out / name)]:
        try:
            aside = ResultFolder(out, ()).make_room_aside()
            for file in reversed(earlier):
                file.rename(aside / file.name)
        except OSError as error:
            cause = f"the earlier comparison cannot be moved aside: {error.strerror}"
            raise InputError(f"{out}: {cause}") from error
    for name, write in writers.items():
        write_whole(out / name, write)
