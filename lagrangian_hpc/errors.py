"""The errors that users are meant to read. Each message stands alone, with no traceback."""


class LagrangianHpcError(Exception):
    """Base of every error that this package raises on purpose."""


class InputError(LagrangianHpcError, ValueError):
    """A job, table, option or launch that cannot be used. The message names its place."""


class RunError(LagrangianHpcError, RuntimeError):
    """A run that failed after its input was accepted."""
