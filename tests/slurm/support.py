"""What the tests with and without a real Slurm share."""

import json
import re
import shutil
import time

import lagrangian_hpc as lh
from tests.support.processes import ROOT

# If a shell ever reads this as code, it leaves a file named `pwned`.
HOSTILE = """a b's "c" $(touch pwned) `touch pwned`; $HOME %j %% #d * é"""


def copy_of_job(name, folder):
    """A ready job, with its data, under `folder`."""
    shutil.copytree(ROOT / "data" / name, folder / "data" / name)
    (folder / "jobs").mkdir()
    return shutil.copy(ROOT / "jobs" / f"{name}.toml", folder / "jobs" / f"{name}.toml")


def slow_city(folder):
    """A job whose MIQP rounds take a moment each, and go on for minutes."""
    job = lh.write_example(folder / "city", households=200, nearest_sites=8, sites=14, depots=2)
    job.write_text(re.sub(r"nearest_sites = \d+", "nearest_sites = 3", job.read_text()))
    return job


def write_cluster(folder, *tables, **shared):
    def lines(keys):
        return [f"{key} = {json.dumps(value)}" for key, value in keys.items()]

    below = [line for keys in tables for line in ("[[partitions]]", *lines(keys))]
    path = folder / "cluster.toml"
    path.write_text("\n".join([*lines(shared), *below]) + "\n")
    return path


def partition(name, cores=1, time_limit="00:02:00", **more):
    return {"name": name, "cores": cores, "time_limit": time_limit, **more}


def text_of(path):
    return path.read_text() if path.exists() else ""


def wait_until(condition, seconds=60, between=0.2):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"still waiting after {seconds} s"
        time.sleep(between)
    return found
