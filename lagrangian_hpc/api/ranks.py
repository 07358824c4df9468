"""What the functions that every rank calls have in common."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, TypeVar

from lagrangian_hpc.engine.launch import Call, on_ranks
from lagrangian_hpc.engine.stopping import signals_stop_the_run

if TYPE_CHECKING:
    from lagrangian_hpc.engine.team import Team

Value = TypeVar("Value")


def on_every_rank(
    call: Call,
    lead: Callable[[Team], Value],
    for_workers: Callable[[Value], Value] = lambda value: value,
    warms_up: bool = True,
) -> Value:
    """Run `lead` on rank 0 with signals caught, while the others load their libraries and serve."""

    def warm_up_and_lead(team: Team) -> Value:
        if warms_up:
            team.warm_up()
        return lead(team)

    with signals_stop_the_run():
        return on_ranks(warm_up_and_lead, for_workers, call)


def say(*lines: str) -> None:
    """Print. A reader who has gone, as after `| head`, must not cost a result."""
    with suppress(OSError):
        print(*lines, sep="\n", flush=True)


def printer(progress: bool) -> Callable[[str], None]:
    return say if progress else lambda line: None
