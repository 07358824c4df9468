import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.engine.rounds import Share, combine
from lagrangian_hpc.engine.scheduling import deal
from tests.engine.toys import Shoppers

sizes = st.lists(st.integers(0, 1000), max_size=80).map(lambda sizes: np.array(sizes, int))
takers = st.lists(st.integers(0, 5), min_size=1, max_size=7).filter(any)


def test_the_largest_go_first_and_every_other_lap_runs_backwards():
    shares = deal(np.array([1, 6, 3, 5, 2, 4]), [1, 1, 1])
    assert [share.tolist() for share in shares] == [[0, 1], [3, 4], [2, 5]]


@given(sizes, takers)
def test_each_task_is_dealt_once_and_keeps_its_order(sizes, takers):
    shares = deal(sizes, takers)
    assert sorted(np.concatenate(shares)) == list(range(len(sizes)))
    assert all((np.diff(share) > 0).all() for share in shares)


@given(sizes, takers)
def test_each_taker_is_within_one_task_of_a_fair_share(sizes, takers):
    for solvers, share in zip(takers, deal(sizes, takers), strict=True):
        assert abs(len(share) - solvers * len(sizes) / sum(takers)) <= solvers
        fair = solvers * sizes.sum() / sum(takers)
        assert abs(sizes[share].sum() - fair) <= solvers * sizes.max(initial=0)


@given(st.integers(1, 30), st.integers(0, 30), takers, st.integers(0, 1000))
def test_a_round_in_shares_gives_the_answers_of_the_whole(tasks, rows, takers, seed):
    shoppers = Shoppers.random(tasks, rows, seed)
    prices, parts = shoppers.random_prices(seed), []
    for share in reversed(deal(shoppers.sizes, takers)):
        part, touched = shoppers.select(share)
        held = Share(share, touched)
        parts.append((held, part.solve(held.cut(prices))))
    answers, expected = combine(prices, parts), shoppers.solve(prices)
    np.testing.assert_array_equal(answers.use, expected.use)
    np.testing.assert_array_equal(answers.outputs, expected.outputs)
