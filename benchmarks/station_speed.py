"""The station scan against the station MIQP on SCIP, on the same stations at the same prices.

The prices are those at which the default method proves its bound. Both sides are timed on their
second round, at prices 1% from the first: the scan is compiled by then, and the MIQP is built and
has the first round's cuts. Every station is held open.
"""

from argparse import ArgumentParser
from functools import partial
from time import monotonic, perf_counter
from timeit import Timer

import numpy as np
from loop_cases import HOUSEHOLDS, NEAREST, loop_job

from lagrangian_hpc._arrays import Floats
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.record import Record
from lagrangian_hpc.engine.run import Run
from lagrangian_hpc.engine.stopping import Clock
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.lagrangian import method
from lagrangian_hpc.models.last_mile.lagrangian.instance import build_instance
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.catchments import in_whole_blocks
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.domain import Domain, relax
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.dual import Dual
from lagrangian_hpc.models.last_mile.lagrangian.relaxation.site_constraints import cover_constraints
from lagrangian_hpc.models.last_mile.prepared import Prepared, prepare
from lagrangian_hpc.models.last_mile.published.formulation import Form, formulate
from lagrangian_hpc.models.last_mile.published.station import catchment_of
from lagrangian_hpc.models.last_mile.published.subproblem import Subproblem, Terms

# The MIQP is solved to this gap, and the values must agree to twice as much.
GAP = 1e-4


def time_scan(prepared: Prepared, prices: Floats) -> tuple[Floats, float]:
    instance = build_instance(prepared)
    covers = cover_constraints(prepared.network.covers(), prepared.network.sites)
    stations = Dual(instance, relax(instance, Domain.whole(instance)), covers).stations
    scan = partial(stations.solve, in_whole_blocks(prices.astype(np.float32)), np.zeros(4))
    values = scan()["value"]
    rounds, seconds = Timer(scan).autorange()
    return np.minimum(values, 0), seconds / rounds


def time_miqp(prepared: Prepared, prices: Floats) -> tuple[Floats, float]:
    network, formulation = prepared.network, formulate(prepared, Form.MIQP, "scip")
    starts, cells = network.catchments
    offers = np.split((prices * network.charges)[cells // network.options.shape[1]], starts[1:-1])
    values, seconds = np.zeros(network.sites), 0.0
    for site in np.flatnonzero(np.diff(starts)):
        subproblem = Subproblem(formulation, catchment_of(prepared, site))
        subproblem.solve(0.0, 0.99 * offers[site], Terms(gap=GAP))
        started = perf_counter()
        values[site] = subproblem.solve(0.0, offers[site], Terms(gap=GAP)).bound
        seconds += perf_counter() - started
    return values, seconds


def compare(households: int, nearest: int) -> None:
    problem, clock = loaded(loop_job(households, nearest)).problem, Clock(monotonic(), 600)
    run = Run(Team.alone(), Record(clock), clock, target_gap=0.01, seed=0)
    method.solve(problem, run)
    prepared = prepare(problem, run.record)
    prices = run.record.multipliers["households"][prepared.network.household_of].astype(float)
    (scanned, quick), (solved, slow) = time_scan(prepared, prices), time_miqp(prepared, prices)
    difference = np.max(abs(scanned - solved) / np.maximum(abs(scanned), 0.01 * abs(scanned).max()))
    figures = f"{1e3 * quick:.3f} | {1e3 * slow:,.0f} | {slow / quick:,.0f} | {difference:.1e}"
    print(f"| {households} | {nearest} | {figures} |", flush=True)
    if not difference <= 2 * GAP:
        raise SystemExit("the scan and the MIQP disagree")


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--households", type=int, nargs="+", choices=HOUSEHOLDS, default=(50, 200, 800, 3200))
    # With one nearest site the scan has nothing to choose.
    add("--nearest", type=int, nargs="+", choices=NEAREST[1:], default=(4,))
    options = parser.parse_args()
    print("| Households | Nearest sites | Scan, ms | MIQP, ms | Speed-up | Values differ by |")
    print("|" + " ---: |" * 6)
    for nearest in options.nearest:
        for households in options.households:
            compare(households, nearest)


if __name__ == "__main__":
    main()
