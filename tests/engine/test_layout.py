import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.engine.layout import Place, default_partitions, lay_out
from lagrangian_hpc.errors import InputError

layouts = st.integers(1, 300).flatmap(
    lambda ranks: st.tuples(st.just(ranks), st.integers(1, ranks))
)


def places(top):
    return [top, *(place for below in top.below for place in places(below))]


def depth(top):
    return 1 + max(map(depth, top.below), default=0)


@given(layouts)
def test_every_rank_has_one_place_and_neighbours_stay_together(layout):
    ranks, _ = layout
    assert [place.rank for place in places(lay_out(*layout))] == list(range(ranks))


@given(layouts)
def test_there_are_three_levels_at_most_and_only_masters_rest(layout):
    top = lay_out(*layout)
    assert depth(top) <= 3
    assert all(place.solves or place.below for place in places(top))
    assert top.solvers == sum(place.solves for place in places(top))


@given(st.integers(2, 40), st.integers(1, 400))
def test_with_ranks_to_spare_partitions_are_as_many_as_asked_and_even(partitions, spare):
    sizes = [len(places(master)) for master in lay_out(2 * partitions + spare, partitions).below]
    assert len(sizes) == partitions
    assert max(sizes) - min(sizes) <= 1


@pytest.mark.parametrize("ranks", range(1, 9))
def test_with_few_ranks_the_masters_solve_too(ranks):
    assert {lay_out(ranks, partitions).solvers for partitions in range(1, ranks + 1)} == {ranks}


def test_seven_ranks_in_three_partitions():
    masters = tuple(Place(rank, True, (Place(rank + 1, True),)) for rank in (1, 3, 5))
    assert lay_out(7, 3) == Place(0, True, masters)


@given(st.integers(1, 4096))
def test_by_default_no_master_feeds_more_than_64_ranks(ranks):
    top = lay_out(ranks, default_partitions(ranks))
    assert max(len(place.below) for place in places(top)) <= 64


def test_more_partitions_than_ranks_says_how_to_start():
    with pytest.raises(InputError, match="mpiexec -n 3"):
        lay_out(2, 3)
