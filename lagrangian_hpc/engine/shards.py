"""Data that no one rank holds: a shard stays on each of several, and functions go to it."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, Generic, TypeVar
from weakref import finalize

from lagrangian_hpc._threads import on_one_thread
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.layout import GLOBAL_MASTER
from lagrangian_hpc.engine.peers import Peers
from lagrangian_hpc.engine.transport import Transport, wait_for
from lagrangian_hpc.errors import RunError

Shard = TypeVar("Shard")
Outcome = TypeVar("Outcome")


class Keeper:
    """A rank's shards, and the letters from its peers. `listen` files whatever has arrived."""

    def __init__(self, transport: Transport, listen: Callable[[], None]) -> None:
        self._transport, self._listen = transport, listen
        self.letters: dict[int, deque[Any]] = defaultdict(deque)
        self._shards: dict[int, Any] = {}
        self._keys = count()
        self._is_in_call = False
        # On the global master, by rank: the shards that it need no longer keep.
        self._unwanted: dict[int, list[int]] = defaultdict(list)

    def send(self, letters: Mapping[int, Any]) -> None:
        self._check_in_call()
        self._transport.send({rank: messages.Letter(letter) for rank, letter in letters.items()})

    def receive(self, sender: int) -> Any:
        self._check_in_call()
        letters = self.letters[sender]

        def look() -> bool | None:
            if not letters:
                self._listen()
            return bool(letters) or None

        wait_for(look)
        return letters.popleft()

    def carry_out(self, call: messages.ShardCall) -> None:
        """On every rank but the global master."""
        for key in call.unwanted:
            del self._shards[key]
        if call.key is None:
            shard = Peers(call.ranks.index(self._transport.rank), call.ranks, self)
        else:
            shard = self._shards[call.key]
        self._is_in_call = True
        with on_one_thread():
            outcome = call.function(shard, *call.arguments)
        if call.new_key is not None:
            self._shards[call.new_key], outcome = outcome, None
        self.send({GLOBAL_MASTER: outcome})
        self._is_in_call = False

    def lead(
        self,
        shards: "Shards[Any]",
        function: Callable[..., Any],
        arguments: Sequence[Sequence[Any]],
        keeps: bool,
    ) -> tuple[list[Any], int | None]:
        """On the global master: all the outcomes, or if the ranks keep them, its own and a key."""
        ranks, key, new_key = shards._ranks, shards._key, next(self._keys) if keeps else None
        named = ranks if key is None else ()
        self._transport.send(
            {
                rank: messages.ShardCall(
                    key, named, function, own, new_key, self._unwanted.pop(rank, [])
                )
                for rank, own in zip(ranks[1:], arguments[1:], strict=True)
            }
        )
        self._is_in_call = True
        with on_one_thread():
            outcomes = [function(shards.own, *arguments[0]), *map(self.receive, ranks[1:])]
        self._is_in_call = False
        return outcomes, new_key

    def release(self, key: int, ranks: Sequence[int]) -> None:
        for rank in ranks[1:]:
            self._unwanted[rank].append(key)

    def _check_in_call(self) -> None:
        if not self._is_in_call:
            raise RunError("peers can work together only within a call on their shards")


class Shards(Generic[Shard]):
    """The global master's handle on a shard for each of some ranks. The first is its `own`.

    The ranks keep theirs for as long as this handle lives.
    """

    def __init__(
        self,
        own: Shard,
        keeper: Keeper | None = None,
        ranks: Sequence[int] = (GLOBAL_MASTER,),
        key: int | None = None,
    ) -> None:
        self.own, self._keeper, self._ranks, self._key = own, keeper, ranks, key
        if keeper and key is not None:
            finalize(self, keeper.release, key, ranks)

    def __len__(self) -> int:
        return len(self._ranks)

    def call(
        self, function: Callable[..., Outcome], *common: Any, each: Iterable[Any] | None = None
    ) -> list[Outcome]:
        """`function(shard, *common)` on all at once, with the outcomes in order.

        With `each`, a shard gets its own item of that too, before the `common` arguments.
        """
        return self._call(function, common, each, keeps=False)[0]

    def derive(
        self, function: Callable[..., Outcome], *common: Any, each: Iterable[Any] | None = None
    ) -> "Shards[Outcome]":
        """As `call`, but the outcomes stay where they are, as new shards."""
        outcomes, key = self._call(function, common, each, keeps=True)
        return Shards(outcomes[0], self._keeper, self._ranks, key)

    def _call(
        self,
        function: Callable[..., Any],
        common: Sequence[Any],
        each: Iterable[Any] | None,
        keeps: bool,
    ) -> tuple[list[Any], int | None]:
        arguments = [common] * len(self) if each is None else [(own, *common) for own in each]
        if len(arguments) != len(self):
            raise ValueError(f"{len(arguments)} items were given for {len(self)} shards")
        if self._keeper is None:
            return [function(self.own, *arguments[0])], None
        return self._keeper.lead(self, function, arguments, keeps)
