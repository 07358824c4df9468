"""Each rank's memory, CPU time and bytes sent, by phase, at 4.5 million households.

The runs are real, under MPI, and go on to one gap. Ranks outnumber cores, so a phase is taken to
last as long as its busiest rank computes. The last table is a projection.
"""

import json
import os
from argparse import ArgumentParser, Namespace
from pathlib import Path
from tempfile import TemporaryDirectory

import common
import meter
import millions
import pandas as pd
from scipy.optimize import nnls

from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.models.last_mile.patches import count_patches

_PROJECTED_RANKS = 680
# Tasks go to every rank. The other phases are the patches', of which a job has only so many.
_ON_ALL_RANKS = ("Cuts", "Search")


def measure(ranks: int, job: Path, *flags: object) -> pd.DataFrame:
    """A row for each phase and rank."""
    with TemporaryDirectory() as scratch:
        solve = "solve", job, "--out", Path(scratch, "run"), "--time-limit", 3600, *flags
        common.launch(ranks, meter.__file__, scratch, *solve, cores=min(ranks, os.cpu_count()))
        tallies = [json.loads(Path(scratch, f"rank{r}.json").read_text()) for r in range(ranks)]
    return pd.DataFrame(
        {"phase": phase, "rank": rank, **tally}
        for rank, own in enumerate(tallies)
        for phase, tally in own.items()
    )


def busiest(run: pd.DataFrame) -> pd.DataFrame:
    return run.groupby("phase").max().reindex(meter.PHASES, fill_value=0)


def print_phases(runs: dict[int, pd.DataFrame], column: str, unit: float, title: str) -> None:
    print(f"\n{title}: the global master / the least / the most of the other ranks\n")
    common.print_heading("Ranks", *meter.PHASES)
    for ranks, run in runs.items():
        table = run.pivot_table(column, "rank", "phase", fill_value=0) / unit
        table = table.reindex(columns=meter.PHASES, fill_value=0)
        parts = table.iloc[0], *([table[1:].min(), table[1:].max()] if ranks > 1 else [])
        digits = int(column == "seconds")
        cells = (" / ".join(f"{part[p]:,.{digits}f}" for part in parts) for p in meter.PHASES)
        common.print_row(ranks, *cells)


def print_totals(runs: dict[int, pd.DataFrame], idle: float) -> None:
    print(f"\nAn idle rank takes {idle:.0f} MiB.\n")
    common.print_heading(
        "Ranks", "Busiest CPU, s", "Efficiency", "Largest rank less idle, MiB", "Of one process's"
    )
    seconds, memory = busiest(runs[1])["seconds"].sum(), runs[1]["MiB"].max()
    for ranks, run in runs.items():
        own, largest = busiest(run)["seconds"].sum(), run["MiB"].max() - idle
        efficiency, share = seconds / (ranks * own), largest / memory
        common.print_row(
            ranks, f"{own:.1f}", f"{efficiency:.0%}", f"{largest:,.0f}", f"{share:.3f}"
        )


def project(runs: dict[int, pd.DataFrame], patches: int, options: Namespace) -> None:
    """Each phase is fitted as a fixed time, and one that its ranks share."""
    print(f"\nProjected to {_PROJECTED_RANKS} ranks and {patches} patches, and not measured\n")
    tops, largest, seconds = [busiest(run) for run in runs.values()], busiest(runs[max(runs)]), {}
    for phase in meter.PHASES:
        sharers = _PROJECTED_RANKS if phase in _ON_ALL_RANKS else patches
        fit = [[1, 1 / ranks] for ranks in runs], [top["seconds"][phase] for top in tops]
        weighted = [[term / (s or 1) for term in row] for row, s in zip(*fit, strict=True)]
        fixed, shared = nnls(weighted, [float(s > 0) for s in fit[1]])[0]
        wire = largest["bytes"][phase] / (1e9 * options.gigabytes_a_second)
        wire += largest["messages"][phase] * 1e-6 * options.message_microseconds
        seconds[phase] = fixed + shared / sharers + wire
    total = sum(seconds.values())
    speed_up = tops[0]["seconds"].sum() / total
    common.print_heading(*(f"{phase}, s" for phase in seconds), "In all, s", "Speed-up")
    common.print_row(*(f"{figure:.1f}" for figure in (*seconds.values(), total, speed_up)))
    print(
        f"\nIt assumes {options.gigabytes_a_second:g} GB/s, {options.message_microseconds:g} "
        f"microseconds a message, and that the busiest rank sends as much as on {max(runs)}."
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--case", choices=millions.CASES, default=millions.CASES[0])
    parser.add_argument("--ranks", type=int, nargs="+", default=[2, 4, 8, 16])
    parser.add_argument("--gap", type=float, default=0.02)
    parser.add_argument("--gigabytes-a-second", type=float, default=10.0)
    parser.add_argument("--message-microseconds", type=float, default=25.0)
    options = parser.parse_args()

    common.compile_kernels()
    idle = measure(2, common.ROOT / "jobs" / "village.toml").query("rank == 1")["MiB"].max()
    with TemporaryDirectory() as scratch:
        job = millions.write_case(options.case, Path(scratch))
        runs = {ranks: measure(ranks, job, "--gap", options.gap) for ranks in (1, *options.ranks)}
        problem = loaded(job, Team.alone()).problem
    print_phases(runs, "seconds", 1, "CPU seconds")
    print_phases(runs, "MiB", 1, "Peak MiB")
    print_phases(runs, "bytes", 1e6, "MB sent")
    print_totals(runs, idle)
    project(runs, count_patches(problem.households, problem.rules, _PROJECTED_RANKS), options)


if __name__ == "__main__":
    main()
