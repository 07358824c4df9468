"""The same work gives the same answers on any layout.

Each test runs in one process, with guests in a shared folder, and under `mpiexec`, where every rank
runs it together.
"""

import signal
import time
from functools import partial

import numpy as np
import pytest

from lagrangian_hpc._deadline import Deadline
from lagrangian_hpc.engine.launch import is_lead_rank, on_ranks
from lagrangian_hpc.engine.stopping import signals_stop_the_run
from lagrangian_hpc.errors import InputError, RunError
from tests.engine.toys import (
    Scale,
    Shoppers,
    Vigil,
    Witnesses,
    on_every_rank,
    process_id,
    sign_in,
    work_through,
)
from tests.engine.visitors import Venue

UNDER_MPI = [pytest.param(count, marks=pytest.mark.mpi(min_size=2)) for count in (1, 2, 3)]


@pytest.fixture(scope="module")
def venue(tmp_path_factory):
    with Venue(tmp_path_factory.mktemp("venue")) as venue:
        venue.invite("single")
        venue.invite("pair", ranks=2)
        yield venue


@pytest.fixture(params=[pytest.param(None, id="alone"), "folder", *UNDER_MPI])
def with_team(request):
    """Calls a function with a team in so many partitions, and gives every rank its value."""

    def call(lead):
        def arrange_and_lead(team):
            assert (team.ranks > 1) == (request.param is not None)
            team.arrange(request.param and min(request.param, team.ranks))
            return lead(team)

        return on_ranks(arrange_and_lead)

    def call_with_guests(lead):
        with request.getfixturevalue("venue").hosting(guests=2) as (team, _):
            team.distribute = partial(team.distribute, is_slow=True)
            return lead(team)

    return call_with_guests if request.param == "folder" else call


@pytest.mark.parametrize(
    ("tasks", "rows"), [(40, 90), (3, 20), (1, 1), (0, 4), (5, 0), (9, 60_000)]
)
def test_rounds_give_the_answers_of_one_process(with_team, tasks, rows):
    shoppers = Shoppers.random(tasks, rows)
    rounds = [shoppers.random_prices(seed) for seed in range(4)]

    def lead(team):
        team.distribute(shoppers)
        return [team.solve_round(prices) for prices in rounds]

    for prices, answers in zip(rounds, with_team(lead), strict=True):
        expected = shoppers.solve(prices)
        np.testing.assert_array_equal(answers.use, expected.use, strict=True)
        np.testing.assert_array_equal(answers.outputs, expected.outputs, strict=True)


def test_new_resident_tasks_replace_the_old(with_team):
    many, few = Shoppers.random(30, 50), Shoppers.random(2, 40, seed=1)

    def lead(team):
        for shoppers in (many, few):
            team.distribute(shoppers)
            answers = team.solve_round(shoppers.random_prices(0))
        return answers

    np.testing.assert_array_equal(with_team(lead).use, few.solve(few.random_prices(0)).use)


