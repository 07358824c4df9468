"""The steps for heavy rows and small cores, each on its own against enumeration."""

from dataclasses import replace
from functools import partial
from itertools import islice, product
from math import inf
from time import monotonic

import numpy as np
import pytest

from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.banks import time_cost
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.feasible_plan import offer_plan
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.mip import cluster_solving
from lagrangian_hpc.models.last_mile.lagrangian.mip.cluster_solving import ClusterSolving
from lagrangian_hpc.models.last_mile.lagrangian.mip.cores import CoreSolving
from lagrangian_hpc.models.last_mile.lagrangian.mip.queue_curves import queue_curve
from lagrangian_hpc.models.last_mile.lagrangian.mix import FROM_BELOW
from lagrangian_hpc.models.last_mile.lagrangian.parameters import ASCENT, BRANCHING
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.knapsacks import KnapsackBound
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.reduction import (
    domain_within,
    options_within,
)
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.root import RootBound
from lagrangian_hpc.models.last_mile.lagrangian.repacking.turn import Repacking
from lagrangian_hpc.models.last_mile.lagrangian.search.plan_search import PlanSearch
from lagrangian_hpc.models.last_mile.lagrangian.setting_up import set_up
from lagrangian_hpc.models.last_mile.lagrangian.sizing import size_sites
from lagrangian_hpc.models.last_mile.lagrangian.toys import toy_problems
from lagrangian_hpc.models.last_mile.prepared import prepare
from lagrangian_hpc.models.last_mile.problem import Charger
from tests.support.tiny_cases import optimum, tiny_problem
from tests.support.tiny_plans import checker, enumerated_optimum, write_tiny_job


@pytest.fixture(scope="module")
def cases(reference_data, tmp_path_factory):
    """Problems that need a search, with their optima: the paper's kind, and with planning keys."""
    found = [(tiny_problem(seed), optimum(tiny_problem(seed)) or inf) for seed in range(50)]
    for seed in range(70):
        job = write_tiny_job(tmp_path_factory.mktemp("job"), seed)
        if (best := enumerated_optimum(checker(reference_data).Job(job))) < inf:
            found.append((loaded(job).problem, best))
    return [(problem, best) for problem, best in found if prepare(problem, new_run().record)]


def new_run():
    clock = Clock(monotonic(), 100)
    return Run(Team.alone(), Record(clock), clock, 0.0, 0)


def at_the_root(problem):
    """A run that knows no bound and no plan, so that nothing can hide a false one."""
    run = new_run()
    root = RootBound(set_up(problem, run), run)
    root.ascend(ASCENT.first._replace(stages=8))
    return run, root, partial(offer_plan, problem, run.record)


def checked_cost(problem, run):
    if run.record.plan is None:
        return inf
    evaluation = evaluate(problem, run.record.plan)
    assert not evaluation.violations
    assert evaluation.objective == pytest.approx(run.record.cost, rel=1e-9)
    return evaluation.objective


def test_the_solver_alone_brackets_every_optimum(cases):
    assert 80 < sum(best < inf for _, best in cases) < len(cases)
    for problem, best in cases:
        (run, root, offer), bounds = at_the_root(problem), []
        solver = CoreSolving(root, run, offer, lambda bound, _, to=bounds: to.append(bound))
        for _ in range(3):  # The later turns have whole households, and a plan to narrow the core.
            solver.take_turn()
        assert best * 0.99 <= max(*bounds, root.best) <= best * (1 + 1e-9)
        assert checked_cost(problem, run) == pytest.approx(best, rel=2e-3)


def test_reduced_costs_never_rule_out_the_optimum(cases):
    narrowed = 0
    for problem, best in (case for case in cases if case[1] < inf):
        run, root, offer = at_the_root(problem)
        CoreSolving(root, run, offer, lambda *_: None).take_turn()
        network, plan = root.dual.instance.network, run.record.plan
        if plan is None:
            continue
        room = max(run.record.cost - root.latest.bound, 0) + 1e-7 * (best or 1)
        options, _ = options_within(root.dual, root.latest, room, 1000)
        domain, counts = domain_within(root.dual, root.latest, room), plan.counts[network.site_of]
        own = enumerate(network.sites_in(plan)[network.household_of])
        assert set(own) <= set(zip(options.household, options.site, strict=True))
        assert (counts <= domain.most).all()
        assert (counts >= domain.fewest)[counts.any(axis=1) | domain.must_open].all()
        narrowed += len(options.site) < network.is_option.sum()
    assert narrowed > 20


