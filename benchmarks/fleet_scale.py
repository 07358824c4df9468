"""Size a fleet at 500 stations and at a tenth of that, and time the network beside Octave's.

The peer is the queueing package of GNU Octave: `apt-get install octave-queueing`.
"""

import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from timeit import repeat

import numpy as np
from common import ROOT, print_heading, print_row, solve

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.queueing import convolution, mean_value
from lagrangian_hpc.queueing.closed import Network
from lagrangian_hpc.queueing.occupancy import occupancy

sys.path.append(str(ROOT))
from tests.support.closed_networks import decimal_throughput

VEHICLES_PER_STATION = 20
# At this cost the best fleet has about that many vehicles for each station.
VEHICLE_COST = "fleet.vehicle_cost_per_hour=2.2"
PEER_SECONDS = 120


def network_of(job: Path) -> Network:
    problem = loaded(lh.load_job(job)).problem
    return problem.network(problem.stations.chargers)


def sizing(jobs: dict[int, Path], folder: Path) -> None:
    print_heading("Stations", "Optimize", "Vehicles", "Chargers", "Gap", "Seconds", "MiB")
    for size, job in jobs.items():
        for optimize in ("fleet", "chargers", "both"):
            options = "--set", f"optimize={optimize}", VEHICLE_COST
            found, memory = solve(1, job, folder / "run", *options)
            counts = (f"{count:,}" for count in found.counts.values())
            figures = f"{found.gap:.4%}", f"{found.seconds:.1f}", f"{memory:.0f}"
            print_row(size, optimize, *counts, *figures)


def digits(jobs: dict[int, Path]) -> None:
    print_heading("Stations", "Vehicles", "Method", "Seconds", "Error against 40 digits")
    for size, job in jobs.items():
        network, vehicles = network_of(job), VEHICLES_PER_STATION * size
        exact = decimal_throughput(network, vehicles)
        for name, way in (("convolution", convolution), ("mean value analysis", mean_value)):
            error = abs(way.curve(network, vehicles)[-1] / exact - 1)
            seconds = quickest(way.curve, network, vehicles)
            print_row(size, f"{vehicles:,}", name, f"{seconds:.4f}", f"{error:.0e}")


def quickest(function: Callable[..., object], *arguments: object) -> float:
    return min(repeat(lambda: function(*arguments), number=1, repeat=5))


def with_queue_lengths(network: Network, vehicles: int) -> float:
    """As much as the peer's functions return."""
    return occupancy(network, convolution.core_curve(network, vehicles)).throughput


def octave(function: str, network: Network, vehicles: int) -> tuple[float, float] | None:
    """Its throughput and its own time, or None if it takes too long."""
    demands = [network.delay, *network.single, *network.multiple]
    servers = [0, *np.ones(len(network.single)), *network.servers]
    # Time is counted in cycles at the ceiling, which puts off the peer's overflow longest.
    vectors = (
        " ".join(map(repr, map(float, v))) for v in (network.ceiling * np.array(demands), servers)
    )
    script = (
        "pkg load queueing; warning off; S = [{}]; m = [{}];".format(*vectors)
        + f"tic; [U, R, Q, X] = {function}({vehicles}, S, ones(size(S)), m);"
        + 'printf("%.17g %g", X(2), toc);'
    )
    try:
        done = subprocess.run(
            ["octave", "--quiet", "--no-init-file"],
            input=script,
            capture_output=True,
            text=True,
            timeout=PEER_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return None
    if len(words := done.stdout.split()) != 2:
        raise SystemExit(f"Octave failed: {done.stderr}")
    return network.ceiling * float(words[0]), float(words[1])


def beside_the_peer(cases: dict[str, tuple[Path, int]]) -> None:
    print_heading("Case", "Octave's", "Its error", "Its seconds", "Ours", "Ratio")
    for name, (job, vehicles) in cases.items():
        network = network_of(job)
        exact = decimal_throughput(network, vehicles)
        ours = quickest(with_queue_lengths, network, vehicles)
        for function in ("qncsconv", "qncsmva"):
            if (answer := octave(function, network, vehicles)) is None:
                print_row(name, function, "-", f"over {PEER_SECONDS}", f"{ours:.4f}", "-")
                continue
            error, seconds = abs(answer[0] / exact - 1), answer[1]
            ratio = f"{seconds / ours:,.0f}" if error < 1e-8 else "-"
            print_row(name, function, f"{error:.0e}", f"{seconds:.3f}", f"{ours:.4f}", ratio)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, default=500)
    size = parser.parse_args().stations
    if not shutil.which("octave"):
        raise SystemExit("there is no octave: apt-get install octave-queueing")
    lh.solve(ROOT / "jobs" / "fleet-10.toml")  # So that no timed run compiles.
    with TemporaryDirectory() as name:
        folder = Path(name)
        sizes = size // 10, size
        jobs = {n: lh.write_example(folder / str(n), model="fleet", sites=n) for n in sizes}
        sizing(jobs, folder)
        print()
        digits(jobs)
        print()
        cases = {
            "10 stations, 50 vehicles": (ROOT / "jobs" / "fleet-10.toml", 50),
            "60 stations, 763 vehicles": (ROOT / "jobs" / "fleet-60.toml", 763),
        }
        for n, job in jobs.items():
            vehicles = VEHICLES_PER_STATION * n
            cases[f"{n} stations, {vehicles:,} vehicles"] = job, vehicles
        beside_the_peer(cases)


if __name__ == "__main__":
    main()
