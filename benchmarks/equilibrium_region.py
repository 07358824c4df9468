"""A design for a whole region on two ranks, against a greedy one and one at the busiest nodes.

Each rule gets its best number of stations, their best sizes, and any that the range calls for.
`evaluate` then prices all three alike, at a converged assignment that its evaluator has checked.
"""

from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from itertools import islice
from math import ceil, inf
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import common
import numpy as np
import pandas as pd
from equilibrium_cases import NETWORKS, region_settings

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.equilibrium.assignment.direct import direct_traffic
from lagrangian_hpc.models.equilibrium.assignment.legs import Legs
from lagrangian_hpc.models.equilibrium.assignment.traffic import Traffic
from lagrangian_hpc.models.equilibrium.curves import Curves, tabulate
from lagrangian_hpc.models.equilibrium.design import sizing
from lagrangian_hpc.models.equilibrium.design.greedy import covering
from lagrangian_hpc.models.equilibrium.design.lower_level import LowerLevel
from lagrangian_hpc.models.equilibrium.design.screen import Screen, priced_legs
from lagrangian_hpc.models.equilibrium.problem import Problem

PRICING_SECONDS = 30


def never() -> bool:
    return False


def greedy_order(legs: Legs) -> Iterator[int]:
    """Each next station is the one that shortens the electric trips most."""
    times = legs.times(np.arange(len(legs.flow))).astype(np.float32)
    now = np.full(len(legs.flow), 3 * times.max(initial=0, where=times < inf), np.float32)
    flow, is_open = legs.flow.astype(np.float32), np.zeros(len(times), bool)
    while not is_open.all():
        site = int(np.where(is_open, inf, np.minimum(times, now) @ flow).argmin())
        now, is_open[site] = np.minimum(now, times[site]), True
        yield site


def busiest_order(traffic: Traffic) -> Iterator[int]:
    """Nodes by the traffic that leaves them, each with a station on its busiest candidate."""
    roads, links = traffic.problem.roads, traffic.problem.candidates.link
    flow = traffic.arcs.flow[: traffic.links]
    through = np.bincount(roads.tail, flow)
    order = np.lexsort((-flow[links], -through[roads.tail[links]]))
    yield from pd.Series(order).groupby(roads.tail[links[order]], sort=False).first()


def best_of(order: Iterator[int], screen: Screen, rough: Screen) -> np.ndarray:
    """Stations are added until half as many again gain nothing. The best three get assignments."""
    sites, tried = screen.problem.candidates, []
    is_open = sites.least > 0
    while added := list(islice(order, ceil(0.02 * is_open.sum()) or 1)):
        is_open[added] = True
        if rough.could_serve(chargers := sites.most * covering(screen.times, is_open)):
            tried = sorted([*tried, sizing.fit(rough, chargers, never)], key=lambda at: at.rank)
            if not tried[0].overload and is_open.sum() > 1.5 * len(tried[0].sites):
                break
    priced = (sizing.fit(screen.exact, design.chargers, never) for design in tried[:3])
    best = min(priced, key=lambda design: design.rank)
    sized = screen.exact.solve(sizing.size(screen, best.chargers, never).chargers, never)
    return (sized if sized.beats(best) else best).chargers


def baselines(problem: Problem) -> Iterator[tuple[str, pd.DataFrame]]:
    sizes = range(1, problem.candidates.most.max() + 1)
    curves = Curves.of(problem.charging, [tabulate(problem.charging, size) for size in sizes])
    exact, direct = LowerLevel(problem, curves), direct_traffic(problem, 1e-8, never)
    times, prices = priced_legs(exact, direct.link_costs, never)
    rng = np.random.default_rng(0)
    screen, rough = (Screen(exact, times, prices, times.sample(n, rng)) for n in (30_000, 8_000))
    orders = {"Greedy": greedy_order(rough.sample), "Busiest nodes": busiest_order(direct)}
    for name, order in orders.items():
        chargers, roads = best_of(order, screen, rough), problem.roads
        link = problem.candidates.link[chargers > 0]
        ends = {"from": roads.ids[roads.tail[link]], "to": roads.ids[roads.head[link]]}
        yield name, pd.DataFrame(ends | {"link": link + 1, "count": chargers[chargers > 0]})


def write_job(folder: Path, options: Namespace) -> Path:
    settings = region_settings(options.network, options.share, options.range)
    job = common.write_job(folder / "job.toml", settings)
    if options.candidates:
        problem, rng = loaded(job).problem, np.random.default_rng(0)
        roads, link = problem.roads, rng.permutation(problem.candidates.link)[: options.candidates]
        ends = {"from": roads.ids[roads.tail[link]], "to": roads.ids[roads.head[link]]}
        costs = settings["costs"]["station"] * rng.uniform(0.5, 2, len(link))
        table = pd.DataFrame(ends | {"link": link + 1, "station_cost": costs})
        table.to_csv(folder / "candidates.csv", index=False)
        settings["data"]["candidates"] = "candidates.csv"
    return common.write_job(job, settings)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--network", choices=NETWORKS, default="Chicago-Sketch")
    parser.add_argument("--share", type=float, default=0.002, help="of trips that charge")
    parser.add_argument("--range", type=float, help="in the network's unit of length")
    parser.add_argument("--candidates", type=int, help="so many links at random, at varied costs")
    parser.add_argument("--time-limit", type=float, default=570)
    parser.add_argument("--ranks", type=int, default=2)
    options = parser.parse_args()
    lh.solve(common.ROOT / "jobs" / "nine-node.toml")  # so that the run does not pay for compiling
    with TemporaryDirectory() as folder:
        job, out = write_job(Path(folder), options), Path(folder, "run")
        result, memory = common.solve(options.ranks, job, out, "--time-limit", options.time_limit)
        started = monotonic()
        designs = dict(baselines(loaded(job).problem))
        print(f"The baselines took {monotonic() - started:.0f} s.", flush=True)
        designs = {"`search`": result.stations[["from", "to", "link", "count"]], **designs}
        direct = result.objective - result.design_cost
        plans = result.history.dropna(subset="objective")
        columns = "Stations", "Chargers", "Whole cost", "Design's cost", "Above `search`"
        common.print_heading("Design", *columns, "Relative gap", "Keeps the rules", "Beaten at, s")
        for name, stations in designs.items():
            priced = lh.evaluate(job, stations, time_limit=PRICING_SECONDS)
            if priced.objective is None:
                common.print_row(name, priced.reason)
                continue
            cost = priced.objective - direct
            beaten = plans.loc[plans["objective"] < priced.objective, "seconds"]
            common.print_row(
                name,
                *(f"{at:,.0f}" for at in (*priced.counts.values(), priced.objective, cost)),
                f"{cost / result.design_cost - 1:+z.1%}",
                f"{priced.relative_gap:.0e}",
                not (priced.violations or priced.warnings),
                f"{beaten.min():.0f}" if len(beaten) and name != "`search`" else "",
            )
    near = plans.loc[plans["objective"] <= direct + 1.01 * result.design_cost, "seconds"].min()
    print(
        f"\nFirst plan at {plans['seconds'].min():.0f} s, within 1% of the last at {near:.0f} s. "
        f"Ended ({result.stop_reason}) after {result.seconds:.0f} s, in {memory:.0f} MiB a rank. "
        f"The bound is {result.bound:,.0f}, a gap of {result.gap:.2%}.",
        *(f"{finding}." for finding in result.findings),
        sep="\n",
    )


if __name__ == "__main__":
    main()
