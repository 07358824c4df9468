"""Dual ascent: the best bound that a Lagrangian relaxation can give (Geoffrion, 1974).

To minimise the sum of f_k(x_k) subject to the sum of A_k x_k = b, price the constraints:

    L(u) = u b + the sum over k of min [f_k(x_k) - u A_k x_k]

Every L(u) is a bound, and each k is a subproblem of its own. A step rule chooses the next u.
"""

from collections.abc import Callable, Iterator
from typing import Any, Protocol, TypeVar

Multipliers = TypeVar("Multipliers", covariant=True)
Solution = TypeVar("Solution")


class StepRule(Protocol[Multipliers]):
    """A way to choose multipliers: `Subgradient` or `PrimalDual`."""

    def propose(self) -> Multipliers:
        """The multipliers at which the Lagrangian is to be evaluated next."""

    def step(self, solution: Any, /) -> None:
        """Learn from the Lagrangian at the last proposal."""

    @property
    def has_converged(self) -> bool: ...


def ascend(
    evaluate: Callable[[Multipliers], Solution],
    rule: StepRule[Multipliers],
    should_stop: Callable[[], bool],
) -> Iterator[Solution]:
    """Yield the Lagrangian at one set of multipliers after another, and at least once."""
    while True:
        solution = evaluate(rule.propose())
        yield solution
        rule.step(solution)
        if rule.has_converged or should_stop():
            return
