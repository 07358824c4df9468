"""The commands and their options. Values are checked by the API, as a job file's are."""

import sys
from argparse import ArgumentParser
from pathlib import Path
from typing import NoReturn

from lagrangian_hpc._version import __version__
from lagrangian_hpc.api.model import Model
from lagrangian_hpc.cli import diff, evaluate, explain, options, simulate, submit, sweep
from lagrangian_hpc.cli.console import PROGRAM
from lagrangian_hpc.errors import InputError

SCRIPT_COMMANDS = ("solve", "submit", "join")

_EXIT_CODES = "exit codes: 0 a feasible plan, 2 bad input or usage, 3 no feasible plan, 1 any other"


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def build_parser(own_model: Model | None = None) -> ArgumentParser:
    """The program's parser, or that of a user's script for its `own_model`."""
    # Abbreviations are off, so that a new option can never break a user's script.
    parser = _Parser(
        prog=Path(sys.argv[0]).name if own_model else PROGRAM,
        description="Place and size electric vehicle chargers, with queues counted and a proven "
        "gap. The same line runs alone, under mpiexec and under srun.",
        epilog=_EXIT_CODES,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, purpose, add_options in (
        ("solve", "search for the best plan and prove its gap", _solve_options),
        ("verify", "check a plan, edited or not, and its bound, with no solver", _verify_options),
        ("evaluate", "price stations that you give, by their best use", evaluate.add_options),
        ("explain", "say what it would cost to open or shut one site", explain.add_options),
        ("diff", "compare two plans: sites, costs, and who gains or loses", diff.add_options),
        ("report", "write a page with a map of a result, to open offline", _report_options),
        ("simulate", "try a plan on random arrivals and charging times", _simulate_options),
        ("example", "write a synthetic city or road network with its job file", _example_options),
        ("compare", "solve a path-choice job, and price planning without queues", _search_options),
        ("sweep", "solve a job for many values of its keys, into one table", _sweep_options),
        ("hotspots", "count how often path-choice results chose each node", _hotspot_options),
        ("submit", "run a job across Slurm partitions, or show or cancel it", submit.add_options),
        ("join", "lend these ranks to a run that was started with --guests", _join_options),
        ("doctor", "check MPI, the solvers and a shared folder", _doctor_options),
    ):
        if own_model is None or name in SCRIPT_COMMANDS:
            command = commands.add_parser(
                name, help=purpose, description=purpose, allow_abbrev=False
            )
            command.set_defaults(own_model=own_model)
            add_options(command)
    return parser


def _search_options(parser: ArgumentParser, timed: str = options.WHOLE_PROCESS) -> None:
    options.add_job(parser)
    options.add_out(parser)
    options.add_search(parser, timed)
    options.add_quiet(parser)


def _solve_options(parser: ArgumentParser) -> None:
    _search_options(parser)
    options.add_checkpoints(parser)
    add = parser.add_argument
    add(
        "--total-time",
        type=float,
        metavar="SECONDS",
        help="a time limit for this run and all that it resumes, together",
    )
    add(
        "--guests",
        type=int,
        metavar="N",
        help="let other jobs `join` through DIR, and wait a little for the first N",
    )
    if options.is_for_a_script(parser):
        parser.prog = script = parser.prog.removesuffix(" solve")
        parser.epilog = f"See also `{script} submit --help` and `{script} join --help`."


def _sweep_options(parser: ArgumentParser) -> None:
    _search_options(parser, "for each cell, from reading its job to writing its results")
    sweep.add_options(parser)


def _join_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the --out of the run")
    add("--name", help="this partition's name in the run's log (default: Slurm's, or the host's)")
    add(
        "--wait",
        type=float,
        default=120.0,
        metavar="SECONDS",
        help="how long to wait for the run to start, or to come back (default: 120)",
    )
    options.add_partitions(parser)
    parser.set_defaults(progress=True)


def _plan_options(parser: ArgumentParser) -> None:
    options.add_job(parser)
    parser.add_argument("folder", type=Path, metavar="DIR", help="folder with the plan's CSV files")


def _verify_options(parser: ArgumentParser) -> None:
    _plan_options(parser)
    parser.add_argument(
        "--no-bound", dest="bound", action="store_false", help="check the plan, not the bound"
    )


def _simulate_options(parser: ArgumentParser) -> None:
    _plan_options(parser)
    simulate.add_options(parser)


def _example_options(parser: ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group(required=True)
    place.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="folder to write")
    place.add_argument("--out", type=Path, metavar="DIR", help="the same as DIR")
    add = parser.add_argument
    add(
        "--model",
        metavar="NAME",
        help="last-mile (default), path-choice, path-cover, equilibrium or fleet",
    )
    add("--households", type=int, metavar="N", help="households (default: 5000, or by the census)")
    add("--sites", type=int, metavar="N", help="candidate sites (default: to suit the households)")
    add("--depots", type=int, metavar="N", help="depots (default: to suit the households)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same files (default: 0)")
    add("--census", type=Path, metavar="FILE", help="a real region: US centres of population")
    add("--counties", nargs="+", metavar="FIPS", help="only these of its counties, such as 17031")
    add("--nearest-sites", type=int, metavar="N", help="a reach of N sites, and not of minutes")
    add("--public", action="store_true", help="public charging in zones, and not delivery vans")


def _hotspot_options(parser: ArgumentParser) -> None:
    parser.add_argument("folders", type=Path, nargs="+", metavar="DIR", help="folders of results")


def _report_options(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("folder", type=Path, metavar="DIR", help="the --out of a run or a sweep")
    add("--figures", action="store_true", help="also save the map and charts as PNG and SVG")
    add("--geojson", action="store_true", help="also save the map's layers for GIS tools")
    add("--workbook", action="store_true", help="also save the figures and tables for Excel")
    add("--geopackage", action="store_true", help="also save the layers and tables in one GIS file")
    options.add_map(parser)
    parser.epilog = "It writes DIR/report.html, and any other files in DIR/report-files."


def _doctor_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "folder",
        type=Path,
        nargs="?",
        default=Path(),
        metavar="DIR",
        help="the folder that a run would write to (default: the current one)",
    )
    parser.epilog = "Start it as you would start a run. It exits with 0 if that run would work."
