"""The options that commands share. Each is stored under the name of the API's argument for it."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from inspect import Parameter, signature
from pathlib import Path
from typing import Any, TypeVar

from lagrangian_hpc.api.job import Job, load_job

Value = TypeVar("Value")

WHOLE_PROCESS = "from the start of the process until the results are written"


def call(function: Callable[..., Value], arguments: Namespace, *positional: Any) -> Value:
    """Call a public function with each option that was given and is one of its keywords."""
    parameters = signature(function).parameters.values()
    names = {parameter.name for parameter in parameters if parameter.kind is Parameter.KEYWORD_ONLY}
    given = {name: value for name, value in vars(arguments).items() if value is not None}
    return function(*positional, **{name: given[name] for name in names & given.keys()})


def job_of(arguments: Namespace) -> Job:
    if arguments.own_model:
        return arguments.own_model.job(arguments.job)
    return load_job(arguments.job, arguments.overrides, lazy=True)


def is_for_a_script(parser: ArgumentParser) -> bool:
    """A user's script has one method and no job file, and so fewer options."""
    return parser.get_default("own_model") is not None


def add_job(parser: ArgumentParser, add: Callable[..., object] | None = None, **how: Any) -> None:
    """`add` and `how` are for a job that stands in a group of arguments."""
    add = add or parser.add_argument
    if is_for_a_script(parser):
        add("job", type=Path, metavar="FILE", help="the problem's file", **how)
        return
    add("job", type=Path, metavar="JOB", help="the job's TOML file", **how)
    parser.add_argument(
        "--set",
        dest="overrides",
        action="extend",
        nargs="+",
        default=[],
        metavar="SECTION.KEY=VALUE",
        help="replace settings of the job; may be repeated",
    )


def add_out(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--out",
        type=Path,
        required=not is_for_a_script(parser),
        metavar="DIR",
        help="folder for the results; an earlier result is moved to DIR/previous",
    )


def add_stopping(parser: ArgumentParser, timed: str) -> None:
    """`timed` says what the time limit covers."""
    add = parser.add_argument
    add("--time-limit", type=float, metavar="SECONDS", help=f"{timed} (default: 300)")
    add(
        "--gap",
        type=float,
        metavar="FRACTION",
        help="stop when plan and bound are this close; 0 asks for a proof (default: 0.001)",
    )
    add("--seed", type=int, metavar="N", help="seed of the search (default: 0)")


def add_search(parser: ArgumentParser, timed: str) -> None:
    add = parser.add_argument
    add_stopping(parser, timed)
    add_partitions(parser)
    if is_for_a_script(parser):
        return
    add("--method", metavar="NAME", help="one of the model's methods")
    add("--solver", metavar="NAME", help="scip (default), highs or gurobi, if the method uses one")
    parser.epilog = "A job's [solver] table replaces these defaults, and options replace both."


def add_checkpoints(parser: ArgumentParser) -> None:
    parser.add_argument("--resume", action="store_true", help="go on from the checkpoint in DIR")
    parser.add_argument(
        "--checkpoint-every",
        type=float,
        metavar="SECONDS",
        help="time between checkpoints (default: a tenth of the time limit, at most 60)",
    )


def add_partitions(parser: ArgumentParser) -> None:
    purpose = "groups of ranks, each with its own master"
    parser.add_argument("--partitions", type=int, metavar="N", help=purpose)


def add_quiet(parser: ArgumentParser) -> None:
    parser.add_argument("--quiet", dest="progress", action="store_false", help="print only errors")


def add_map(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--crs",
        metavar="CODE",
        help="what a network's x and y are, such as EPSG:4326 for longitude and latitude",
    )
    add(
        "--tiles",
        metavar="URL",
        help="draw a street map under the plan, from an address with {z}, {x} and {y}",
    )
    add("--tiles-credit", metavar="TEXT", help="whom to thank for it (default: its host)")
