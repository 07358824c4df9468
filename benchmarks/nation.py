"""The whole United States on two ranks, under a cap on memory: solve, verify and report.

Each rank may allocate its share of the cap, as under `ulimit -d`. They are also watched, and ended
if they pass it together.
"""

import os
import subprocess
import sys
from argparse import ArgumentParser
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from time import monotonic, sleep

import common
import psutil
from report_size import seconds_to_open

_GIB, _MASTERS_SHARE = 2**30, 0.55


def capped(cap: float, ranks: int, *arguments: object) -> None:
    """Run a command, and print its seconds and the most memory that its ranks had together."""
    first = int(cap * 2**20 * (_MASTERS_SHARE if ranks > 1 else 1))
    limit = f'ulimit -d $((PMI_RANK ? {int(cap * 2**20) - first} : {first})); exec "$@"'
    launcher = common.MPIEXEC, "-n", ranks, "sh", "-c", limit, "sh"
    words = map(str, (*launcher, sys.executable, "-m", "lagrangian_hpc", *arguments))
    started, peak = monotonic(), 0
    environment = {"UCX_TLS": "self,sm"} | dict(os.environ)
    with psutil.Popen(words, env=environment, stdout=subprocess.PIPE, text=True) as launcher:
        while launcher.poll() is None:
            with suppress(psutil.NoSuchProcess):
                members = launcher.children(recursive=True)
                peak = max(peak, sum(member.memory_info().rss for member in members))
            if peak > cap * _GIB:
                launcher.terminate()
                raise SystemExit(f"{arguments[0]} passed the cap of {cap:g} GiB")
            sleep(0.05)
        output = launcher.stdout.read().splitlines()
    if launcher.returncode:
        raise SystemExit(f"{arguments[0]} failed")
    said = " ".join(
        line for line in output if "gap is" in line or line.startswith(("The plan", "The bound"))
    )
    common.print_row(
        f"`{arguments[0]}`", ranks, f"{monotonic() - started:.0f}", f"{peak / _GIB:.1f}", said
    )


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--gap", type=float, default=0.03)
    parser.add_argument("--time-limit", type=float, default=1200)
    parser.add_argument("--gibibytes", type=float, default=10)
    parser.add_argument("--folder", type=Path, help="keeps the tables and the run")
    options = parser.parse_args()

    common.compile_kernels()
    common.print_heading("Command", "Ranks", "Seconds", "All ranks together, GiB", "It says")
    with TemporaryDirectory() as scratch:
        folder, cap = options.folder or Path(scratch), options.gibibytes
        job, out = folder / "job.toml", folder / "run"
        if not job.exists():
            census = common.reference_data("data", "census", "us_block_groups.csv.gz")
            capped(cap, 1, "example", folder, "--census", census, "--nearest-sites", 8)
        flags = "--gap", options.gap, "--time-limit", options.time_limit
        capped(cap, 2, "solve", job, "--out", out, *flags)
        capped(cap, 2, "verify", job, out)
        capped(cap, 1, "report", out)
        page = out / "report.html"
        size, seconds = page.stat().st_size / 1e6, seconds_to_open(page)
        print(f"\nThe page has {size:.1f} MB, and opens in {seconds:.1f} s.")


if __name__ == "__main__":
    main()
