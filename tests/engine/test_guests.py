"""Guests that come late, leave, die, freeze and come back, as real processes."""

import os
import signal
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.guests.exchange import knock
from lagrangian_hpc.engine.guests.pace import Pace
from lagrangian_hpc.errors import InputError
from tests.engine.toys import Scale, Shoppers, Vigil, Witnesses, work_through
from tests.engine.visitors import PATIENCE, Venue


@pytest.fixture
def venue(tmp_path, monkeypatch):
    for name, value in PATIENCE.items():
        monkeypatch.setenv(name, value)
    (tmp_path / "venue").mkdir()
    with Venue(tmp_path / "venue") as venue:
        yield venue


def befall(mishap):
    """Happens only on the guest that is called `unlucky`. It is a signal, or a failure."""
    if os.environ.get("GUEST") == "unlucky":
        if mishap is None:
            raise MemoryError
        os.kill(os.getpid(), mishap)


@dataclass(frozen=True)
class Doomed:
    number: int
    mishap: int | None

    def __call__(self, factor):
        befall(self.mishap)
        return Scale(self.number, seconds=0.01)(factor)


@dataclass(frozen=True)
class Terms:
    mishap: int | None


class DoomedShoppers(Shoppers):
    def solve(self, prices):
        if isinstance(prices.common, Terms):
            befall(prices.common.mishap)
            prices = type(prices)(prices.multipliers, prices.inputs, 1)
        return super().solve(prices)


ENDINGS = [(signal.SIGKILL, "silent"), (signal.SIGTERM, "left"), (None, "left")]


@pytest.mark.parametrize(("mishap", "ending"), ENDINGS)
def test_the_tasks_of_a_lost_guest_are_done_by_the_others(venue, mishap, ending):
    venue.invite("unlucky", ranks=2)
    venue.invite("steady")
    with venue.hosting(guests=2) as (team, host):
        team.broadcast(3)
        outcomes = work_through(team, [Doomed(number, mishap) for number in range(30)])
    assert sorted(outcomes) == [(number, 3 * number) for number in range(30)]
    visits = {visit.name: visit for visit in host.visits}
    assert (visits["unlucky"].ending, visits["steady"].ending) == (ending, "dismissed")
    assert visits["unlucky"].taken_back >= 1
    assert visits["steady"].tasks >= 1


@pytest.mark.parametrize(("mishap", "ending"), ENDINGS)
def test_a_round_is_whole_though_a_guest_is_lost_in_it(venue, mishap, ending):
    venue.invite("unlucky")
    venue.invite("steady")
    shoppers = DoomedShoppers.random(30, 50)
    first, second, third = (shoppers.random_prices(seed) for seed in range(3))
    rounds = [first, type(second)(second.multipliers, second.inputs, Terms(mishap)), third]
    with venue.hosting(guests=2) as (team, host):
        team.distribute(shoppers, is_slow=True)
        for prices in rounds:
            answers, expected = team.solve_round(prices), shoppers.solve(prices)
            np.testing.assert_array_equal(answers.use, expected.use)
            np.testing.assert_array_equal(answers.outputs, expected.outputs)
    (unlucky,) = (visit for visit in host.visits if visit.name == "unlucky")
    assert (unlucky.rounds, unlucky.taken_back, unlucky.ending) == (1, 10, ending)


@dataclass(frozen=True)
class FreezesOnce:
    number: int
    marker: Path

    def __call__(self, _context):
        if "GUEST" in os.environ and not self.marker.exists():
            self.marker.touch()
            befall(signal.SIGSTOP)
            return "late"
        return self.number


def test_a_frozen_guest_is_dropped_with_its_late_answer_and_comes_back(venue, tmp_path):
    guest = venue.invite("unlucky")
    tasks = [FreezesOnce(number, tmp_path / "frozen") for number in range(2)]
    with venue.hosting(guests=1) as (team, host):
        assert sorted(work_through(team, tasks)) == [0, 1]
        guest.resume()
        host.expect(1, 60)
        assert sorted(work_through(team, tasks)) == [0, 1]
    stays = [(visit.tasks, visit.taken_back, visit.ending) for visit in host.visits]
    assert stays == [(0, 1, "silent"), (1, 0, "dismissed")]


def test_guests_that_come_late_get_shares_by_their_cores(venue):
    witnesses = Witnesses(np.eye(24, dtype=int))
    with venue.hosting(guests=0) as (team, host):
        team.distribute(witnesses, is_slow=True)
        alone = team.solve_round(witnesses.random_prices(0)).outputs[:, 0]
        venue.invite("three", ranks=3)
        host.expect(1, 90)
        together = team.solve_round(witnesses.random_prices(0)).outputs[:, 0]
    assert set(alone) == {os.getpid()}
    assert list(Counter(together).values()) == [6] * 4


class SlowWitnesses(Witnesses):
    def solve(self, prices):
        time.sleep(prices.common * len(self.wants))
        return super().solve(prices)


def test_rounds_go_to_guests_only_while_they_are_slower_than_the_trip(venue):
    venue.invite("steady")
    witnesses = SlowWitnesses(np.eye(4, dtype=int))
    prices = witnesses.random_prices(0)

    def ranks_after(rounds, seconds_a_task):
        for _ in range(rounds):
            answers = team.solve_round(
                type(prices)(prices.multipliers, prices.inputs, seconds_a_task)
            )
        return len(set(answers.outputs[:, 0]))

    with venue.hosting(guests=1) as (team, host):
        host.guests[0].trip = 0.02
        team.distribute(witnesses)
        assert ranks_after(50, 0.0) == 1
        assert host.visits[0].rounds == 0
        assert ranks_after(4, 0.1) == 2
        assert ranks_after(8, 0.0) == 1


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_run_that_is_to_stop_does_not_wait_for_its_guests(venue, monkeypatch, is_frozen):
    monkeypatch.setenv("LAGRANGIAN_HPC_PATIENCE", "600")
    guest, stop = venue.invite("steady"), []
    with venue.hosting(guests=1, should_stop=lambda: bool(stop)) as (team, host):
        if is_frozen:
            guest.suspend()
        tasks = [Vigil(Deadline.after(600)), Vigil(Deadline.after(0.2))]
        outcomes = team.work_through(lambda: tasks.pop() if tasks else stop.append(True))
        assert next(outcomes) == "out of time"
        (last,) = outcomes
    assert last == "interrupted"
    assert host.visits[0].taken_back >= is_frozen


def test_pace_needs_a_clear_gain_to_bring_guests_in_and_a_loss_to_send_them_away():
    def wants(is_slow, work):
        pace = Pace(is_slow)
        for _ in range(3):
            pace.note(work)
        return pace.wants_guests(own_solvers=1, their_solvers=1, trip=1.0)

    assert [wants(False, work) for work in (1.0, 4.0, 7.0)] == [False, False, True]
    assert [wants(True, work) for work in (1.0, 4.0, 7.0)] == [False, True, True]


def test_a_run_of_another_release_is_not_joined(tmp_path):
    (tmp_path / "exchange-0.0.1").mkdir()
    with pytest.raises(InputError, match=r"uses lagrangian-hpc 0\.0\.1"):
        knock(tmp_path, lambda: False)


def test_a_run_of_another_user_is_not_joined(tmp_path, monkeypatch):
    (tmp_path / "exchange-0.0.1").mkdir()
    monkeypatch.setattr(os, "getuid", lambda: tmp_path.stat().st_uid + 1)
    with pytest.raises(InputError, match="belongs to another user"):
        knock(tmp_path, lambda: False)
