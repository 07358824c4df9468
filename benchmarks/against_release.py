"""The working tree against an earlier commit: seconds for the same command lines, run in turn.

Each case runs to a gap, and is timed as a whole process. A run that compiled a kernel is made
again. Where both sides prove a gap of 0.1% or less, their plans and bounds must agree within it.
"""

import compileall
import os
import subprocess
from argparse import ArgumentParser
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial
from math import isclose
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import perf_counter

import common
from equilibrium_cases import PAPERS_COSTS, plain_settings

import lagrangian_hpc as lh

_WIDEST_PROOF, _PROOF_TOLERANCE = 1e-3, 1e-6
_RUNS_OF_HELP = 11  # One is too short to time.


@dataclass(frozen=True)
class Case:
    """`job` gives the job file, which it may write in a folder. With none, the case is `--help`."""

    job: Callable[[Path], Path] | None
    gap: float = 0.0
    settings: Sequence[str] = ()
    ranks: int = 1


def ready(name: str) -> Callable[[Path], Path]:
    return lambda _: common.ROOT / "jobs" / f"{name}.toml"


def reference(name: str) -> Callable[[Path], Path]:
    return lambda _: common.reference_data("cases", name, "job.toml")


def loop(households: int, nearest: int, method: str = "lagrangian", gap: float = 0.0) -> Case:
    settings = f"data.households=households_{households}.csv", f"service.nearest_sites={nearest}"
    return Case(reference("loop"), gap, (*settings, f"solver.method={method}"))


def path_choice(
    network: str, range_km: int, deviation: float, millions: float, *more: str, ranks: int = 1
) -> Case:
    vehicles = f"vehicles.range_km={range_km}", f"vehicles.deviation={deviation}"
    budget = f"limits.budget={millions * 1e6:.0f}"
    return Case(reference(network), 1e-4, (*vehicles, budget, *more), ranks)


def fleet(stations: int, gap: float, *settings: str, ranks: int = 1) -> Case:
    return Case(partial(lh.write_example, model="fleet", sites=stations), gap, settings, ranks)


def sioux_falls_design(folder: Path) -> Path:
    settings = plain_settings("SiouxFalls") | PAPERS_COSTS | {"demand": {"electric_share": 0.003}}
    return common.write_job(folder / "job.toml", settings)


def chicago_sketch_assignment(folder: Path) -> Path:
    settings = plain_settings("Chicago-Sketch") | {"solver": {"relative_gap": 1e-10}}
    return common.write_job(folder / "job.toml", settings)


_SPARSE_CITY = partial(lh.write_example, households=1000, sites=80, depots=2, nearest_sites=8)
_EXACT_CHOICE = "vehicles.tolerance_min=0"
_FIXED_FLEET = "optimize=chargers", "fleet.vehicles=1000"
CASES = {
    "help": Case(None),
    "loop-800-2": loop(800, 2),
    "loop-1600-2": loop(1600, 2),
    "loop-800-8": loop(800, 8),
    "sparse-city-tree": Case(_SPARSE_CITY, 0.0, ["service.nearest_sites=4"]),
    "loop-lagrangian-miqp": loop(200, 1, "lagrangian-miqp", 0.001),
    "loop-exact-mccormick": loop(200, 1, "exact-mccormick", 0.001),
    "chicago": Case(reference("chicago"), 0.02),
    "chicago-2-ranks": Case(reference("chicago"), 0.02, ranks=2),
    "n25-benders-paper": path_choice("n25", 150, 0.1, 1.8, "solver.method=benders-paper"),
    "n25": path_choice("n25", 150, 0.5, 2.7, _EXACT_CHOICE),
    "n25-2-ranks": path_choice("n25", 150, 0.5, 2.7, _EXACT_CHOICE, ranks=2),
    "ca339-36": path_choice("ca339", 200, 0.25, 36),
    "ca339-48": path_choice("ca339", 200, 0.5, 48),
    "ca339-48-2-ranks": path_choice("ca339", 200, 0.5, 48, ranks=2),
    "path-cover": Case(
        ready("corridor-cover"), 0.0, ["vehicles.range_km=400", "vehicles.deviation=0"]
    ),
    "equilibrium-design": Case(sioux_falls_design),
    "equilibrium-assignment": Case(chicago_sketch_assignment),
    "fleet-60": Case(ready("fleet-60")),
    "fleet-500": fleet(500, 0.001, "optimize=both"),
    "fleet-tree": fleet(50, 0.0, *_FIXED_FLEET),
    "fleet-tree-2-ranks": fleet(50, 0.0, *_FIXED_FLEET, ranks=2),
}


