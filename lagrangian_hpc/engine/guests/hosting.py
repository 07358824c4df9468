"""The guests of a run as they come and go. No task is lost with one, and none counts twice."""

from collections import deque
from collections.abc import Callable
from pathlib import Path
from typing import Any

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine import messages
from lagrangian_hpc.engine.folder import FolderTransport
from lagrangian_hpc.engine.guests.exchange import Reception
from lagrangian_hpc.engine.guests.guest import Guest, Sealed, Visit
from lagrangian_hpc.engine.transport import wait_for
from lagrangian_hpc.engine.work import Task
from lagrangian_hpc.errors import RunError

# When the run is to stop, how long guests have for their last answers, and then for leaving.
GRACE_SECONDS = 1.0

_NEWS = {"left": "left", "silent": "fell silent"}


class Host:
    """`guests` are those who are here now. `tell` is given a line whenever that changes."""

    def __init__(
        self, folder: Path, should_stop: Callable[[], bool], tell: Callable[[str], None]
    ) -> None:
        self.guests: list[Guest] = []
        self.visits: list[Visit] = []
        self._reception, self._should_stop, self._tell = Reception(folder), should_stop, tell
        self._context = Sealed(None)
        self._strangers: list[FolderTransport] = []
        self._finished: deque[messages.TaskDone] = deque()
        self._taken_back: deque[Task[Any]] = deque()
        self._has_news = False
        self._grace: Deadline | None = None

    @property
    def solvers(self) -> int:
        return sum(guest.solvers for guest in self.guests)

    @property
    def has_room(self) -> bool:
        return not self.is_stopping and any(guest.room for guest in self.guests)

    def expect(self, guests: int, seconds: float) -> None:
        """Wait until so many guests are here, but no longer than `seconds`."""
        deadline = Deadline.after(seconds)

        def is_time() -> bool | None:
            self.listen()
            return len(self.guests) >= guests or deadline.has_passed() or self.is_stopping or None

        wait_for(is_time)

    def broadcast(self, context: Any) -> None:
        """A guest is sent the context with its first task, so one that has none is spared it."""
        self._context = Sealed(context)

    def start(self, task: Task[Any]) -> None:
        max(self.guests, key=lambda guest: guest.room / guest.solvers).start(task, self._context)

    def task_to_redo(self) -> Task[Any] | None:
        """A task that a guest took with it. It keeps the deadline that it had."""
        return self._taken_back.popleft() if self._taken_back else None

    def collect(self) -> messages.TaskDone | bool | None:
        """A task that has finished, or else True if a guest has come or gone."""
        self.listen()
        if self._finished:
            return self._finished.popleft()
        has_news, self._has_news = self._has_news, False
        return has_news or None

    def listen(self) -> None:
        if not self.is_stopping and self._should_stop():
            self._grace = Deadline.after(GRACE_SECONDS)
            for guest in self.guests:
                guest.tell(messages.Hurry())
        if not self.is_stopping:
            self._welcome()
        for guest in list(self.guests):
            self._listen_to(guest)

    def close(self) -> None:
        self._reception.close(messages.Dismiss(), GRACE_SECONDS)

    @property
    def is_stopping(self) -> bool:
        return self._grace is not None

    def _welcome(self) -> None:
        while self._reception.arrivals:
            self._strangers.append(self._reception.arrivals.popleft())
        strangers, self._strangers = self._strangers, []
        for link in strangers:
            try:
                arrival = link.poll()
            except RunError:
                link.close({}, 0.0)
                continue
            if arrival is not None and isinstance(hello := arrival[1], messages.Hello):
                self.guests.append(Guest(link, hello))
                self.visits.append(self.guests[-1].visit)
                ranks = f"{hello.ranks} rank{'s' * (hello.ranks > 1)}"
                self._announce(f"partition {hello.name} joined with {ranks}")
            elif not link.is_over:
                self._strangers.append(link)

    def _listen_to(self, guest: Guest) -> None:
        is_over = guest.link.is_over  # asked first, so that its last answers are not missed
        try:
            self._finished.extend(guest.listen())
        except RunError:
            is_over = True
        if is_over:
            guest.link.close({}, 0.0)
            self._part_with(guest, "left" if guest.link.said_goodbye else "silent")
        elif self._grace and not self._grace.seconds_left:
            self._part_with(guest, "dismissed")

    def _part_with(self, guest: Guest, ending: str) -> None:
        """Nothing more is read from this guest, so its late answers count for nothing."""
        self.guests.remove(guest)
        self._taken_back.extend(guest.loans.values())
        guest.visit.taken_back += len(guest.loans)
        guest.visit.ending, self._has_news = ending, True
        if ending in _NEWS:
            self._announce(f"partition {guest.visit.name} {_NEWS[ending]}")

    def _announce(self, line: str) -> None:
        self._has_news = True
        self._tell(line)
