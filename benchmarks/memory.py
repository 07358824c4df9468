"""Each rank's peak memory on two ranks, against the estimate that `submit` checks."""

import json
import re
import sys
from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import common
import large_roads
from equilibrium_cases import region_settings

import lagrangian_hpc as lh
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.api.slurm.memory import estimate

# ru_maxrss would count the launcher's own peak too.
MEASURED_SOLVE = """
import os, re, sys
from pathlib import Path
from lagrangian_hpc.cli import main
main(sys.argv[2:])
rank = os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"]
peak = re.search(r"VmHWM:\\s*(\\d+)", Path("/proc/self/status").read_text())
Path(sys.argv[1], rank).write_text(peak[1])
"""


def cases(folder: Path) -> Iterator[tuple[str, Path, dict[str, object]]]:
    chicago, loop, n25, ca339 = (
        common.reference_data("cases", name, "job.toml")
        for name in ("chicago", "loop", "n25", "ca339")
    )
    yield "town", common.ROOT / "jobs" / "town.toml", {}
    yield "chicago", chicago, {}
    yield "chicago-32-nearest", chicago, {"service.nearest_sites": 32}
    yield "chicago-million-links", large_roads.write_case(folder / "roads", "city", 1)[0], {}
    yield (
        "city-1500000",
        lh.write_example(folder / "city", households=1_500_000, nearest_sites=8),
        {},
    )
    for method, households in (("lagrangian-miqp", 3200), ("exact-mccormick", 1600)):
        changes = {"data.households": f"households_{households}.csv", "solver.method": method}
        yield f"loop-{households}-{method}", loop, dict(changes)
    yield "n25", n25, {}
    yield "ca339", ca339, {}
    yield "ca339-range-100", ca339, {"vehicles.range_km": 100}
    sketch = common.reference_data("data", "tntp", "Chicago-Sketch")
    links, trips = (str(sketch / f"ChicagoSketch_{part}.tntp") for part in ("net", "trips"))
    job = folder / "path-choice.toml"
    job.write_text(re.sub(r"(?m)^(gravity_|nodes ).*", "", ca339.read_text()))
    keys = {"data.links": links, "data.trips": trips, "roads.length_unit": "mi"}
    for km in (220, 170):
        yield f"path-choice-sketch-range-{km}", job, keys | {"vehicles.range_km": km}
    yield "fleet-60", common.ROOT / "jobs" / "fleet-60.toml", {}
    yield "fleet-1000", lh.write_example(folder / "fleet", model="fleet", sites=1000), {}
    yield "nguyen-dupuis", common.ROOT / "jobs" / "nguyen-dupuis.toml", {}
    job = folder / "assignment.toml"
    job.write_text('model = "equilibrium"')
    yield "assignment-sketch", job, {"data.network": links, "data.trips": trips}
    for network in ("Anaheim", "Chicago-Sketch"):
        job = common.write_job(folder / f"{network}.toml", region_settings(network, 0.002, None))
        yield f"design-{network.lower()}", job, {}


def peaks_mib(job: Path, changes: dict[str, object], seconds: float, folder: Path) -> list[float]:
    settings = (f"--set={key}={json.dumps(value)}" for key, value in changes.items())
    options = "--out", folder / "run", "--time-limit", seconds, "--gap", 0, *settings
    common.launch(2, "-c", MEASURED_SOLVE, folder, "solve", job, *options)
    if not (folder / "run" / "summary.json").exists():
        sys.exit(f"this run failed: {job}")
    return [int((folder / rank).read_text()) / 1024 for rank in "01"]


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("--time-limit", type=float, default=40)
    parser.add_argument("--only", nargs="+", metavar="CASE")
    arguments = parser.parse_args()
    common.compile_kernels()
    common.print_heading("Case", "Master, MiB", "Over estimate", "Worker, MiB", "Over estimate")
    with TemporaryDirectory() as scratch:
        for name, path, changes in cases(Path(scratch)):
            if arguments.only and name not in arguments.only:
                continue
            (folder := Path(scratch, name)).mkdir()
            peaks = peaks_mib(path, changes, arguments.time_limit, folder)
            expected = estimate(
                loaded(lh.load_job(path, changes)), changes.get("solver.method"), ranks=2
            )
            pairs = zip(peaks, expected, strict=True)
            common.print_row(name, *(c for a, b in pairs for c in (f"{a:.0f}", f"{a / b:.2f}")))


if __name__ == "__main__":
    main()
