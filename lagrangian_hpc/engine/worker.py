"""The life of every rank but the global master."""

from importlib import import_module
from time import monotonic

from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.partition import Dismissed, Partition
from lagrangian_hpc.engine.stopping import signalled
from lagrangian_hpc.engine.transport import Transport, wait_for
from lagrangian_hpc.errors import RunError, describe_failure


def serve(transport: Transport) -> messages.Dismiss:
    """Obey the rank above until dismissed. A failure is reported, and then waits for the same."""
    partition = Partition(transport)
    try:
        with stop_also_when(partition.inbox.says_hurry):
            _obey(partition, transport)
    except Dismissed as dismissed:
        return dismissed.order
    except (Exception, SystemExit, KeyboardInterrupt) as error:
        failure = RunError(f"rank {transport.rank} failed: {describe_failure(error)}")
        transport.send({GLOBAL_MASTER: messages.Failed(failure)})
    while not isinstance(message := wait_for(partition.inbox.take)[1], messages.Dismiss):
        pass
    return message


def _load_libraries() -> None:
    for library in "pandas", "pydantic", "scipy.sparse.csgraph", "scipy.spatial":
        import_module(library)
    import_module("lagrangian_hpc._compiled").start_compiler()


def _obey(partition: Partition, transport: Transport) -> None:
    master, has_told = GLOBAL_MASTER, False

    def next_order() -> tuple[int, object] | None:
        nonlocal has_told
        if signalled() and not has_told:
            has_told = True
            transport.send({GLOBAL_MASTER: messages.Interrupted()})
        while (done := partition.collect()) is not None:
            transport.send({master: done})
        return partition.orders.popleft() if partition.orders else None

    while True:
        sender, order = wait_for(next_order)
        master = master if isinstance(order, messages.ShardCall) else sender
        if (answer := carry_out(order, partition)) is not None:
            transport.send({master: answer})


def carry_out(order: object, partition: Partition) -> messages.RoundDone | None:
    """Do as told, and return any answer that is due at once. Tasks are collected later."""
    match order:
        case messages.Arrange(place):
            partition.arrange(place)
        case messages.Broadcast(context):
            partition.broadcast(context)
        case messages.WarmUp():
            _load_libraries()
        case messages.Distribute(subproblems):
            partition.distribute(subproblems)
        case messages.Round(number, prices):
            started = monotonic()
            answers = partition.solve_round(number, prices)
            return messages.RoundDone(number, answers, monotonic() - started)
        case messages.ShardCall():
            partition.keeper.carry_out(order)
        case messages.Queued(task):
            partition.start(task)
        case _:
            raise TypeError(f"unexpected message {order!r}")
    return None
