"""Read a million links, and find the drives of Chicago's households within a 10-minute reach.

A smaller size has that share of the links and of the households, with all the sites. SciPy then
searches the same graph from each site and depot, and must find the same drives.
"""

import json
import sys
import tomllib
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter, process_time, time

import common
import numpy as np
import pandas as pd
import psutil
import street_networks
from meter import peak_mib
from scipy.sparse.csgraph import dijkstra

from lagrangian_hpc._compiled import start_compiler
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.last_mile.listing import build_network
from lagrangian_hpc.models.last_mile.problem import SLACK, Problem
from lagrangian_hpc.models.last_mile.travel.on_roads import RoadReach

LINKS = 1_000_000
NETWORKS = {"city": street_networks.city, "grid": street_networks.grid}


def write_case(folder: Path, network: str, share: float) -> tuple[Path, int]:
    """The job, and the count of its directed links."""
    chicago = common.reference_data("cases", "chicago")
    households = pd.read_csv(chicago / "households.csv.gz")
    streets = NETWORKS[network](households[["lon", "lat"]].to_numpy(), round(share * LINKS))
    folder.mkdir(parents=True, exist_ok=True)
    households[:: round(1 / share)].to_csv(folder / "households.csv", index=False)
    settings = tomllib.loads((chicago / "reach.toml").read_text())
    settings["data"] = {"households": "households.csv", "sites": str(chicago / "sites.csv")}
    settings["data"] |= street_networks.write_csv(streets, folder)
    return common.write_job(folder / "job.toml", settings), len(streets.links())


def process_age() -> float:
    return time() - psutil.Process().create_time()


def sample_of(problem: Problem) -> np.ndarray:
    return np.random.default_rng(0).integers(len(problem.households.ids), size=1000)


def by_scipy(problem: Problem) -> tuple[np.ndarray, np.ndarray]:
    """By site: the count and the sum of the drives within reach, and some households' detours."""
    sample = sample_of(problem)
    roads, limit, totals, onward = problem.roads, problem.reach_min + SLACK, [], []
    homes, home, depot = np.unique(roads.home), roads.home[sample], problem.households.depot[sample]
    for node, access in zip(roads.departure, roads.access_min, strict=True):
        minutes = dijkstra(roads.minutes, indices=node, limit=limit)
        drives = minutes[homes] + access
        totals.append((np.sum(drives <= limit), drives[drives <= limit].sum()))
        onward.append(minutes[home] + access)
    detours = np.where(np.array(onward) <= limit, onward, np.nan).T
    for start in np.unique(problem.households.depot):
        minutes, users = dijkstra(roads.minutes, indices=roads.departure[start]), depot == start
        detours[users] += minutes[roads.arrival] + roads.access_min - minutes[home[users], None]
        detours[users, start] *= 0
    return np.array(totals).T, detours


def check(problem: Problem, reach: RoadReach, totals: np.ndarray, detours: np.ndarray) -> None:
    """Sums of the roads' times are exact, in any order."""
    site, minutes = reach.drives.site, reach.drives.onward[:-1]
    is_within, sites = minutes <= problem.reach_min + SLACK, np.arange(totals.shape[1])
    ours = [np.bincount(site, part, len(sites)) for part in (is_within, is_within * minutes)]
    costs = problem.detour_per_min * detours + problem.sites.energy
    is_same = np.isclose(reach.costs(sample_of(problem), sites[np.newaxis]), costs) | np.isnan(
        costs
    )
    if not (np.array_equal(ours, totals) and is_same.all()):
        raise SystemExit("SciPy finds other drives")


def measure(job: Path, clock: str) -> dict[str, float]:
    """The steps of `solve` up to its search. Start-up includes those of a tiny job."""
    build_network(loaded(common.ROOT / "jobs" / "village.toml").problem)
    start_compiler()
    now, idle = {"wall": process_age, "cpu": process_time}[clock], peak_mib()
    started, problem = now(), loaded(job).problem
    read, reach = now(), build_network(problem).travel
    found, peak = now(), peak_mib()
    expected, searched = by_scipy(problem), now()
    check(problem, reach, *expected)
    seconds = {"reading": read - started, "finding": found - read, "scipy": searched - found}
    counts = {"households": len(problem.households.ids), "drives": len(reach.drives.site)}
    return seconds | counts | {"whole": found, "idle": idle, "peak": peak}


def solve_and_verify(job: Path, seconds: float) -> str:
    out = job.parent / "run"
    result, solving = common.solve(1, job, out, "--time-limit", seconds)
    started = perf_counter()
    _, verifying = common.launch(1, "-m", "lagrangian_hpc", "verify", job, out)
    return (
        f"solve reaches {result.gap:.1%} in {result.seconds:.0f} s and {solving:,.0f} MiB, and "
        f"verify takes {perf_counter() - started:.0f} s and {verifying:,.0f} MiB"
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--networks", nargs="+", choices=list(NETWORKS), default=list(NETWORKS))
    parser.add_argument("--shares", nargs="+", type=float, default=[0.1, 1])
    parser.add_argument("--clock", choices=["wall", "cpu"], default="wall")
    parser.add_argument("--solve", type=float, metavar="SECONDS", help="also solve and verify")
    parser.add_argument("--out", type=Path, help="keep the jobs here")
    parser.add_argument("--measure", type=Path, metavar="JOB", help="only measure this job")
    options = parser.parse_args()
    if options.measure:
        json.dump(measure(options.measure, options.clock), sys.stdout)
        return

    common.compile_kernels()
    common.print_heading(
        *("Network", "Links", "Households", "Drives", "Reading, s", "Drives, s", "SciPy, s"),
        *("Whole process, s", "Peak, MiB", "Over start-up, MiB"),
    )
    with TemporaryDirectory() as scratch:
        jobs = []
        for network in options.networks:
            for share in options.shares:
                folder = (options.out or Path(scratch)).resolve() / f"{network}-{share:g}"
                job, links = write_case(folder, network, share)
                output, _ = common.launch(1, __file__, "--measure", job, "--clock", options.clock)
                run = json.loads(output)
                common.print_row(
                    f"`{network}`",
                    *(f"{count:,}" for count in (links, run["households"], run["drives"])),
                    *(f"{run[step]:.1f}" for step in ("reading", "finding", "scipy", "whole")),
                    *(f"{mib:,.0f}" for mib in (run["peak"], run["peak"] - run["idle"])),
                )
                jobs.append(job)
        for job in jobs if options.solve else ():
            print(f"\n{job.parent.name}: {solve_and_verify(job, options.solve)}.", flush=True)


if __name__ == "__main__":
    main()
