"""`diff`: how two plans differ."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lagrangian_hpc.cli import console, options
from lagrangian_hpc.cli.console import Exit


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("before", type=Path, metavar="BEFORE", help="the --out of a solve or an evaluate")
    add("after", type=Path, metavar="AFTER", help="another, of the same model")
    add("--out", type=Path, metavar="DIR", help="folder for a page, two tables and a JSON file")
    options.add_map(parser)


def run(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.diff import diff
    from lagrangian_hpc.report.differences.files import PAGE_FILE

    console.say(str(options.call(diff, arguments, arguments.before, arguments.after)))
    if arguments.out:
        console.say(
            f"Wrote {arguments.out / PAGE_FILE}, with its tables. Open it in a web browser."
        )
    return Exit.OK
