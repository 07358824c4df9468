"""A second Ctrl-C ends the program, even while a kernel or a solver keeps Python from seeing it."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

# For Python to end the run in good order, if it can.
_GRACE_SECONDS = 0.5


@contextmanager
def second_interrupt_exits(farewell: Callable[[], int]) -> Iterator[None]:
    """A thread counts the signals as they come. `farewell` gives the exit code."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    (heard, told), has_ended = socket.socketpair(), threading.Event()

    def count() -> None:
        interrupts = 0
        while interrupts < 2 and (numbers := heard.recv(64)):
            interrupts += numbers.count(signal.SIGINT)
        if not has_ended.wait(_GRACE_SECONDS):
            os._exit(farewell())

    with heard, told:
        told.setblocking(False)
        previous = signal.set_wakeup_fd(told.fileno(), warn_on_full_buffer=False)
        (counter := threading.Thread(target=count, daemon=True)).start()
        try:
            yield
        finally:
            has_ended.set()
            signal.set_wakeup_fd(previous)
            told.shutdown(socket.SHUT_WR)
            counter.join()
