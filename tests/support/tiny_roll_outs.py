"""Seeded tiny jobs with stages, and the cost of every set of stations by the reference checker."""

import tomllib
from functools import cache, reduce
from itertools import product
from math import inf
from typing import NamedTuple

import numpy as np

from tests.support.tiny_plans import time_at, write_tiny_job


def write_staged_job(folder, seed):
    """Demand may fall as well as rise, and a budget may be nothing."""
    job, rng = write_tiny_job(folder, seed), np.random.default_rng([seed, 1])
    lines, factor = [], rng.uniform(0.2, 0.6)
    for stage in range(rng.integers(2, 4)):
        lines += ["[[stages]]", f'name = "{2030 + stage}"', f"years = {rng.integers(1, 9)}"]
        lines += [f"demand_factor = {factor}"]
        if rng.random() < 0.7:
            budget = rng.choice([0, 5, 10, 14, 20, 30] if stage else [14, 20, 30, 45]) * 10_000
            lines += [f"capital_budget = {budget}"]
        factor *= rng.uniform(0.8, 2.4)
    job.write_text(job.read_text() + "\n".join(lines) + "\n")
    return job


class Enumeration(NamedTuple):
    """Every set of stations that keeps the job's limits: `counts[set, site, type]`, its `capital`,
    and by stage its daily `costs` at the best assignment."""

    counts: np.ndarray
    capital: np.ndarray
    costs: np.ndarray
    weights: np.ndarray
    budgets: list[float]

    def optimum(self, last=True):
        """Of the plans whose last stage has one of the sets marked in `last`."""
        flat, best = self.counts.reshape(len(self.counts), -1), None
        for costs, weight, budget in zip(self.costs, self.weights, self.budgets, strict=True):
            if best is None:
                before = np.where(self.capital <= budget + 1e-6, 0.0, inf)
            else:
                before = np.full(len(flat), inf)
                for old in np.flatnonzero(best < inf):
                    follows = (flat >= flat[old]).all(axis=1)
                    follows &= self.capital - self.capital[old] <= budget + 1e-6
                    before[follows] = np.minimum(before[follows], best[old])
            best = before + weight * costs
        return np.where(last, best, inf).min(initial=inf)


def enumerate_stations(reference, path):
    settings = tomllib.loads(path.read_text())
    stages = settings.get("stages", [{"demand_factor": 1.0}])
    jobs = [reference.Job(path, stage["demand_factor"]) for stage in stages]
    job, names = jobs[0], list(jobs[0].chargers)
    every = [dict(zip(names, mix, strict=True)) for mix in product(range(4), repeat=len(names))]
    mixes = [[mix for mix in every if job.station(site, mix)] for site in range(len(job.price))]

    def over_sites(of_mix):
        return _outer_sum([[of_mix(site, mix) for mix in own] for site, own in enumerate(mixes)])

    daily, *uses = (over_sites(lambda *at, n=n: job.station(*at)[n]) for n in range(4))
    new_sites = over_sites(lambda site, mix: any(mix.values()) and not job.exists[site])
    keeps = np.array([not job.broken_limit(*use) for use in zip(new_sites, *uses, strict=True)])
    counts = np.array([[list(mix.values()) for mix in sets] for sets in product(*mixes)])
    costs = np.array([daily + _best_use(each, mixes) for each in jobs])
    weights = reference.stage_weights(settings) if "stages" in settings else np.ones(1)
    budgets = [stage.get("capital_budget", inf) for stage in stages]
    return Enumeration(counts[keeps], uses[0][keeps], costs[:, keeps], weights, budgets)


def _best_use(job, mixes):
    homes, sites = range(len(job.rate)), range(len(mixes))

    @cache
    def times(site, users):
        splits = (
            product([name for name in mix if mix[name]], repeat=len(users)) for mix in mixes[site]
        )
        pairs = zip(mixes[site], splits, strict=True)
        return [
            min((time_at(job, mix, users, way) for way in ways), default=inf) for mix, ways in pairs
        ]

    unserved = job.demand.get("unserved_cost", inf)
    choices = [
        [
            (site, job.trip_cost(*at)[0])
            for site in sites
            if job.in_reach(*(at := np.c_[[home, site]]))[0]
        ]
        + [(-1, unserved * job.rate[home])] * (unserved < inf)
        for home in homes
    ]
    best = np.full(np.prod([len(own) for own in mixes]), inf)
    for choice in product(*choices):
        users = [tuple(home for home in homes if choice[home][0] == site) for site in sites]
        trips = sum(cost for _, cost in choice)
        best = np.minimum(best, trips + _outer_sum(list(map(times, sites, users))))
    return best


def _outer_sum(lists):
    return reduce(np.add.outer, (np.array(each, float) for each in lists)).ravel()
