"""`explain`: why a plan has a station here, or none there."""

from __future__ import annotations

import json
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from lagrangian_hpc._phrases import counted, first_few
from lagrangian_hpc.cli import console, options
from lagrangian_hpc.cli.console import Exit

if TYPE_CHECKING:
    from lagrangian_hpc.models.decisions import Explanation

_MOST_LISTED = 10


def add_options(parser: ArgumentParser) -> None:
    options.add_job(parser)
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="folder with the plan's CSV files")
    add("--site", required=True, metavar="ID", help="its id or name: shut if open, or else open")
    add("--time-limit", type=float, metavar="SECONDS", help="to read and search (default: 15)")
    add("--json", action="store_true", help="print the answer as JSON")


def run(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.explaining import explain

    job = options.job_of(arguments)
    answer = options.call(explain, arguments, job, arguments.folder, arguments.site)
    if arguments.json:
        console.say(json.dumps(answer.to_dict(), indent=2, allow_nan=False))
    else:
        console.say(*_in_words(answer))
    return Exit.OK


def _in_words(answer: Explanation) -> Iterator[str]:
    site = _named(answer.site, answer.name, "Site")
    verb = "shut" if answer.open else "open"
    yield f"{site} is {'open' if answer.open else 'not used'} in this plan."
    if answer.reason:
        yield f"No plan can {verb} it: {answer.reason}."
        return
    if answer.at_most is None:
        yield f"No plan was found that would {verb} it. A longer --time-limit may find one."
    else:
        yield f"The best plan found that would {verb} it {_difference(answer.at_most)}."
    if answer.at_least > 0:
        yield f"It is proved that any such plan costs at least {answer.at_least:,.2f} more a day."
    else:
        saving = f"{abs(answer.at_least):,.2f} a day"
        yield f"The plan's own gap leaves room for a saving, but of no more than {saving}."
    if answer.at_most is not None:
        yield from _what_would_change(answer)


def _named(site: str, name: str, noun: str = "site") -> str:
    return f"{name} ({site})" if name and name != site else f"{noun} {site}"


def _difference(rise: float) -> str:
    return f"costs {rise:,.2f} more a day" if rise >= 0 else f"saves {-rise:,.2f} a day"


def _what_would_change(answer: Explanation) -> Iterator[str]:
    yield "In that plan:"
    for bank in answer.changes.head(_MOST_LISTED).to_dict("records"):
        stage = f" in {bank['stage']}" if "stage" in bank else ""
        chargers = f"{bank['after']} {bank['charger']}"
        site = _named(bank["site"], bank["name"])
        yield f"  {site} has {chargers}{stage}, and not {bank['before']}"
    if (more := len(answer.changes) - _MOST_LISTED) > 0:
        yield f"  {counted(more, 'more bank')} of chargers would change"
    moved = answer.moves["household"].unique()
    who = first_few(moved, len(moved), _MOST_LISTED)
    yield f"  The charging of {who} would move" if who else "  No charging would move"
