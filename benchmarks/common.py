"""What the benchmarks share: the reference cases, the real program, and Markdown rows."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import lagrangian_hpc as lh

ROOT = Path(__file__).resolve().parents[1]
MPIEXEC = shutil.which("mpiexec", path=Path(sys.executable).parent) or "mpiexec"
_BAD_INPUT = 2


class Refused(SystemExit):
    """The program would not take the job."""


def reference_data(*parts: str) -> Path:
    folder = Path(os.environ.get("LAGRANGIAN_HPC_REFERENCE_DATA") or ROOT.parent / "shared")
    if not (path := folder.joinpath(*parts)).exists():
        raise SystemExit(f"there is no {path}: set LAGRANGIAN_HPC_REFERENCE_DATA")
    return path


def print_row(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_heading(*cells: str) -> None:
    print_row(*cells)
    print_row("---", *["---:"] * (len(cells) - 1))


def write_job(path: Path, settings: Mapping[str, Any]) -> Path:
    """A job file for settings that are a `model`, plain tables and lists of those."""
    lines = [f"model = {json.dumps(settings['model'])}"]
    for section, keys in settings.items():
        if isinstance(keys, list):
            tables = (", ".join(f"{k} = {json.dumps(v)}" for k, v in one.items()) for one in keys)
            lines.append(f"{section} = [{{{'}, {'.join(tables)}}}]")
        elif section != "model":
            lines += (f"{section}.{key} = {json.dumps(value)}" for key, value in keys.items())
    path.write_text("\n".join(lines))
    return path


def launch(
    ranks: int, *arguments: object, cwd: Path | None = None, cores: int = 0
) -> tuple[str, float]:
    """Run Python on a core for each rank, or on so many. Gives the output and the most MiB."""
    launcher = [MPIEXEC, "-n", ranks] if ranks > 1 else []
    chosen = sorted(os.sched_getaffinity(0))[: cores or ranks]
    with subprocess.Popen(
        [str(word) for word in (*launcher, sys.executable, *arguments)],
        stdout=subprocess.PIPE,
        text=True,
        cwd=cwd,
        env={"UCX_TLS": "self,sm", "OPENBLAS_NUM_THREADS": "1"} | dict(os.environ),
        preexec_fn=lambda: os.sched_setaffinity(0, chosen),
    ) as process:
        assert process.stdout is not None
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) == _BAD_INPUT:
        raise Refused(f"this run was refused: {arguments}")
    if status:
        raise SystemExit(f"this run failed: {arguments}")
    return output, usage.ru_maxrss / 1024


def solve(ranks: int, job: Path, out: Path, *options: object) -> tuple[lh.Result, float]:
    """The result of the command line, and its largest rank's MiB."""
    _, memory = launch(ranks, "-m", "lagrangian_hpc", "solve", job, "--out", out, *options)
    return lh.load_result(out), memory


def seconds_to(result: lh.Result, gap: float) -> float | None:
    """When the gap was first this small, counted from the start of the process."""
    reached = result.history.query("gap <= @gap")["seconds"]
    return float(reached.iloc[0]) if len(reached) else None


def compile_kernels() -> None:
    """So that no timed run pays for it."""
    lh.solve(ROOT / "jobs" / "village.toml")
