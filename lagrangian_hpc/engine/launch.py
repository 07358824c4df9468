"""Starting and ending a run on all ranks together."""

import time
from collections.abc import Callable
from math import inf
from typing import TYPE_CHECKING, TypeVar, cast

from lagrangian_hpc.engine.launcher import connect, is_lead_rank
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.messages import Dismiss
from lagrangian_hpc.engine.transport import Transport
from lagrangian_hpc.errors import InputError, LagrangianHpcError, RunError, describe_failure

if TYPE_CHECKING:
    from lagrangian_hpc.engine.team import Team

__all__ = ["is_lead_rank", "on_ranks"]

Value = TypeVar("Value")

# After a failure, how long a rank that is deep in a task may hold up the end of the job.
_PATIENCE_SECONDS = 5.0
# Launchers end every process when one fails, so the rest let the lead rank speak first.
_HEAD_START_SECONDS = 2.0


def on_ranks(
    lead: Callable[["Team"], Value], for_workers: Callable[[Value], Value] = lambda value: value
) -> Value:
    """Run `lead` on the global master while the other ranks serve it. Every rank calls this.

    All ranks then return, the others with `for_workers` of the value, or all raise.
    """
    try:
        transport = connect()
    except InputError:
        if not is_lead_rank():
            time.sleep(_HEAD_START_SECONDS)
        raise
    if transport.rank == GLOBAL_MASTER:
        return _lead(transport, lead, for_workers)

    from lagrangian_hpc.engine.worker import serve

    order = serve(transport)
    transport.close({}, inf)
    if order.error is not None:
        raise order.error
    return cast(Value, order.value)


def _lead(
    transport: Transport, lead: Callable[["Team"], Value], for_workers: Callable[[Value], Value]
) -> Value:
    from lagrangian_hpc.engine.team import Team

    team = Team(transport)
    try:
        value = lead(team)
        order = Dismiss(for_workers(value))
    except BaseException as error:
        ours = isinstance(error, LagrangianHpcError)
        told = error if ours else RunError(f"rank 0 failed: {describe_failure(error)}")
        order = Dismiss(error=cast(LagrangianHpcError, told))
        raise
    finally:
        transport.close(
            dict.fromkeys(range(1, transport.size), order),
            _PATIENCE_SECONDS if order.error else inf,
        )
    return value
