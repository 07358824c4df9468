"""Gaps of all five last-mile methods at one time limit, laid out as Table 4 of Kaleem et al.

Each cell has two gaps in percent: to the method's own bound, and to the best bound of any method.
"""

from argparse import ArgumentParser

from common import print_row
from loop_cases import HOUSEHOLDS, NEAREST, loop_job

import lagrangian_hpc as lh

METHODS = ("exact-miqp", "exact-mccormick", "lagrangian-miqp", "lagrangian-mccormick", "lagrangian")


def cell(result: lh.Result, best_bound: float) -> str:
    if (cost := result.objective) is None:
        return "no plan"
    gaps = (100 * max(1 - bound / cost, 0) for bound in (result.bound or 0.0, best_bound))
    return " / ".join(f"{gap:.2f}" for gap in gaps)


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--households", type=int, nargs="+", choices=HOUSEHOLDS, default=HOUSEHOLDS)
    add("--nearest", type=int, nargs="+", choices=NEAREST, default=NEAREST)
    add("--methods", nargs="+", choices=METHODS, default=METHODS)
    add("--time-limit", type=float, default=10.0, help="seconds for each run (default: 10)")
    add("--gap", type=float, default=0.001)
    options = parser.parse_args()

    for method in options.methods:  # so that no cell pays for compiling
        lh.solve(loop_job(50, 2), method=method, gap=0.001 if method == "lagrangian" else 0.9)
    print(f"Gap in % to its own bound / to the best bound, in {options.time_limit:g} s with SCIP\n")
    print_row("Households", "Nearest sites", *(f"`{method}`" for method in options.methods))
    print_row(*["---:"] * (2 + len(options.methods)))
    for nearest in options.nearest:
        for households in options.households:
            job = loop_job(households, nearest)
            results = [
                lh.solve(job, method=method, time_limit=options.time_limit, gap=options.gap)
                for method in options.methods
            ]
            best_bound = max(result.bound or 0.0 for result in results)
            print_row(households, nearest, *(cell(result, best_bound) for result in results))


if __name__ == "__main__":
    main()
