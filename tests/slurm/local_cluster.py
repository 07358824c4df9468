"""A real Slurm on this machine, and what the tests ask of it."""

import json
import os
import re
import sys
from pathlib import Path

from tests.slurm.support import text_of, wait_until
from tests.support.processes import run


class LocalCluster:
    """Commands start in `folder`, with this Python's programs first on the path."""

    def __init__(self, tool, state, folder):
        self._tool, self._state, self.folder = tool, state, folder

    def attempt(self, *words):
        path = {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
        return run("bash", self._tool, "run", self._state, *words, env=path, cwd=self.folder)

    def run(self, *words):
        done = self.attempt(*words)
        assert done.returncode == 0, done.stderr
        return done.stdout

    def submit(self, job, cluster, out, *options):
        """The ids of the run's jobs, by role."""
        self.run("lagrangian-hpc", "submit", job, "--cluster", cluster, "--out", out, *options)
        record = json.loads((out / "slurm" / "jobs.json").read_text())
        return {job["name"]: job["id"] for job in record["jobs"]}

    def states(self):
        return dict(map(str.split, self.run("squeue", "-h", "-o", "%i %T").splitlines()))

    def field(self, job, name):
        return re.search(rf"\b{name}=(\S*)", self.run("scontrol", "show", "job", job))[1]

    def restart_now(self, job):
        """Wait for a job to requeue itself, and spare it most of Slurm's two-minute hold."""
        wait_until(lambda: self.states().get(job) == "PENDING")
        # A requeue revokes the job's credentials up to the end of that second. Started again
        # within it, the job fails with "Job credential revoked".
        self.run("scontrol", "update", f"JobId={job}", "StartTime=now+1")

    def wait_until_empty(self):
        wait_until(lambda: not self.states())

    def clear(self):
        if jobs := self.states():
            self.run("scancel", "--quiet", *jobs)
        self.wait_until_empty()

    def logs(self):
        files = sorted([*self.folder.rglob("*.log"), *self.folder.glob("slurm-*.out")])
        texts = {file: text_of(file) for file in files}
        texts |= {file: text_of(file)[-4000:] for file in Path(self._state).glob("slurm*.log")}
        return "\n".join(f"==> {file.name} <==\n{text}" for file, text in texts.items())
