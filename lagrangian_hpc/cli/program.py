"""The life of one process. Nothing heavy is imported until signals are caught."""

import os
import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import redirect_stdout
from io import StringIO
from time import monotonic, process_time

from lagrangian_hpc.api.model import Model
from lagrangian_hpc.cli import console
from lagrangian_hpc.cli.arguments import build_parser
from lagrangian_hpc.cli.commands import COMMANDS
from lagrangian_hpc.cli.console import Exit
from lagrangian_hpc.cli.impatience import second_interrupt_exits
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.launcher import THREAD_COUNTS
from lagrangian_hpc.engine.stopping import signals_stop_the_run
from lagrangian_hpc.errors import InputError, LagrangianHpcError, describe_failure

# A master that solves a task in a thread must not keep its workers waiting for the interpreter.
_SWITCH_SECONDS = 2e-4


def main(argv: Sequence[str] | None = None, own_model: Model | None = None) -> int:
    """Run a command and return its exit code, which is the same on every rank."""
    # The time limit counts from the start of the process, which has computed ever since.
    started = monotonic() - process_time()
    with signals_stop_the_run(), console.forgiving_output():
        sys.setswitchinterval(_SWITCH_SECONDS)
        # Ranks are the parallelism: a pool of threads in each would only fight for the same cores.
        for variable in THREAD_COUNTS:
            os.environ.setdefault(variable, "1")
        # Arrow, which pandas uses for text, would reserve a gigabyte, and `ulimit` counts that.
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        try:
            with second_interrupt_exits(lambda: _fail(KeyboardInterrupt())):
                return int(_run(argv, own_model, started))
        except (Exception, KeyboardInterrupt) as error:
            return _fail(error)


def _fail(error: BaseException) -> int:
    console.complain(f"error: {_explain(error)}")
    return int(Exit.BAD_INPUT if isinstance(error, InputError) else Exit.FAILED)


def _run(argv: Sequence[str] | None, own_model: Model | None, started: float) -> Exit:
    try:
        with redirect_stdout(StringIO()) as answer:
            arguments = build_parser(own_model).parse_args(argv, Namespace(started=started))
    except SystemExit:  # --help or --version
        console.say(answer.getvalue().rstrip())
        return Exit.OK
    except InputError:
        # A launcher ends all ranks when one fails, so wait until rank 0 has come this far.
        on_ranks(lambda team: None)
        raise
    return COMMANDS[arguments.command](arguments)


def _explain(error: BaseException) -> str:
    if isinstance(error, LagrangianHpcError) or os.environ.get("LAGRANGIAN_HPC_DEBUG") == "1":
        return describe_failure(error)
    if isinstance(error, KeyboardInterrupt):
        return "interrupted twice, so stopped without waiting for results"
    return f"{describe_failure(error)} (set LAGRANGIAN_HPC_DEBUG=1 to see the traceback)"
