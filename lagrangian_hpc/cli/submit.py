"""`submit`: run a job under Slurm, and show or cancel its Slurm jobs."""

import shlex
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator, Sequence
from pathlib import Path

from lagrangian_hpc.api.slurm.watching import slurm_cancel, slurm_status
from lagrangian_hpc.cli import console, options
from lagrangian_hpc.cli.console import Exit
from lagrangian_hpc.errors import InputError

_USAGE = """%(prog)s JOB --cluster FILE --out DIR [options]
       %(prog)s --status DIR
       %(prog)s --cancel DIR"""


def add_options(parser: ArgumentParser) -> None:
    is_script = options.is_for_a_script(parser)
    parser.usage = _USAGE.replace("JOB", "FILE") if is_script else _USAGE
    parser.set_defaults(script=sys.argv[0] if is_script else None)
    action = parser.add_mutually_exclusive_group(required=True).add_argument
    options.add_job(parser, action, nargs="?")
    action("--status", type=Path, metavar="DIR", help="show the Slurm jobs of the run in DIR")
    action("--cancel", type=Path, metavar="DIR", help="write the best plan so far, and end them")
    add = parser.add_argument
    add("--cluster", type=Path, metavar="FILE", help="TOML file of partitions, cores and limits")
    add("--out", type=Path, metavar="DIR", help="folder for the run, which every node can reach")
    add("--dry-run", action="store_true", help="print the scripts; write and submit nothing")
    options.add_search(parser, "for all legs together, resumed ones too, without time in the queue")
    options.add_checkpoints(parser)


def run(arguments: Namespace) -> Exit:
    if arguments.job is not None:
        _submit(arguments)
    elif arguments.dry_run:
        raise InputError("--dry-run goes with a job, not with --status or --cancel")
    elif arguments.status is not None:
        _show_status(arguments.status)
    else:
        outcome = "is cancelled" if slurm_cancel(arguments.cancel) else "had already ended"
        console.say(f"The run in {arguments.cancel} {outcome}.")
    return Exit.OK


def _submit(arguments: Namespace) -> None:
    from lagrangian_hpc.api.slurm.submitting import submit

    def command(option: str) -> str:
        program = ["python", arguments.script] if arguments.script else [console.PROGRAM]
        return shlex.join([*program, "submit", option])

    if missing := [f"--{name}" for name in ("cluster", "out") if getattr(arguments, name) is None]:
        raise InputError(f"a job needs {' and '.join(missing)}. See `{command('--help')}`.")
    submission = options.call(submit, arguments, options.job_of(arguments), arguments.cluster)
    if arguments.dry_run:
        for path, text in submission.scripts.items():
            console.say(f"==> {path} <==", text)
        return
    rows = [(job.id, job.name, job.partition, str(job.cores)) for job in submission.jobs]
    need = submission.memory
    console.say(
        f"Submitted {submission.name}, to search for up to {submission.time_limit:,.10g} s.",
        *_table(("job", "role", "partition", "cores"), rows),
        f"Expect about {need.master:,.0f} MiB on the first rank, and {need.worker:,.0f} on others.",
        f"Follow it with: {command(f'--status={arguments.out}')}",
    )


def _show_status(folder: Path) -> None:
    jobs, log = slurm_status(folder)
    keys = ("id", "name", "partition", "cores", "state", "time_used", "where")
    rows = [[str(job[key]) for key in keys] for job in jobs]
    console.say(*_table(("job", "role", "partition", "cores", "state", "time", "where"), rows))
    if log:
        console.say("", "The main job's log ends:", *(f"  {line}" for line in log))


def _table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    for row in (headings, *rows):
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
