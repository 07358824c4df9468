"""Starting and ending a run on all ranks together."""

import time
from collections.abc import Callable, Mapping
from math import inf
from typing import TYPE_CHECKING, Any, Protocol, TypeVar, cast

from lagrangian_hpc.engine.launcher import ANY_FUNCTION, BrokenLaunch, connect, is_lead_rank
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.messages import Dismiss
from lagrangian_hpc.engine.stopping import pass_on_signal
from lagrangian_hpc.engine.transport import Transport, wait_for
from lagrangian_hpc.errors import LagrangianHpcError, RunError, describe_failure

if TYPE_CHECKING:
    from lagrangian_hpc.engine.team import Team

__all__ = ["is_lead_rank", "on_ranks"]

Value = TypeVar("Value")

# After a failure, how long a rank that is deep in a task may hold up the end of the job.
_PATIENCE_SECONDS = 5.0
# Launchers end every process when one fails, so the rest let the lead rank speak first.
_HEAD_START_SECONDS = 2.0


class Call(Protocol):
    """What a rank was asked to do."""

    @property
    def function(self) -> str: ...

    def outline(self) -> Any:
        """A short account of the arguments, which can be pickled. It must not raise."""

    def check(self, outlines: Mapping[int, Any]) -> None:
        """On the global master: raises if another rank's call is not the same as this one."""


def on_ranks(
    lead: Callable[["Team"], Value],
    for_workers: Callable[[Value], Value] = lambda value: value,
    call: Call | None = None,
) -> Value:
    """Run `lead` on the global master while the other ranks serve it. Every rank calls this.

    All ranks then return, the others with `for_workers` of the value, or all raise. They
    raise before `lead` starts if one has exited, or if they differ in their `call`.
    """
    try:
        transport = connect(call.function if call else ANY_FUNCTION)
    except BrokenLaunch:
        if not is_lead_rank():
            time.sleep(_HEAD_START_SECONDS)
        raise
    if transport.rank == GLOBAL_MASTER:
        return _lead(transport, lead, for_workers, call)
    if call:
        transport.send({GLOBAL_MASTER: call.outline()})

    from lagrangian_hpc.engine.worker import serve

    order = serve(transport)
    transport.close({}, inf)
    if order.error is not None:
        raise order.error
    return cast(Value, order.value)


def _lead(
    transport: Transport,
    lead: Callable[["Team"], Value],
    for_workers: Callable[[Value], Value],
    call: Call | None,
) -> Value:
    from lagrangian_hpc.engine.team import Team

    team = Team(transport)
    try:
        if call and transport.size > 1:
            call.check(_first_messages(transport))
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


def _first_messages(transport: Transport) -> dict[int, object]:
    """Until it has orders, the only other thing that a rank says is that it has had a signal."""
    first: dict[int, object] = {}
    while len(first) < transport.size - 1:
        rank, message = wait_for(transport.poll)
        if rank in first:
            pass_on_signal()
        first.setdefault(rank, message)
    return dict(sorted(first.items()))