def unpack(commit: str, folder: Path) -> Path:
    archive = folder.with_suffix(".tar")
    folder.mkdir()
    subprocess.run(["git", "archive", "--output", archive, commit], cwd=common.ROOT, check=True)
    subprocess.run(["tar", "-xf", archive, "-C", folder], check=True)
    return folder


@cache
def kernel_folder(checkout: Path) -> Path:
    """Asking also shows that Python, started in a checkout, imports the package from there."""
    code = "import lagrangian_hpc._compiled as at; print(at.__file__, at.CACHE_FOLDER, sep='\\n')"
    source, kernels = common.launch(1, "-c", code, cwd=checkout)[0].splitlines()
    if not Path(source).is_relative_to(checkout):
        raise SystemExit(f"Python in {checkout} imports {source}")
    return Path(kernels)


def seconds(checkout: Path, ranks: int, *words: object) -> float:
    while True:
        kernels, started = set(kernel_folder(checkout).rglob("*.nbc")), perf_counter()
        common.launch(ranks, "-m", "lagrangian_hpc", *words, cwd=checkout)
        taken = perf_counter() - started
        if kernels.issuperset(kernel_folder(checkout).rglob("*.nbc")):
            return taken


def agreement(results: Sequence[lh.Result], gap: float) -> str:
    if any(result.stop_reason == "time_limit" for result in results):
        return "out of time"
    proofs = {result.status == "optimal" and result.bound is not None for result in results}
    if gap > _WIDEST_PROOF or proofs == {False}:
        return ""
    if proofs != {True}:
        return "**not all proved**"
    # Plans and bounds all lie within the gap of the optimum, on their own side of it.
    margin = 1.01 * max(gap, _PROOF_TOLERANCE)
    figures = [result.objective for result in results], [result.bound for result in results]
    return "yes" if all(isclose(min(of), max(of), rel_tol=margin) for of in figures) else "**no**"


def compare(case: Case, checkouts: Sequence[Path], repeats: int) -> tuple[list[float], str]:
    """Each checkout's median seconds, and whether their results agree."""
    times: list[list[float]] = [[] for _ in checkouts]
    results = []
    with TemporaryDirectory() as scratch:
        out, words = Path(scratch, "run"), ["--help"]
        if case.job:
            words = ["solve", str(case.job(Path(scratch))), f"--out={out}", f"--gap={case.gap}"]
            words += ["--time-limit=300", *(f"--set={setting}" for setting in case.settings)]
        for _ in range(repeats * (1 if case.job else _RUNS_OF_HELP)):
            for checkout, own in zip(checkouts, times, strict=True):
                own.append(seconds(checkout, case.ranks, *words))
                if case.job:
                    results.append(lh.load_result(out))
    return [median(own) for own in times], agreement(results, case.gap) if results else ""


def main() -> None:
    parser = ArgumentParser(description=__doc__)
    earlier = parser.add_mutually_exclusive_group()
    earlier.add_argument("--commit", default="7fe2838", metavar="REV", help="(default: 0.1.0's)")
    earlier.add_argument("--checkout", type=Path, metavar="DIR", help="one that is unpacked")
    parser.add_argument("--cases", nargs="+", choices=list(CASES), default=list(CASES))
    parser.add_argument("--repeats", type=int, default=1)
    options = parser.parse_args()

    # The runs start in other folders, where a relative path would lead nowhere.
    os.environ["LAGRANGIAN_HPC_REFERENCE_DATA"] = str(common.reference_data().resolve())
    with TemporaryDirectory() as scratch:
        release = options.checkout or unpack(options.commit, Path(scratch, "release"))
        checkouts = release.resolve(), common.ROOT
        for checkout in checkouts:  # Even where Python is told to write no bytecode.
            compileall.compile_dir(checkout / "lagrangian_hpc", quiet=1)
        common.print_heading("Case", "Release, s", "Working tree, s", "Ratio", "Proofs agree")
        for name in options.cases:
            (then, now), verdict = compare(CASES[name], checkouts, options.repeats)
            common.print_row(f"`{name}`", f"{then:.3g}", f"{now:.3g}", f"{now / then:.2f}", verdict)


if __name__ == "__main__":
    main()
