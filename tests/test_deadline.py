import pickle
from math import inf

import pytest

from lagrangian_hpc import _deadline
from lagrangian_hpc._deadline import Deadline, stop_also_when


@pytest.fixture
def now(monkeypatch):
    moment = [100.0]
    monkeypatch.setattr(_deadline, "monotonic", lambda: moment[0])
    return moment


def test_work_that_is_sent_again_keeps_its_deadline_on_a_rank_with_another_clock(now):
    deadline = Deadline.after(10)
    now[0] += 4
    message = pickle.dumps(deadline)
    now[0] = 5000.0
    assert pickle.loads(message).seconds_left == 6


def test_a_deadline_passes_in_time_or_when_interrupted(now):
    deadline = Deadline.after(10)
    with stop_also_when(lambda: True):
        assert deadline.has_passed()
    assert not deadline.has_passed()
    now[0] += 11
    assert (deadline.has_passed(), deadline.seconds_left) == (True, 0)


def test_shorter_deadlines(now):
    deadline = Deadline.after(10)
    shorter = deadline.within(3), deadline.within(30), deadline.part(0.2), deadline.earlier_by(1)
    assert [one.seconds_left for one in shorter] == [3, 10, 2, 9]
    assert pickle.loads(pickle.dumps(Deadline().part(0.5))).seconds_left == inf