def test_every_rank_holds_an_equal_share_and_gets_only_its_rows(with_team):
    witnesses = Witnesses(np.eye(28, dtype=int))

    def lead(team):
        team.distribute(witnesses)
        return team.solvers, team.solve_round(witnesses.random_prices(0)).outputs

    ranks, lines = with_team(lead)
    assert len(set(lines[:, 0])) == ranks
    assert set(lines[:, 1]) == {28 // ranks}


def test_each_queued_task_runs_once_with_the_latest_context(with_team):
    tasks = [Scale(number, seconds=number % 4 / 400) for number in range(30)]

    def lead(team):
        outcomes = []
        for factor in (2, 5):
            team.broadcast(factor)
            outcomes.append(sorted(work_through(team, tasks)))
        return outcomes

    assert with_team(lead) == [[task(factor) for task in tasks] for factor in (2, 5)]


def test_the_queue_starts_a_task_on_every_rank(with_team, tmp_path):
    def lead(team):
        return team.solvers, on_every_rank(team, process_id, tmp_path)

    ranks, processes = with_team(lead)
    assert len(set(processes)) == ranks


def test_a_task_may_build_on_the_outcomes_so_far(with_team):
    def lead(team):
        team.broadcast(2)
        ready, seen = [Scale(1)], []
        for number, doubled in team.work_through(lambda: ready.pop() if ready else None):
            seen.append(number)
            if doubled < 32:
                ready.extend([Scale(doubled), Scale(doubled + 1)])
        return sorted(seen)

    assert with_team(lead) == list(range(1, 32))


def test_rounds_may_run_while_tasks_are_in_the_queue(with_team):
    shoppers = Shoppers.random(20, 30)
    prices = shoppers.random_prices(0)

    def lead(team):
        team.distribute(shoppers)
        team.broadcast(3)
        waiting = (Scale(number, seconds=0.003) for number in range(12))
        outcomes = team.work_through(lambda: next(waiting, None))
        return {outcome: team.solve_round(prices).use.tolist() for outcome in outcomes}

    rows = shoppers.solve(prices).use.tolist()
    assert with_team(lead) == {(number, 3 * number): rows for number in range(12)}


def test_what_a_task_does_to_its_context_stays_on_its_rank(with_team, tmp_path):
    def lead(team):
        team.broadcast([])
        return on_every_rank(team, sign_in, tmp_path)

    assert {len(visitors) for visitors in with_team(lead)} == {1}


def test_an_error_of_the_lead_is_raised_on_every_rank(with_team):
    def lead(team):
        raise InputError("no such file")

    with pytest.raises(InputError, match="no such file"):
        with_team(lead)
    assert with_team(lambda team: "the next run is unharmed") == "the next run is unharmed"


@pytest.mark.mpi(min_size=2)
def test_other_ranks_get_their_own_form_of_the_value():
    value = on_ranks(lambda team: "plan", for_workers=str.upper)
    assert value == ("plan" if is_lead_rank() else "PLAN")


@pytest.mark.mpi(min_size=2)
def test_a_workers_failure_is_raised_on_every_rank():
    def lead(team):
        team.arrange(1)
        team.broadcast(None)
        work_through(team, [Scale(1)])

    with pytest.raises(RunError, match="rank 1 failed: TypeError"):
        on_ranks(lead)


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("partitions", [1, 2])
def test_a_signal_to_the_lead_alone_cuts_short_the_tasks_of_other_ranks(partitions):
    def lead(team):
        team.arrange(partitions)
        with signals_stop_the_run():
            signal.raise_signal(signal.SIGTERM)
            return work_through(team, [Vigil(Deadline.after(60))] * team.solvers)

    assert set(on_ranks(lead)) == {"interrupted"}


class Sleepers(Shoppers):
    def solve(self, prices):
        time.sleep(1)
        return super().solve(prices)


def wait_for_the_lead(team):
    time.sleep(1)


def wait_for_a_round(team):
    sleepers = Sleepers(np.ones((1, 1), int))
    team.distribute(sleepers)
    team.solve_round(sleepers.random_prices(0))


def wait_for_a_task(team):
    team.broadcast(1)
    work_through(team, [Scale(1, seconds=1)])


@pytest.mark.mpi(min_size=2)
@pytest.mark.parametrize("wait", [wait_for_the_lead, wait_for_a_round, wait_for_a_task])
def test_ranks_that_wait_do_not_spin(wait):
    def lead(team):
        team.arrange(min(team.ranks, 3))
        wait(team)

    on_ranks(lambda team: None)  # so that all start together
    cpu, wall = time.process_time(), time.monotonic()
    on_ranks(lead)
    # Seven ranks that spin on two cores would each use 2/7 of the time.
    assert time.process_time() - cpu < 0.15 * (time.monotonic() - wall)
