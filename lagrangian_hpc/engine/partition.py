"""A partition: a master and the ranks below it. A worker is a partition of one."""

from collections import deque
from concurrent.futures import Future
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from lagrangian_hpc._arrays import Ints
from lagrangian_hpc._deadline import interrupted
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.background import in_background
from lagrangian_hpc.engine.inbox import Inbox
from lagrangian_hpc.engine.layout import GLOBAL_MASTER, Place
from lagrangian_hpc.engine.rounds import Share, combine
from lagrangian_hpc.engine.scheduling import shares_of
from lagrangian_hpc.engine.shards import Keeper
from lagrangian_hpc.engine.stopping import pass_on_signal
from lagrangian_hpc.engine.transport import Transport, wait_for
from lagrangian_hpc.engine.work import Answers, Prices, Subproblems, Task


@dataclass
class Dismissed(Exception):
    """The global master has ended the run, perhaps in the middle of a round."""

    order: messages.Dismiss


class Partition:
    """Splits work among a rank and its subordinates, and combines what they return."""

    def __init__(self, transport: Transport) -> None:
        self._transport, self.inbox = transport, Inbox(transport)
        self.keeper = Keeper(transport, self.listen)
        self.works_in_background = False
        self.place = Place(transport.rank, solves=True)
        self.orders: deque[tuple[int, object]] = deque()
        self._shares: dict[int, Share] = {}
        self._subproblems: Subproblems | None = None
        self._answers: dict[int, Answers] = {}
        self._round = 0
        self._context: Any = None
        self._free: dict[int, int] = {}
        self._finished: deque[tuple[int, messages.TaskDone]] = deque()
        self._own_task: Future[Any] | None = None
        self._others_hurry = False

    def arrange(self, place: Place) -> None:
        self.place, self.works_in_background = place, bool(place.below)
        self._free = self._solvers_by_rank()
        self._transport.send({below.rank: messages.Arrange(below) for below in place.below})

    def broadcast(self, context: Any) -> None:
        self._context = context
        self._transport.send(
            {below.rank: messages.Broadcast(context) for below in self.place.below}
        )

    def warm_up(self) -> None:
        self._tell_every_rank(messages.WarmUp())

    def distribute(self, subproblems: Subproblems) -> None:
        self._shares, self._subproblems = {}, None
        if not self.place.below or not len(subproblems.sizes):
            self._subproblems = subproblems
            return
        solvers = self._solvers_by_rank()
        dealt = shares_of(subproblems, np.arange(len(subproblems.sizes)), list(solvers.values()))
        for rank, tasks in zip(solvers, dealt, strict=True):
            if len(tasks):
                self._deal_to(rank, subproblems, tasks)

    def _deal_to(self, rank: int, subproblems: Subproblems, tasks: Ints) -> None:
        part, constraints = subproblems.select(tasks)
        self._shares[rank] = Share(tasks, constraints)
        if rank == self.place.rank:
            self._subproblems = part
        else:
            self._transport.send({rank: messages.Distribute(part)})

    def solve_round(self, number: int, prices: Prices) -> Answers:
        own, shares = self.place.rank, self._shares
        if not shares:
            assert self._subproblems is not None, "no subproblems have been settled"
            return self._subproblems.solve(prices)
        self._round, self._answers = number, {}
        others = (rank for rank in shares if rank != own)
        self._transport.send({r: messages.Round(number, shares[r].cut(prices)) for r in others})
        if self._subproblems is not None:
            self._answers[own] = self._subproblems.solve(shares[own].cut(prices))
        wait_for(self._round_is_complete)
        return combine(prices, [(share, self._answers[rank]) for rank, share in shares.items()])

    def _round_is_complete(self) -> bool | None:
        self.listen()
        return len(self._answers) == len(self._shares) or None

    @property
    def has_room(self) -> bool:
        return any(self._free.values())

    def start(self, task: Task[Any]) -> None:
        """Give a task to a free rank. A master's own runs in a thread, so it can go on dealing."""
        rank = max(self._free, key=self._free.__getitem__)
        self._free[rank] -= 1
        if rank != self.place.rank:
            self._transport.send({rank: messages.Queued(task)})
        elif self.works_in_background:
            self._own_task = in_background(partial(task, self._context))
        else:
            self._finished.append((rank, messages.TaskDone(task(self._context))))

    def collect(self) -> messages.TaskDone | None:
        """A queued task that has finished, if there is one."""
        self.listen()
        if self._own_task is not None and self._own_task.done():
            future, self._own_task = self._own_task, None
            self._finished.append((self.place.rank, messages.TaskDone(future.result())))
        if not self._finished:
            return None
        rank, done = self._finished.popleft()
        self._free[rank] += 1
        return done

    def listen(self) -> None:
        """File every message that has arrived."""
        if self.place.rank == GLOBAL_MASTER and self._others_hurry != interrupted():
            self._others_hurry = not self._others_hurry
            self._tell_every_rank(messages.Hurry(self._others_hurry))
        while (arrival := self.inbox.take()) is not None:
            sender, message = arrival
            match message:
                case messages.RoundDone(number, answers):
                    if number == self._round:  # values of two rounds must never be added up
                        self._answers[sender] = answers
                case messages.Letter(contents):
                    self.keeper.letters[sender].append(contents)
                case messages.TaskDone():
                    self._finished.append((sender, message))
                case messages.Failed(error):
                    raise error
                case messages.Interrupted():
                    pass_on_signal()
                case messages.Dismiss():
                    raise Dismissed(message)
                case _:
                    self.orders.append(arrival)

    def _tell_every_rank(self, message: object) -> None:
        self._transport.send(dict.fromkeys(range(1, self._transport.size), message))

    def _solvers_by_rank(self) -> dict[int, int]:
        solvers = {below.rank: below.solvers for below in self.place.below}
        return solvers | {self.place.rank: int(self.place.solves)}
