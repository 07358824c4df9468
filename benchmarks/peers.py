"""The time to a 5% gap beside the published methods, on example cities, each on one core."""

import os
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory

import common

import lagrangian_hpc as lh
from lagrangian_hpc.models.last_mile.published import size

_GAP = 0.05
_PEERS = (
    ("exact-mccormick", "scip"),
    ("exact-mccormick", "highs"),
    ("lagrangian-mccormick", "scip"),
)
_TIMES_OURS, _LONGEST = 100, 300


def our_seconds(job: lh.Job) -> float:
    """The median of three seeds."""
    results = (lh.solve(job, gap=_GAP, time_limit=_LONGEST, seed=seed) for seed in range(3))
    return sorted(common.seconds_to(result, _GAP) or float("inf") for result in results)[1]


def peer_cell(job: lh.Job, method: str, solver: str, ours: float) -> str:
    limit = min(_TIMES_OURS * ours, _LONGEST)
    try:
        result = lh.solve(job, method=method, solver=solver, gap=_GAP, time_limit=limit)
    except lh.InputError:
        return "too large"
    if seconds := common.seconds_to(result, _GAP):
        return f"{seconds:.2f} s, {seconds / ours:.0f} times"
    return f"{'no plan' if result.objective is None else f'{result.gap or 1:.0%}'} at {limit:.0f} s"


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--households", type=int, nargs="+", default=(1000, 10_000, 100_000))
    options = parser.parse_args()

    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
    # The published methods may have more than their usual share of memory: about 10 GB.
    size._MOST_CHOICES_A_RANK = 1_000_000
    common.compile_kernels()
    for method, solver in _PEERS:  # so that no cell pays for imports
        lh.solve(common.ROOT / "jobs" / "village.toml", method=method, solver=solver, gap=0.9)
    common.print_heading("Households", "`lagrangian`", *(f"`{m}`, {s}" for m, s in _PEERS))
    for households in options.households:
        with TemporaryDirectory() as folder:
            job = lh.load_job(
                lh.write_example(Path(folder), households=households, nearest_sites=8)
            )
            ours = our_seconds(job)
            cells = [peer_cell(job, *peer, ours) for peer in _PEERS]
        common.print_row(f"{households:,}", f"{ours:.2f} s", *cells)


if __name__ == "__main__":
    main()
