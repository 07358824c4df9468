import time
from io import StringIO
from types import SimpleNamespace

import pytest

from lagrangian_hpc.engine.progress import Progress
from lagrangian_hpc.engine.record import Event


@pytest.fixture
def clock():
    return SimpleNamespace(elapsed=0.0)


def rows(stream):
    return [line.split() for line in stream.getvalue().splitlines()[1:]]


def wait_for_rows(stream, count):
    deadline = time.monotonic() + 30
    while len(rows(stream)) < count and time.monotonic() < deadline:
        time.sleep(0.02)


def test_a_burst_of_improvements_gives_one_plain_line(clock):
    stream = StringIO()
    with Progress(stream, clock) as progress:
        for step in range(1, 91):
            progress(Event(0.0, 1000.0 * step, 120_000.0, "prices"))
    assert stream.getvalue().split()[:4] == ["time", "bound", "plan", "gap"]
    assert rows(stream) == [["0.0", "s", "90,000.00", "120,000.0", "25.000%", "prices"]]
    assert not set(stream.getvalue()) & {"\r", "\x1b"}


def test_lines_appear_during_the_run_also_when_nothing_improves(clock):
    stream = StringIO()
    with Progress(stream, clock) as progress:
        progress(Event(0.0, 5.0, None, "prices"))
        for count, elapsed in enumerate([2.0, 40.0], start=1):
            clock.elapsed = elapsed
            wait_for_rows(stream, count)
    assert rows(stream) == [
        ["2.0", "s", "5.000000", "-", "-", "prices"],
        ["40.0", "s", "5.000000", "-", "-", "-"],
    ]


@pytest.mark.parametrize(
    ("cost", "shown"), [(0.0, "0.000000"), (0.00123456789, "0.001234568"), (2e9, "2,000,000,000")]
)
def test_amounts_keep_their_digits_in_any_currency(clock, cost, shown):
    stream = StringIO()
    with Progress(stream, clock) as progress:
        progress(Event(0.0, None, cost, "rounding"))
    assert rows(stream)[0][3] == shown


def test_a_reader_who_has_gone_does_not_end_the_run(clock):
    attempts = []

    class BrokenPipe(StringIO):
        def write(self, text):
            attempts.append(text)
            raise BrokenPipeError

    with Progress(BrokenPipe(), clock) as progress:
        progress(Event(0.0, 1.0, 2.0, "rounding"))
    assert len(attempts) == 2
