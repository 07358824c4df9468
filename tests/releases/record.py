"""Store a release's results and public surface in a new folder, named by its version.

    git worktree add ../release COMMIT
    python tests/releases/record.py ../release

A case's runs are `finished`, `loose` (ended early by a wide gap), `stopped` by a signal, or
`killed`, which leaves only a checkpoint. `expected.json` has what the release made of them.
"""

import json
import os
import shutil
import signal
import subprocess
import sys
import tomllib
from argparse import ArgumentParser
from pathlib import Path
from tempfile import TemporaryDirectory
from time import sleep

import h5py

HERE = Path(__file__).resolve().parent
PROGRAM = (sys.executable, "-m", "lagrangian_hpc")
TRIES = 10


def gap_of(file):
    about = json.loads(file["checkpoint/about"][()])
    values = about["objective"], about["bound"]
    return 1.0 if None in values else 1 - min(values) / max(values)


def has_priced_cuts(file):
    state = file["checkpoint/state"]
    cuts = len(state.get("cut_needs", ()))
    return cuts > 0 and state["rows"][-cuts:].any() and 0.001 < gap_of(file) < 0.03


def has_open_nodes(file):
    return len(file["checkpoint/state"].get("tree_node_bounds", ())) > 0 and 0.01 < gap_of(file) < 1


# A case is a ready job or the options of `example`, and the lines to change in its job file.
CASES = {
    "last-mile": (("--households", 1500, "--sites", 100, "--depots", 2, "--nearest-sites", 4), {}),
    "roll-out": (("--households", 30, "--sites", 5, "--public"), {"capital_budget": 400_000}),
    "path-choice": ("corridor", {"gravity_total_per_hour": 75, "budget": 3_000_000}),
    "path-cover": ("corridor-cover", {"range_km": 400, "deviation": 0}),
    "equilibrium": ("nine-node", {}),
    "fleet": ("fleet-10", {}),
}
STAGES = """
[[stages]]
name = "first"
years = 3

[[stages]]
name = "second"
years = 7
demand_factor = 20
"""
# Each run's options, and for one that is cut short, what its checkpoint must hold by then.
# Every run lengthens the tests, so these are the fewest that show each kind of table and state.
RUNS = {
    "last-mile/stopped": ((), has_priced_cuts),
    "roll-out/loose": (("--gap", 0.3), None),
    "path-choice/stopped": ((), has_open_nodes),
    "path-cover/loose": (("--gap", 0.3), None),
    "equilibrium/loose": (("--gap", 0.3), None),
    "fleet/finished": ((), None),
}
SWEEP = ("--vary", "service.max_wait_min=0.5,30", "--gap", 0, "--quiet")


def command(*words):
    return [*PROGRAM, *map(str, words)]


def write_job(checkout, case, source, changes):
    if isinstance(source, str):
        case.mkdir()
        text = (checkout / "jobs" / f"{source}.toml").read_text()
        for path in tomllib.loads(text)["data"].values():
            shutil.copy(checkout / "jobs" / path, case)
            text = text.replace(path, Path(path).name)
    else:
        subprocess.run(command("example", case, *source), check=True)
        text = (case / "job.toml").read_text()
    lines = []
    for line in text.splitlines():
        key = line.partition(" = ")[0]
        lines.append(f"{key} = {changes[key]}" if key in changes else line)
    (case / "job.toml").write_text("\n".join(lines) + "\n" + STAGES * (case.name == "roll-out"))


def solve(out, options, is_ready):
    words = command("solve", "job.toml", "--out", out.name, "--quiet", "--gap", 0, *options)
    if is_ready is None:
        subprocess.run(words, cwd=out.parent, check=True)
        return

    def holds_enough():
        if not (out / "run.h5").exists():
            return False
        with h5py.File(out / "run.h5", locking=False) as file:
            return is_ready(file)

    for _ in range(TRIES):  # The search may get past that point before the signal comes.
        shutil.rmtree(out, ignore_errors=True)
        with subprocess.Popen([*words, "--checkpoint-every", "0.05"], cwd=out.parent) as process:
            while process.poll() is None and not holds_enough():
                sleep(0.02)
            process.send_signal(signal.SIGKILL if out.name == "killed" else signal.SIGTERM)
        if holds_enough():
            break
    else:
        raise SystemExit(f"{out}: no checkpoint held what this case is for")
    if out.name == "killed":  # Its other files name the machine and the process.
        checkpoint = (out / "run.h5").read_bytes()
        shutil.rmtree(out)
        out.mkdir()
        (out / "run.h5").write_bytes(checkpoint)


def write_json(path, content):
    path.write_text(json.dumps(content, indent=1) + "\n")


def main():
    parser = ArgumentParser(description=__doc__)
    parser.add_argument("checkout", type=Path, help="a folder with the release's source")
    checkout = parser.parse_args().checkout.resolve()
    os.environ["PYTHONPATH"] = str(checkout)
    sys.path.insert(0, str(checkout))
    import surface

    import lagrangian_hpc as lh

    assert Path(lh.__file__).is_relative_to(checkout)
    (release := HERE / lh.__version__).mkdir()
    for name, (source, changes) in CASES.items():
        write_job(checkout, case := release / name, source, changes)
        job = case / "job.toml"
        expected = {"optimum": lh.solve(job, gap=0).objective, "bound_status": {}}
        for out in (release / run for run in RUNS if run.startswith(f"{name}/")):
            solve(out, *RUNS[f"{name}/{out.name}"])
            if out.name != "killed":
                expected["bound_status"][out.name] = lh.verify(job, out).bound_status
        write_json(case / "expected.json", expected)

    write_job(checkout, case := release / "sweep", "village", {})
    subprocess.run(command("sweep", "job.toml", "--out", "waits", *SWEEP), cwd=case, check=True)
    for plot in ("sweep.png", "sweep.svg"):  # Nothing reads them.
        (case / "waits" / plot).unlink(missing_ok=True)
    with TemporaryDirectory() as scratch:
        copy = shutil.copytree(release, Path(scratch, "release"))
        write_json(release / "surface.json", surface.describe(copy))


if __name__ == "__main__":
    main()
