"""How the ranks that hold the shards of one thing work together, with no master between them.

Every peer makes the same calls in the same order. Sums are taken in an order that depends only on
the number of peers, so all get the same digits and a run can be repeated.
"""

import operator
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Protocol, TypeVar

import numpy as np

from lagrangian_hpc._arrays import Array, Ints

Value = TypeVar("Value")
Outcome = TypeVar("Outcome")

# A smaller array travels sooner inside its message than beside it.
_MOST_BYTES_INSIDE = 32_768


class Post(Protocol):
    """Letters between two ranks arrive in the order sent."""

    def send(self, letters: Mapping[int, Any]) -> None: ...

    def receive(self, sender: int) -> Any: ...


class Peers:
    """One of `size` peers, whose `number` counts from 0. The global master is the first."""

    def __init__(
        self, number: int = 0, ranks: Sequence[int] = (0,), post: Post | None = None
    ) -> None:
        self.number, self.size = number, len(ranks)
        self._ranks, self._post = ranks, post

    def combine(self, value: Value, join: Callable[[Value, Value], Value]) -> Value:
        """All the peers' values, joined two at a time with the lower numbers on the left."""
        return self._from_first(self._to_first(value, join))

    def sum(self, value: Value) -> Value:
        """Of numbers, of arrays, or of tuples of these, field by field."""
        return self.combine(value, _add)

    def gather(self, value: Value) -> list[Value]:
        """Every peer's value, in order."""
        return self.combine([value], operator.add)

    def exchange(self, letters: Mapping[int, Value]) -> dict[int, Value]:
        """Send each of these peers its letter, and get one back from each, by number."""
        self._send({peer: letter for peer, letter in letters.items() if peer != self.number})
        return {
            peer: letters[peer] if peer == self.number else self._receive(peer)
            for peer in sorted(letters)
        }

    def halo(self, keys: Iterable[int]) -> "Halo":
        """Find which peers share each of this one's keys, which are distinct whole numbers."""
        return Halo(self, np.asarray(keys, np.int64))

    def max(self, value: Any) -> Any:
        return self.combine(value, max)

    def any(self, is_so: Any) -> bool:
        return self.combine(bool(is_so), operator.or_)

    def decide(self, value: Value, decision: Callable[[list[Value]], Outcome]) -> Outcome:
        """What the first peer makes of all the values. The others never hold them."""
        values = self._to_first([value], operator.add)
        return self._from_first(None if self.number else decision(values))

    def _to_first(self, value: Value, join: Callable[[Value, Value], Value]) -> Value:
        for child in self._children():
            value = join(value, self._receive(child))
        if self.number:
            self._send({self.number & (self.number - 1): value})
        return value

    def _from_first(self, value: Any) -> Any:
        if self.number:
            value = self._receive(self.number & (self.number - 1))
        self._send(dict.fromkeys(reversed(self._children()), value))
        return value

    def _children(self) -> list[int]:
        """In a binomial tree, where a peer's parent has its number less its lowest bit."""
        span = min(self.number & -self.number or self.size, self.size - self.number)
        return [self.number + (1 << bit) for bit in range((span - 1).bit_length())]

    def _send(self, letters: Mapping[int, Any]) -> None:
        if letters:
            assert self._post is not None
            self._post.send({self._ranks[peer]: letter for peer, letter in letters.items()})

    def _receive(self, peer: int) -> Any:
        assert self._post is not None
        return self._post.receive(self._ranks[peer])


ALONE = Peers()


def _add(one: Any, other: Any) -> Any:
    if isinstance(one, tuple):
        return getattr(one, "_make", tuple)(map(_add, one, other))
    return one + other


class Halo:
    """The keys that a peer shares with its *neighbours*, to which alone their sums travel.

    `shared` are their places among the peer's keys, and `places[neighbour]` the places among those
    of the ones that this neighbour has too.
    """

    def __init__(self, peers: Peers, keys: Ints) -> None:
        self._peers, common = peers, {}
        for peer, theirs in enumerate(peers.gather(keys)):
            if peer != peers.number:
                places = np.intersect1d(keys, theirs, assume_unique=True, return_indices=True)[1]
                if len(places):
                    common[peer] = places
        self.shared: Ints = np.unique(np.concatenate([keys[:0], *common.values()]))
        self.places = {peer: np.searchsorted(self.shared, at) for peer, at in common.items()}

    def sum(self, values: Array) -> Array:
        """Given a row for each key, the sum of the rows of all the peers that have that key."""
        if not self.places:
            return values
        total = values.copy()
        total[self.shared] = self.sum_shared(values[self.shared])
        return total

    def sum_shared(self, values: Array) -> Array:
        """As `sum`, with rows for the `shared` keys alone."""
        letters = {peer: _packed(values[places]) for peer, places in self.places.items()}
        total, own = np.zeros_like(values), self._peers.number
        for peer, letter in self._peers.exchange(letters | {own: values}).items():
            if peer == own:
                total += values
            else:
                rows = np.frombuffer(letter, values.dtype).reshape(-1, *values.shape[1:])
                total[self.places[peer]] += rows
        return total


def _packed(rows: Array) -> Any:
    return rows.tobytes() if rows.nbytes <= _MOST_BYTES_INSIDE else np.ascontiguousarray(rows)


class Route:
    """Takes each of a peer's rows to the peer with the number beside it, and answers back."""

    def __init__(self, peers: Peers, destinations: Array) -> None:
        self._peers = peers
        self._order = np.argsort(destinations.astype(np.min_scalar_type(peers.size)), kind="stable")
        self._sent = np.bincount(destinations, minlength=peers.size)
        self._received = list(peers.exchange(dict(enumerate(self._sent.tolist()))).values())

    def forward(self, rows: Array) -> Array:
        """The rows that come here, in the order of their senders."""
        return self._swap(rows[self._order], self._sent)

    def back(self, answers: Array) -> Array:
        """Given an answer for each row that came here, those for the rows that were sent."""
        returned = self._swap(answers, self._received)
        in_order = np.empty_like(returned)
        in_order[self._order] = returned
        return in_order

    def _swap(self, rows: Array, counts: Any) -> Array:
        letters = dict(enumerate(np.split(rows, np.cumsum(counts)[:-1])))
        return np.concatenate(list(self._peers.exchange(letters).values()))
