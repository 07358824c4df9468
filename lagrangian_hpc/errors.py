"""The errors that users are meant to read. Each message stands alone, with no traceback."""

import os
import traceback


class LagrangianHpcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(LagrangianHpcError, ValueError):
    """A job, table, option or launch that cannot be used. The message names its place."""


class RunError(LagrangianHpcError, RuntimeError):
    """A run that failed after its input was accepted."""


def describe_failure(error: BaseException) -> str:
    """One line for any exception, or its whole traceback if LAGRANGIAN_HPC_DEBUG is 1."""
    if os.environ.get("LAGRANGIAN_HPC_DEBUG") == "1":
        return "".join(traceback.format_exception(error))
    if isinstance(error, LagrangianHpcError):
        return str(error)
    return traceback.format_exception_only(error)[0].strip()