def test_knapsacks_never_pass_the_optimum_and_often_pass_the_root(cases):
    gains = 0
    for problem, best in (case for case in cases if 0 < case[1] < inf):
        _, root, _ = at_the_root(problem)
        bounds = KnapsackBound(root.dual, root.latest, 1.3 * best).ascend(1.3 * best, lambda: False)
        bound = max(islice(bounds, 300))
        assert bound <= best * (1 + 1e-9)
        gains += bound > 1.005 * root.best
    assert gains >= 10


@pytest.mark.parametrize("step", ["repacking", "clusters"])
def test_a_search_from_the_first_plan_keeps_the_rules_and_mostly_finds_the_optimum(
    cases, step, monkeypatch
):
    monkeypatch.setattr(cluster_solving, "BRANCHING", BRANCHING._replace(tiny=0))
    hits = []
    for problem, best in cases[::3]:
        run, root, offer = at_the_root(problem)
        search = PlanSearch(set_up(problem, run), run)
        search.round_off(root.latest)
        if step == "repacking":
            Repacking(root, search, run, offer).take_turn()
        elif run.record.plan:
            ClusterSolving(root, run, offer).take_turn()
        else:
            continue
        cost = checked_cost(problem, run)
        assert cost >= best * (1 - 1e-9)
        hits.append(cost <= best * 1.001)
    assert np.mean(hits) > 0.85


@pytest.mark.parametrize("tolerance", [10.0, 0.3])
def test_a_queues_broken_line_lies_just_under_its_cost(tolerance):
    banks = prepare(next(toy_problems()), new_run().record).banks
    for kind, count in product(range(2), (1, 2)):
        curve = queue_curve(banks, kind, count, tolerance, inf, inf)
        loads = np.linspace(0, banks.capacity[kind, count], 333)
        exact = np.array([time_cost(banks, kind, count, load)[0] for load in loads])
        miss = exact - banks.time_cost * loads / banks.throughput[kind] - np.interp(loads, *curve)
        assert -1e-9 <= miss.min() <= miss.max() <= 2 * tolerance


@pytest.mark.parametrize("price", [0.0, 20.0])
def test_among_many_types_in_little_room_the_cheapest_mix_is_found(price):
    """With no cost of time, the cheapest mix is the cheapest that can carry the load."""
    rates = np.linspace(1, 2, 5).tolist()
    chargers = tuple(Charger(f"{n}", price * rate**1.4, rate, 3) for n, rate in enumerate(rates))
    toy = next(toy_problems())
    sites = replace(toy.sites, max_chargers=np.full(len(toy.sites.ids), 6.0))
    homes = replace(toy.households, charges_per_day=10 * toy.households.charges_per_day)
    problem = replace(toy, sites=sites, households=homes, chargers=chargers, waiting_per_min=0.0)
    instance = build_instance(prepare(replace(problem, unserved_cost=9.0), new_run().record))
    mixes = np.array([mix for mix in product(range(4), repeat=5) if 0 < sum(mix) <= 6])
    carried = instance.banks.capacity[np.arange(5), mixes].sum(axis=1)
    loads = np.linspace(1, 1.05 * carried.max(), 60)
    best = np.where(carried >= loads[:, None], mixes @ instance.banks.hardware, inf).min(axis=1)
    at_one_site = instance.supply, instance.equipment.at(np.zeros(60, int)), np.zeros(4), loads
    sizes = size_sites(*at_one_site)
    found = np.where(sizes.cost < inf, sizes.counts @ instance.banks.hardware, inf)
    assert found == pytest.approx(best, rel=5e-3)  # Rough values may misjudge a near tie.
    assert (size_sites(*at_one_site, FROM_BELOW).cost <= best + 1e-9).all()
