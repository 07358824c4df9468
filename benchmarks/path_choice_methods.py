"""`benders` against the paper's methods on SCIP, and one rank against two, on hard cases.

A cell is the seconds to a proof, or the gap that is left at the time limit. Finished runs are kept.
"""

from argparse import ArgumentParser
from pathlib import Path

import common
from path_choice_cases import published, run_case

import lagrangian_hpc as lh

RUNS = (
    ("benders", 1),
    ("benders", 2),
    ("benders-paper", 1),
    ("benders-paper-plain", 1),
    ("single-level-path", 1),
)
HARDEST = {"n25": 6, "ca339": 4}


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--keep", type=Path, default=Path("runs/path-choice-methods"))
    parser.add_argument("--methods", nargs="+", default=[name for name, _ in RUNS])
    options = parser.parse_args()
    runs = [run for run in RUNS if run[0] in options.methods]

    for method in dict(runs):  # so that no case pays for compiling
        lh.solve(common.ROOT / "jobs" / "corridor.toml", method=method, gap=0.9, time_limit=15)
    common.print_heading("Case", *(f"`{name}`" + ", 2 ranks" * (ranks > 1) for name, ranks in runs))
    for network, count in HARDEST.items():
        cases = published(network)
        proved = cases[cases.get("gap_pct", 0 * cases["budget"]) == 0]
        for case in proved.nlargest(count, "decomposition_s").itertuples():
            cells = []
            for method, ranks in runs:
                out = (
                    options.keep / f"{network}-{case.Index}-{method}-{ranks}-{options.time_limit:g}"
                )
                try:
                    result = run_case(
                        network,
                        case,
                        out,
                        ranks,
                        "--method",
                        method,
                        "--time-limit",
                        options.time_limit,
                    )
                except common.Refused:
                    cells.append("refused")
                    continue
                is_proved = result.status == "optimal"
                cells.append(f"{result.seconds:.1f} s" if is_proved else f"{result.gap or 1:.1%}")
            setting = f"{case.range_km} km, {case.deviation:.0%}, {case.budget / 1e6:g} million"
            common.print_row(f"{network.upper()}, {setting}", *cells)


if __name__ == "__main__":
    main()
