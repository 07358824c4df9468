"""`sweep`: solve a job for many values of its keys."""

import shlex
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lagrangian_hpc.api.ranks import printer
from lagrangian_hpc.api.sweep import sweep
from lagrangian_hpc.cli import console, options
from lagrangian_hpc.cli.console import Exit
from lagrangian_hpc.engine.launch import is_lead_rank, on_ranks
from lagrangian_hpc.errors import InputError


def add_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("what to sweep").add_argument
    for option, form, purpose in (
        ("--vary", "KEY=A,B,...", "values to try, in every combination with those of other keys"),
        ("--scale", "KEY=A,B,...", "factors on the job's value; 'chargers.*.cost' is every type's"),
    ):
        add(option, action="extend", nargs="+", default=[], metavar=form, help=purpose)
    add(
        "--case",
        dest="cases",
        action="append",
        nargs="+",
        default=[],
        metavar=("NAME", "KEY=VALUE"),
        help="a named case that sets several keys; may be repeated",
    )
    add("--file", type=Path, metavar="FILE", help="a TOML file of the same, as in jobs/sweeps")
    add = parser.add_argument
    add("--resume", action="store_true", help="keep the finished cells in DIR, and go on")
    add("--cold", action="store_true", help="start no cell from a neighbour's plan")


def run(arguments: Namespace) -> Exit:
    # On rank 0, so that it has told of a fault before any rank exits.
    vary, arguments.scale, arguments.cases = on_ranks(
        lambda _team: (_lists(arguments.vary), _lists(arguments.scale), _cases(arguments.cases))
    )
    table = options.call(sweep, arguments, options.job_of(arguments), vary)
    tell = printer(arguments.progress and is_lead_rank())
    statuses = table["status"].value_counts().items()
    tell(f"\nCells: {', '.join(f'{count:,} {status}' for status, count in statuses)}.")
    if (table["status"] == "pending").any() or (table["stop_reason"] == "signal").any():
        tell("Stopped on request. Add --resume to go on.")
    tell(f"The table is {arguments.out / 'sweep.csv'}")
    tell(f"For a page: {shlex.join([console.PROGRAM, 'report', str(arguments.out)])}")
    if len(failed := table[table["status"] == "failed"]):
        console.complain(f"error: cell {failed['cell'].iloc[0]} failed: {failed['reason'].iloc[0]}")
        return Exit.FAILED
    if table["objective"].isna().all():
        console.complain("no cell has a plan")
        return Exit.NO_FEASIBLE_PLAN
    return Exit.OK


def _cases(cases: list[list[str]]) -> dict[str, dict[str, Any]]:
    from lagrangian_hpc.api.sweep.design import check_distinct
    from lagrangian_hpc.io.job_file import parse_override

    check_distinct((name for name, *_ in cases), "the case")
    for name, *settings in cases:
        if "=" in name[1:] and not settings:
            raise InputError(f"--case {name}: give the case a name first, then its KEY=VALUE")
    return {name: dict(map(parse_override, settings)) for name, *settings in cases}


def _lists(assignments: Iterable[str]) -> dict[str, list[Any]]:
    from lagrangian_hpc.api.sweep.design import check_distinct

    pairs = list(map(_key_and_values, assignments))
    check_distinct((key for key, _ in pairs), "the key")
    return dict(pairs)


def _key_and_values(assignment: str) -> tuple[str, list[Any]]:
    """The values are read as a TOML list, or else one by one as `--set` would."""
    from lagrangian_hpc.io.job_file import parse_override

    key, _, text = assignment.partition("=")
    if not (key.strip() and all(part.strip() for part in text.split(","))):
        raise InputError(f"cannot sweep {assignment!r}: write it as section.key=a,b,c")
    name, values = parse_override(f"{key}=[{text}]")
    if isinstance(values, list):
        return name, values
    return name, [parse_override(f"{key}={part}")[1] for part in text.split(",")]
