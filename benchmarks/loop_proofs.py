"""Seconds that the default method takes to prove each Loop case to 0.1%, on one core.

Each figure is a whole process, from its start until its results are written.
"""

from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic

import common
from loop_cases import HOUSEHOLDS, NEAREST


def main() -> None:
    ArgumentParser(description=__doc__).parse_args()
    job = common.reference_data("cases", "loop", "job.toml")
    common.compile_kernels()
    common.print_heading("Households", *(f"{nearest} nearest" for nearest in NEAREST))
    for households in HOUSEHOLDS:
        cells = []
        for nearest in NEAREST:
            changes = (
                f"data.households=households_{households}.csv",
                f"service.nearest_sites={nearest}",
            )
            with TemporaryDirectory() as out:
                started = monotonic()
                result, _ = common.solve(1, job, Path(out), "--time-limit", 10, "--set", *changes)
                cells.append(f"{monotonic() - started:.1f} s, {result.gap:.3%}")
        common.print_row(f"{households:,}", *cells)


if __name__ == "__main__":
    main()
