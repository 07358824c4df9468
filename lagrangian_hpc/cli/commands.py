"""What each command does: it calls the API, words the result and chooses the exit code."""

import shlex
from argparse import Namespace
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from lagrangian_hpc._phrases import counted
from lagrangian_hpc.api.solve import compare, join, solve
from lagrangian_hpc.cli import console, diff, evaluate, explain, simulate, submit, sweep, wording
from lagrangian_hpc.cli.console import Exit
from lagrangian_hpc.cli.options import call, job_of
from lagrangian_hpc.engine.launch import on_ranks

if TYPE_CHECKING:
    from lagrangian_hpc.engine.team import Team

Command = Callable[[Namespace], Exit]


def _solve(arguments: Namespace) -> Exit:
    search = compare if arguments.command == "compare" else solve
    result = call(search, arguments, job_of(arguments))
    code = wording.announce(result, arguments.out, arguments.progress)
    if arguments.own_model:
        console.say(wording.last_line(result, arguments.own_model.maximise))
    return code


def _join(arguments: Namespace) -> Exit:
    ending = call(join, arguments, arguments.folder)
    console.say(wording.leaving(ending, arguments.folder, arguments.wait))
    return Exit.OK


def _doctor(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.doctor.examination import doctor

    if faults := doctor(arguments.folder, progress=True).faults:
        console.complain(f"a run would fail: see {', '.join(faults)}")
        return Exit.FAILED
    console.say("", "A run started this way would work.")
    return Exit.OK


def _verify(arguments: Namespace) -> Exit:
    return on_ranks(partial(_lead_verification, arguments))


def _lead_verification(arguments: Namespace, team: "Team") -> Exit:
    from lagrangian_hpc.api.job import Job, loaded
    from lagrangian_hpc.api.verification import verify

    job = Job(loaded(job_of(arguments), team))
    verification = call(verify, arguments, job, arguments.folder)
    console.say(*wording.verdict(verification, job))
    if verification.feasible and verification.bound_status != "failed":
        return Exit.OK
    console.complain(wording.rejection(verification, arguments.folder))
    return Exit.NO_FEASIBLE_PLAN


def _report(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.reporting import write_report
    from lagrangian_hpc.io.results.result_folder import REPORT_FILE

    page, *others = call(write_report, arguments, arguments.folder)
    console.say(f"Wrote {page}. Open it in a web browser.")
    if cells := sum(file.name == REPORT_FILE for file in others):
        console.say(f"It leads to the reports of {counted(cells, 'cell')}, in their own folders.")
    elif others:
        console.say(f"Wrote in {others[0].parent}: {', '.join(file.name for file in others)}")
    return Exit.OK


def _example(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.example import write_example

    folder = arguments.folder or arguments.out
    path = call(write_example, arguments, folder)
    command = shlex.join([console.PROGRAM, "solve", str(path), "--out", str(folder / "run")])
    console.say(f"Wrote {path} and its tables. Solve it with:", f"  {command}")
    return Exit.OK


def _hotspots(arguments: Namespace) -> Exit:
    from lagrangian_hpc.api.hotspots import hotspots

    table = hotspots(arguments.folders)
    console.say(table.to_csv(index=False, lineterminator="\n").rstrip("\n"))
    return Exit.OK


def _on_rank_0(command: Command) -> Command:
    """The other ranks only wait for its exit code."""
    return lambda arguments: on_ranks(lambda _team: command(arguments))


COMMANDS: dict[str, Command] = {
    "solve": _solve,
    "verify": _verify,
    "evaluate": evaluate.run,
    "explain": _on_rank_0(explain.run),
    "diff": _on_rank_0(diff.run),
    "report": _on_rank_0(_report),
    "simulate": simulate.run,
    "example": _on_rank_0(_example),
    "compare": _solve,
    "sweep": sweep.run,
    "hotspots": _on_rank_0(_hotspots),
    "submit": _on_rank_0(submit.run),
    "join": _join,
    "doctor": _doctor,
}
