"""Shards and their peers. Under `mpiexec`, every rank runs each test together."""

import os
import weakref
from operator import attrgetter

import numpy as np
import pytest

from lagrangian_hpc.decomposition.bisection import bisect
from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.peers import Route
from lagrangian_hpc.errors import RunError

UNDER_MPI = pytest.mark.mpi(min_size=2)
ALIVE = weakref.WeakSet()


@pytest.fixture(params=["alone", *(pytest.param(n, marks=UNDER_MPI) for n in ("all", "some"))])
def with_peers(request):
    def lead(test, team):
        team.arrange(min(2, team.ranks))
        test(team.peers(team.ranks if request.param == "all" else (team.ranks + 1) // 2))

    return lambda test: on_ranks(lambda team: lead(test, team))


def table_of(number, keys):
    """Which keys a peer has, and numbers whose sum depends on its order."""
    random = np.random.default_rng(number)
    has = random.permutation(keys)[: keys // 2]
    return has, random.normal(size=(len(has), 3)) * 10.0 ** random.integers(-8, 8, (len(has), 1))


def summed(peers, keys):
    has, values = table_of(peers.number, keys)
    return peers.halo(has).sum(values)


def collectives(peers):
    own = peers.number
    pair, text = peers.sum((own, np.full(2, own))), peers.combine(str(own), "{} {}".format)
    return pair[0], pair[1].tolist(), text, peers.gather(own), peers.decide(own, max)


def routed(peers):
    to = np.random.default_rng(peers.number).integers(peers.size, size=5 * peers.number)
    route = Route(peers, to)
    came = route.forward(np.column_stack([to, np.arange(len(to))]))
    return (came[:, 0] == peers.number).all(), route.back(came[:, 1]).tolist()


def parted(peers, is_one_place):
    points = np.random.default_rng(peers.number).random((3000 * peers.number + 50, 2)) * (
        not is_one_place
    )
    return np.bincount(bisect(peers, points, [1, 2, 2, 5]), minlength=4)


class Kept:
    def __init__(self, _peers, item):
        self.item, self.process = item, os.getpid()
        ALIVE.add(self)


def alive(_shard):
    return len(ALIVE)


def fail_on_the_last(peers):
    return peers.sum(1 / (peers.size - 1 - peers.number))


def test_every_peer_gets_the_same_from_all_in_order(with_peers):
    def test(peers):
        numbers = list(range(len(peers)))
        total, text = sum(numbers), " ".join(map(str, numbers))
        assert peers.call(collectives) == [(total, [total] * 2, text, numbers, numbers[-1])] * len(
            peers
        )

    with_peers(test)


@pytest.mark.parametrize("keys", [0, 6, 20_000])
def test_the_holders_of_a_key_get_the_very_same_sum(with_peers, keys):
    def test(peers):
        tables, total = (
            [table_of(number, keys) for number in range(len(peers))],
            np.zeros((keys, 3)),
        )
        for has, values in tables:
            total[has] += values
        for (has, _), sums in zip(tables, peers.call(summed, keys), strict=True):
            np.testing.assert_array_equal(sums, total[has])

    with_peers(test)


def test_rows_reach_their_peers_and_answers_come_back_in_order(with_peers):
    def test(peers):
        assert peers.call(routed) == [(True, list(range(5 * n))) for n in range(len(peers))]

    with_peers(test)


@pytest.mark.parametrize("is_one_place", [False, True])
def test_bisection_gives_each_part_its_share(with_peers, is_one_place):
    def test(peers):
        counts = sum(peers.call(parted, is_one_place))
        assert counts / counts.sum() == pytest.approx([0.1, 0.2, 0.2, 0.5], abs=0.02)

    with_peers(test)


def test_shards_stay_on_their_ranks_for_as_long_as_their_handle_lives(with_peers):
    def test(peers):
        kept = peers.derive(Kept, each="abcdefg"[: len(peers)])
        assert "".join(kept.call(attrgetter("item"))) == "abcdefg"[: len(peers)]
        assert len(set(kept.call(attrgetter("process")))) == len(peers)
        assert peers.call(alive) == [1] * len(peers)
        del kept
        assert peers.call(alive) == [0] * len(peers)

    with_peers(test)


@UNDER_MPI
def test_a_failure_on_one_peer_ends_those_that_wait_for_it():
    with pytest.raises(RunError, match="failed: ZeroDivisionError"):
        on_ranks(lambda team: team.peers(team.ranks).call(fail_on_the_last))


@UNDER_MPI
def test_the_master_cannot_wait_alone_for_peers_that_were_never_called():
    with pytest.raises(RunError, match="only within a call"):
        on_ranks(lambda team: team.peers(2).own.sum(1))
