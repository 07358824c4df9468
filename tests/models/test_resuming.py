"""Each method, stopped again and again and resumed from its state, still finds the optimum."""

from itertools import count
from time import monotonic

import pytest

from lagrangian_hpc import load_job
from lagrangian_hpc._deadline import stop_also_when
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.io.results.run_file import Checkpoint, StoredRun, read_run, write_run
from lagrangian_hpc.models.fleet.model import MODEL as FLEET
from lagrangian_hpc.models.last_mile.model import MODEL as LAST_MILE
from lagrangian_hpc.models.path_choice.cover.model import MODEL as PATH_COVER
from lagrangian_hpc.models.path_choice.model import MODEL as PATH_CHOICE
from tests.models.path_choice.cover.enumeration import least_cost, tiny_cover
from tests.support import tiny_cases, tiny_networks
from tests.support.processes import ROOT

NEAR = {"service.nearest_sites": 2}


def leg(model, method, problem, earlier, looks, path, gap=0.0):
    """A run that goes on from `earlier`, and is stopped when it has asked so often whether to."""
    clock, asked = Clock(monotonic(), 120), count()
    record = Record(clock, maximise=model.maximise)
    if earlier is not None and earlier.plan is not None:
        fields = ({}, 0.0, earlier.objective, earlier.bound, method, vars(earlier.plan))
        write_run(path, StoredRun(checkpoint=Checkpoint(*fields, earlier.state)))
        stored = read_run(path).checkpoint
        record.plan, record.objective = model.plan_type(**stored.plan), stored.objective
        record.state = stored.state  # but not the bound, which the state must prove by itself
    with stop_also_when(lambda: looks is not None and next(asked) >= looks):
        model.methods[method](problem, Run(Team.alone(), record, clock, gap, seed=0))
    return record


def assert_optimal(model, problem, record, best):
    assert record.infeasible == (best is None)
    if best is not None:
        assert not model.evaluate(problem, record.plan).violations
        assert [record.objective, record.bound] == pytest.approx([best, best], rel=2e-6)


@pytest.mark.parametrize("seed", range(30))
def test_benders_goes_on_with_its_open_nodes(seed, tmp_path):
    problem, record = tiny_networks.tiny_network(seed), None
    for looks in (1, 3, 5, 8, 13, 21, None):
        record = leg(PATH_CHOICE, "benders", problem, record, looks, tmp_path / "run.h5")
    assert_optimal(PATH_CHOICE, problem, record, tiny_networks.optimum(problem))


@pytest.mark.parametrize("seed", range(10))
def test_benders_looks_again_at_what_a_wider_gap_set_aside(seed, tmp_path):
    problem, record = tiny_networks.tiny_network(seed), None
    for gap in (0.9, 0.0):
        record = leg(PATH_CHOICE, "benders", problem, record, None, tmp_path / "run.h5", gap)
    assert_optimal(PATH_CHOICE, problem, record, tiny_networks.optimum(problem))


@pytest.mark.parametrize("seed", range(15))
def test_lagrangian_goes_on_with_its_prices_and_cuts(seed, tmp_path):
    problem, record = tiny_cases.tiny_problem(seed), None
    for looks in (20, 150, 300, None):
        record = leg(LAST_MILE, "lagrangian", problem, record, looks, tmp_path / "run.h5")
    assert_optimal(LAST_MILE, problem, record, tiny_cases.optimum(problem))


@pytest.mark.parametrize("method", ["benders-paper", "cover"])
@pytest.mark.parametrize("seed", range(6))
def test_a_benders_loop_goes_on_with_its_cuts(method, seed, tmp_path):
    model, problem, record = PATH_CHOICE, tiny_networks.tiny_network(seed), None
    best = tiny_networks.optimum(problem)
    if method == "cover":
        model, method, problem = PATH_COVER, "benders", tiny_cover(seed)
        best = least_cost(problem)
    for looks, gap in ((40, 0.0), (None, 0.5), (150, 0.0), (None, 0.0)):
        record = leg(model, method, problem, record, looks, tmp_path / "run.h5", gap)
    assert_optimal(model, problem, record, best)


def test_the_last_mile_tree_goes_on_with_its_open_nodes(tmp_path):
    problem, path = loaded(load_job(ROOT / "jobs" / "town.toml", NEAR)).problem, tmp_path / "run.h5"
    first = leg(LAST_MILE, "lagrangian", problem, None, None, path, gap=1e-4)
    assert first.history[-1].source == "branching"
    resumed = leg(LAST_MILE, "lagrangian", problem, first, None, path, gap=1e-4)
    assert [event.bound for event in resumed.history if event.source == "branching"] == [
        first.bound
    ]


def test_the_fleets_tree_goes_on_with_its_open_nodes(tmp_path):
    problem, path = loaded(load_job(ROOT / "jobs" / "fleet-10.toml")).problem, tmp_path / "run.h5"
    whole = leg(FLEET, "branch-and-bound", problem, None, None, path)
    record = None
    for _ in range(50):
        record = leg(FLEET, "branch-and-bound", problem, record, 200, path)
        if record.gap <= 1e-6:
            break
    assert leg(FLEET, "branch-and-bound", problem, None, 200, path).gap > 1e-6
    assert_optimal(FLEET, problem, record, whole.objective)


def test_the_stored_prices_prove_at_once_what_took_many_rounds(tmp_path):
    problem = loaded(load_job(ROOT / "jobs" / "town.toml")).problem
    first = leg(LAST_MILE, "lagrangian", problem, None, 2500, tmp_path / "run.h5")
    resumed = leg(LAST_MILE, "lagrangian", problem, first, 125, tmp_path / "run.h5")
    afresh = leg(LAST_MILE, "lagrangian", problem, None, 125, tmp_path / "run.h5")
    assert first.bound - resumed.bound < 0.3 * (first.bound - afresh.bound)


def test_a_published_method_proves_its_best_bound_again_in_its_first_round(tmp_path):
    problem = loaded(load_job(ROOT / "jobs" / "village.toml")).problem
    first = leg(LAST_MILE, "lagrangian-mccormick", problem, None, 600, tmp_path / "run.h5")
    resumed = leg(LAST_MILE, "lagrangian-mccormick", problem, first, 600, tmp_path / "run.h5")
    assert first.history[0].bound < 0.5 * first.bound
    assert resumed.history[0].bound >= first.bound * (1 - 1e-4)
