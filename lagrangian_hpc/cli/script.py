"""The command line of a user's own script."""

import sys
from collections.abc import Sequence

from lagrangian_hpc.api.model import Model
from lagrangian_hpc.cli import program
from lagrangian_hpc.cli.arguments import SCRIPT_COMMANDS


def main(model: Model, argv: Sequence[str] | None = None) -> int:
    """Solve the file that the script's command line names, or `join` or `submit` a run of it.

    Every rank calls this, and gets the same exit code. A solve prints `objective X bound Y` last.
    """
    words = list(sys.argv[1:] if argv is None else argv)
    has_command = bool(words) and words[0] in SCRIPT_COMMANDS
    return program.main(words if has_command else ["solve", *words], model)
