from math import inf, nan
from time import monotonic

import pytest

from lagrangian_hpc.engine.record import Record, relative_gap
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.errors import RunError


@pytest.fixture
def record():
    return Record(Clock(monotonic(), 300))


@pytest.mark.parametrize(
    ("objective", "bound", "gap"),
    [(100, 75, 0.25), (-75, -100, 0.25), (0, 0, 0), (5, 0, 1), (None, 1, None), (1, None, None)],
)
def test_the_gap_is_over_the_larger_value(objective, bound, gap):
    assert relative_gap(objective, bound) == gap


def test_only_improvements_are_kept_and_announced(record):
    heard = []
    record.listener = heard.append
    plans = [record.offer_plan(name, cost, name) for name, cost in [("a", 9), ("b", 8), ("c", 8)]]
    bounds = [record.offer_bound(bound, "prices", {"at": bound}) for bound in (2, 6, 4)]
    assert plans == bounds == [True, True, False]
    assert (record.plan, record.multipliers, record.gap) == ("b", {"at": 6}, 0.25)
    assert heard == record.history
    assert [(event.bound, event.objective, event.source) for event in heard] == [
        (None, 9, "a"),
        (None, 8, "b"),
        (2, 8, "prices"),
        (6, 8, "prices"),
    ]


def test_a_bound_may_pass_the_plan_only_by_rounding_and_is_never_clamped(record):
    record.offer_plan("plan", 1e6, "rounding")
    record.offer_bound(1e6 + 0.5, "prices")
    assert record.bound == 1e6 + 0.5
    with pytest.raises(RunError, match="lies above the plan"):
        record.offer_bound(1e6 + 2, "prices")


def test_a_plan_below_the_bound_is_an_error(record):
    record.offer_bound(10, "prices")
    with pytest.raises(RunError, match="lies above the plan"):
        record.offer_plan("plan", 9, "rounding")


def test_infinitely_bad_offers_are_no_improvement(record):
    assert not record.offer_bound(-inf, "prices")
    assert not record.offer_plan("plan", inf, "rounding")
    assert (record.bound, record.plan, record.history) == (None, None, [])


@pytest.mark.parametrize("value", [nan, inf])
def test_an_offer_that_is_no_number_is_an_error(record, value):
    record.offer_bound(1, "prices")
    record.offer_plan("plan", 2, "rounding")
    with pytest.raises(RunError, match="prices gave"):
        record.offer_bound(value, "prices")
    with pytest.raises(RunError, match="rounding gave"):
        record.offer_plan("other", -value, "rounding")
    assert (record.bound, record.objective, record.plan) == (1, 2, "plan")


def test_an_impossible_job_has_no_bound_and_can_have_no_plan(record):
    record.offer_bound(1, "prices")
    record.prove_infeasible("too few sites")
    assert not record.offer_bound(2, "prices")
    assert (record.infeasible, record.bound, record.reason) == (True, None, "too few sites")
    with pytest.raises(RunError, match="proved impossible: too few sites"):
        record.offer_plan("plan", 3, "rounding")


def test_a_job_with_a_plan_cannot_be_proved_impossible(record):
    record.offer_plan("plan", 3, "rounding")
    with pytest.raises(RunError, match="proved impossible: too few sites"):
        record.prove_infeasible("too few sites")


def test_a_record_that_maximises_keeps_the_highest_plan_and_the_lowest_bound():
    record = Record(Clock(monotonic(), 300), maximise=True)
    plans = [record.offer_plan(value, value, "search") for value in (-inf, 0, 60, 50)]
    bounds = [record.offer_bound(bound, "master") for bound in (inf, 100, 80, 90)]
    assert plans == bounds == [False, True, True, False]
    assert (record.plan, record.bound, record.gap) == (60, 80, 0.25)
    with pytest.raises(RunError, match="lies below the plan"):
        record.offer_bound(59, "master")


@pytest.mark.parametrize("noise", [1e-12, -1e-12])
def test_rounding_beside_a_plan_of_zero_is_no_gap(noise):
    record = Record(Clock(0, 1))
    record.offer_plan("idle", 0.0)
    record.offer_bound(noise)
    assert record.gap == 0
