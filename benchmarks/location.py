"""Classic location problems: the time to a proof, beside HiGHS on the textbook model.

Both are whole processes on two cores. HiGHS reads the original file, and we a job's tables.
"""

import json
import sys
from argparse import SUPPRESS, ArgumentParser
from importlib import import_module
from pathlib import Path
from statistics import geometric_mean
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

import common
import highspy
import numpy as np
from scipy import sparse

_PROOF = 1e-6


def solve_textbook(instance: Any, seconds: float) -> tuple[float, float]:
    """The best cost and bound. Without costs of serving or capacities, it is plain set covering."""
    cost, fixed, demand, capacity, most_sites, _ = instance
    (customers, sites), (row, site) = cost.shape, np.nonzero(np.isfinite(cost))
    is_tight, each = (capacity < demand.sum()).any(), np.arange(len(row))
    if not (is_tight or cost[row, site].any()):
        rules, costs, whole = [(sparse.csr_array(np.isfinite(cost)), 1, np.inf)], fixed, sites
    else:
        costs = np.append(fixed, cost[row, site])
        whole = len(costs) if is_tight else sites

        def matrix(count: int, *terms: tuple[Any, Any, Any]) -> sparse.csr_array:
            rows, columns, values = np.hstack([np.broadcast_arrays(*term) for term in terms])
            return sparse.csr_array((values, (rows, columns)), (count, len(costs)))

        serves, opens = sites + each, np.arange(sites)
        rules = [(matrix(customers, (row, serves, 1)), 1, 1)]
        rules.append((matrix(len(each), (each, serves, 1), (each, site, -1)), -np.inf, 0))
        if is_tight:
            loads = matrix(sites, (site, serves, demand[row]), (opens, opens, -capacity))
            rules.append((loads, -np.inf, 0))
        if most_sites:
            rules.append((matrix(1, (0, opens, 1)), 0, most_sites))
    highs: Any = highspy.Highs()
    for option in ("output_flag", False), ("time_limit", seconds), ("mip_rel_gap", _PROOF):
        highs.setOptionValue(*option)
    highs.addVars(len(costs), np.zeros(len(costs)), np.ones(len(costs)))
    highs.changeColsCost(len(costs), np.arange(len(costs)), costs)
    highs.changeColsIntegrality(whole, np.arange(whole), np.ones(whole, np.uint8))
    for rows, lower, upper in rules:
        sides = (np.full(rows.shape[0], side, float) for side in (lower, upper))
        highs.addRows(
            rows.shape[0], *sides, rows.nnz, rows.indptr[:-1], rows.indices, 1.0 * rows.data
        )
    highs.run()
    return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


def main() -> None:
    sys.path.append(str(common.reference_data("tools")))
    tool, data = import_module("location_jobs"), common.reference_data("data", "location")
    known = {
        r["name"]: r for r in tool.read_table(common.reference_data("reference", "location.csv"))
    }
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--cases", nargs="+", choices=list(known), default=list(known))
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--peer", help=SUPPRESS)
    options = parser.parse_args()
    limit = options.time_limit
    if options.peer:
        print(json.dumps(solve_textbook(tool.read_instance(known[options.peer], data), limit)))
        return

    common.compile_kernels()
    common.print_heading(
        "Case", "Above the optimum", "Gap", "Seconds", "HiGHS's gap", "Its seconds", "Ratio"
    )
    ratios = []
    for name in options.cases:
        with TemporaryDirectory() as folder:
            job, out = tool.write_job(known[name], data, folder), Path(folder, "run")
            started = monotonic()
            result, _ = common.solve(2, job, out, "--gap=0", f"--time-limit={limit}")
            ours, cost = monotonic() - started, tool.price(known[name], data, out)
        started = monotonic()
        said, _ = common.launch(1, __file__, f"--peer={name}", f"--time-limit={limit}", cores=2)
        theirs, (plan, bound) = monotonic() - started, json.loads(said)
        ratios.append(min(theirs, limit) / (ours if result.status == "optimal" else limit))
        gaps = (result.gap or 0.0), (1 - max(bound, 0) / plan if np.isfinite(plan) else 1.0)
        our_gap, their_gap = ("proved" if gap <= _PROOF else f"{gap:.2%}" for gap in gaps)
        above = f"{abs(cost / float(known[name]['optimum']) - 1):.3%}"
        common.print_row(
            name, above, our_gap, f"{ours:.1f}", their_gap, f"{theirs:.1f}", f"{ratios[-1]:.2f}"
        )
    print(f"\nThe geometric mean of the ratios is {geometric_mean(ratios):.2f}.")


if __name__ == "__main__":
    main()
