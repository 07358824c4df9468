"""The `lagrangian-hpc` command: parses arguments, calls the API, turns errors into exit codes."""

from lagrangian_hpc.cli.program import main

__all__ = ["main"]
