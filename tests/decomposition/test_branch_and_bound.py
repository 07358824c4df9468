from math import inf

import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.decomposition.branch_and_bound import BranchAndBound
from lagrangian_hpc.decomposition.dive import TreeParameters
from tests.decomposition.knapsacks import Knapsack, leg


def tree_with(expand=Knapsack.expand, fingerprint=0, **parameters):
    def method(problem, run):
        chosen = TreeParameters(seconds_per_dive=inf, work_per_dive=3, **parameters)
        tree = BranchAndBound(run, problem, problem.root, expand, chosen, fingerprint=fingerprint)
        tree.resume()
        tree.explore()

    return method


def assert_brackets(problem, record):
    best, sign = problem.optimum(), problem.sign
    assert all(sign * (at.bound - best) <= 1e-9 for at in record.history if at.bound is not None)
    assert problem.fits(record.plan) and record.objective == problem.objective(record.plan)


@pytest.mark.parametrize("memory_bytes", [0, 1000, 1e6])
@pytest.mark.parametrize("seed", range(12))
def test_a_gap_of_zero_meets_enumeration_in_any_memory(seed, memory_bytes):
    problem = Knapsack.random(seed)
    run = leg(problem, tree_with(memory_bytes=memory_bytes))
    assert_brackets(problem, run.record)
    assert (run.stop_reason, run.record.objective) == ("gap", approx(problem.optimum()))


@pytest.mark.parametrize("seed", range(24))
def test_a_wide_gap_is_met_with_a_true_bound(seed):
    problem = Knapsack.random(seed)
    run = leg(problem, tree_with(), gap=0.2)
    assert_brackets(problem, run.record)
    assert run.stop_reason == "gap"


@pytest.mark.parametrize("seed", range(12))
def test_short_legs_reach_the_optimum_and_expand_no_node_twice(seed, tmp_path):
    problem, seen = Knapsack.random(seed), []

    def expand(problem, node, dive):
        seen.append(node.branch)
        return problem.expand(node, dive)

    record, legs = None, 0
    while (legs := legs + 1) < 500:
        run = leg(problem, tree_with(expand), 0.0, 25, record, tmp_path / "run.h5")
        record = run.record
        if run.gap_is_met:
            break
    assert_brackets(problem, record)
    assert legs > 1 and record.objective == approx(problem.optimum())
    assert len(seen) == len(set(seen))


@pytest.mark.parametrize("seed", range(6))
def test_a_narrower_gap_looks_again_at_what_was_pruned(seed, tmp_path):
    problem = Knapsack.random(seed)
    wide = leg(problem, tree_with(), gap=0.5).record
    narrow = leg(problem, tree_with(), earlier=wide, path=tmp_path / "run.h5")
    assert (narrow.stop_reason, narrow.record.objective) == ("gap", approx(problem.optimum()))


def test_a_tree_with_another_fingerprint_is_not_resumed(tmp_path):
    problem, seen = Knapsack.random(0), []
    first = leg(problem, tree_with(), looks=30).record
    again = tree_with(lambda _, node, dive: seen.append(node.branch) or [], fingerprint=1)
    leg(problem, again, earlier=first, path=tmp_path / "run.h5")
    assert seen == [()]


def test_a_node_that_is_given_up_keeps_the_gap_open_and_the_run_says_why():
    def expand(problem, node, dive):
        if node.branch == (1,):
            dive.give_up(node)
            return []
        return problem.expand(node, dive)

    problem = Knapsack.random(0)
    run = leg(problem, tree_with(expand))
    assert_brackets(problem, run.record)
    assert (run.stop_reason, run.record.ending) == (None, "size_limit")


def test_a_node_that_is_given_up_for_want_of_time_stays_open(tmp_path):
    def expand(problem, node, dive):
        while not dive.deadline.has_passed():
            pass
        dive.give_up(node)
        return []

    problem = Knapsack.random(0)
    stopped = leg(problem, tree_with(expand), looks=50).record
    resumed = leg(problem, tree_with(), earlier=stopped, path=tmp_path / "run.h5")
    assert resumed.stop_reason == "gap"


def test_a_tree_with_no_plan_proves_that_there_is_none():
    run = leg(Knapsack.random(0), tree_with(lambda *_: []))
    assert (run.stop_reason, run.record.bound) == ("infeasible", None)


def test_a_branch_that_cannot_be_stored_is_refused_at_once():
    def method(problem, run):
        lh.branch_and_bound(run, problem, lh.Node(-inf, {1: 2}), Knapsack.expand)

    with pytest.raises(lh.RunError, match="holds a dict"):
        leg(Knapsack.random(0), method)
