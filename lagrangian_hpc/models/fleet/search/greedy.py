"""Algorithm 2 of Deng, Gupta and Shroff (2022): add the charger that pays most, while one does."""

from collections.abc import Iterator

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.models.fleet.problem import Plan
from lagrangian_hpc.models.fleet.search.instance import Evaluated, Instance
from lagrangian_hpc.models.fleet.search.neighbours import Move, neighbours
from lagrangian_hpc.models.fleet.search.parameters import PARAMETERS


def greedy_steps(instance: Instance, run: Run[Plan]) -> Iterator[Evaluated]:
    """The paper has no targets here. While one is missed, chargers are added that do not pay."""
    chargers = instance.low
    while True:
        curve = instance.curve(chargers)
        yield (now := instance.evaluate(chargers, curve))
        if run.deadline.has_passed() or not (moves := neighbours(instance, run, now.plan, (1,))):
            return
        margin = PARAMETERS.tie * instance.worth * now.throughput
        if now.throughput >= instance.least_throughput:
            gains = [move.profit - now.profit for move in moves]
            if max(gains) <= margin:
                return
        else:
            free = instance.profits(curve, chargers)[instance.least_vehicles :].max()
            gains = [move.free_profit - free for move in moves]
            if max(gains) <= margin:
                gains, margin = _relief(instance, chargers, moves), PARAMETERS.tie
        best = max(gains) - margin
        chosen = next(move for move, gain in zip(moves, gains, strict=True) if gain >= best)
        chargers = chargers.copy()
        chargers[chosen.station] += 1


def _relief(instance: Instance, chargers: Ints, moves: list[Move]) -> list[float]:
    """Go by how busy the chargers are: of several that are full, no one alone adds a trip."""
    busy = [instance.demand[move.station] / chargers[move.station] for move in moves]
    return [share / max(busy) for share in busy]
