"""`evaluate`: price somebody's stations."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from lagrangian_hpc.api.evaluating import evaluate
from lagrangian_hpc.cli import options, wording
from lagrangian_hpc.cli.console import Exit


def add_options(parser: ArgumentParser) -> None:
    options.add_job(parser)
    parser.add_argument(
        "stations", type=Path, metavar="STATIONS", help="a table like a result's stations.csv"
    )
    options.add_out(parser)
    options.add_stopping(parser, options.WHOLE_PROCESS)
    options.add_quiet(parser)


def run(arguments: Namespace) -> Exit:
    result = options.call(evaluate, arguments, options.job_of(arguments), arguments.stations)
    return wording.announce(result, arguments.out, arguments.progress)
