"""Path-choice against the published values of Wang et al. (2026). Finished cases are kept.

By default: N25 on one rank for 60 s a case, at both tolerances, or CA339 on two for 300 s.
"""

from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from typing import Any

import common
import pandas as pd

import lagrangian_hpc as lh

AGREEMENT = 0.1


def published(network: str) -> pd.DataFrame:
    return pd.read_csv(common.reference_data("reference", f"{network}.csv"))


def run_case(network: str, case: Any, out: Path, ranks: int, *options: object) -> lh.Result:
    """The result in `out`, which is made if it is not there yet."""
    if not (out / "summary.json").exists():
        settings = f"vehicles.range_km={case.range_km}", f"vehicles.deviation={case.deviation}"
        job = common.reference_data("cases", network, "job.toml")
        flags = "--gap", 0.0001, "--set", *settings, f"limits.budget={case.budget}"
        common.solve(ranks, job, out, *flags, *options)
    return lh.load_result(out)


def verdict(served: float, paper: float, paper_gap_pct: float) -> str:
    if served < paper - AGREEMENT:
        return "lower"
    if served <= paper + AGREEMENT:
        return "agrees"
    return "better" if served <= paper * (1 + paper_gap_pct / 100) + AGREEMENT else "higher"


def rows(
    network: str, numbers: list[int] | None, folder: Path, seconds: float | None
) -> Iterator[tuple[Any, ...]]:
    ranks, usual_seconds = (1, 60) if network == "n25" else (2, 300)
    cases = published(network)
    for tolerance, column in ((5, "covered_pct"), (0, "covered_pct_tolerance_0")):
        for case in (
            (cases.iloc[numbers] if numbers else cases).itertuples() if column in cases else ()
        ):
            options = (
                f"vehicles.tolerance_min={tolerance}",
                "--time-limit",
                seconds or usual_seconds,
            )
            result = run_case(
                network, case, folder / f"{network}-{case.Index}-{tolerance}", ranks, *options
            )
            paper = getattr(case, column)
            yield (
                case,
                tolerance,
                paper,
                result,
                verdict(result.objective, paper, getattr(case, "gap_pct", 0)),
            )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("network", choices=("n25", "ca339"))
    parser.add_argument("--cases", type=int, nargs="+", help="rows of the paper's table, from 0")
    parser.add_argument("--time-limit", type=float)
    parser.add_argument("--keep", type=Path, default=Path("runs/path-choice"))
    options = parser.parse_args()

    lh.solve(common.ROOT / "jobs" / "corridor.toml")  # so that no case pays for compiling
    common.print_heading(
        "Case",
        "Range",
        "Deviation",
        "Budget",
        "Tolerance",
        "Paper",
        "Served",
        "Bound",
        "Seconds",
        "",
    )
    results, verdicts = [], []
    for case, tolerance, paper, result, word in rows(
        options.network, options.cases, options.keep, options.time_limit
    ):
        figures = f"{result.objective:.3f}", f"{result.bound:.3f}", f"{result.seconds:.1f}"
        common.print_row(
            case.Index, case.range_km, case.deviation, case.budget, tolerance, paper, *figures, word
        )
        results.append(result)
        verdicts.append(word)
    seconds = [result.seconds for result in results]
    print(f"\nProved {sum(result.status == 'optimal' for result in results)} of {len(results)}.")
    print(f"Median {median(seconds):.1f} s, longest {max(seconds):.1f} s.")
    print(pd.Series(verdicts).value_counts().to_string())


if __name__ == "__main__":
    main()
