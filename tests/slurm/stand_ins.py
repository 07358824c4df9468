"""Stand-ins for Slurm's commands and for a launcher, which note how they were called."""

import os
import subprocess
from contextlib import contextmanager

from tests.slurm.support import text_of, wait_until

_PREAMBLE = """#!/bin/bash
cd "$(dirname "$0")"
printf '%s\\n' "$(basename "$0")$(printf '\\t%s' "$@")" >>calls
"""
_COMMANDS = {
    "sbatch": """
        script=$(cat)
        if [[ -e refused ]] && grep -qFf refused <<<"$script"; then
            echo "sbatch: error: not here" >&2
            exit 1
        fi
        echo "${SBATCH_PARTITION-}" >>defaults
        echo "$(grep -c ^sbatch calls);cluster"
    """,
    "squeue": """
        if [[ -e busy ]]; then rm busy; exit 1; fi
        if [[ $* == *'|'* ]]; then sed 's/ /|/; s/$/|0:07|node1/' queue; else cat queue; fi
    """,
    "scontrol": "[[ ! -e no-requeue ]]",
    "scancel": """
        if [[ $* == *--batch* ]]; then sed -i "/^${*: -1} /d" queue; fi
        if [[ $* == *--name* ]]; then : >queue; fi
    """,
    "module": "[[ ! -e no-module ]]",
    # The ranks run until they are told to stop or to finish, and then do what `ending` says.
    # USR1 kills this launcher, as it does Intel's mpirun.
    "launcher": """
        touch started
        until [[ -e finish ]]; do
            if [[ -e $LAGRANGIAN_HPC_STOP_FILE ]]; then touch signalled finish; fi
            sleep 0.02
        done
        rm finish
        source ./ending
    """,
}


class StandIns:
    def __init__(self, folder):
        self.folder = folder
        folder.mkdir()
        for name, body in _COMMANDS.items():
            (folder / name).write_text(_PREAMBLE + body)
            (folder / name).chmod(0o755)
        self.queue({})
        self.set("ending", "exit 0")

    def set(self, name, text=""):
        draft = self.folder / "draft"
        draft.write_text(text)
        draft.replace(self.folder / name)

    def has(self, name):
        return (self.folder / name).exists()

    def queue(self, states):
        self.set("queue", "".join(f"{job} {state}\n" for job, state in states.items()))

    def calls(self, command):
        calls = (line.split("\t") for line in text_of(self.folder / "calls").splitlines())
        return [words for name, *words in calls if name == command]

    @contextmanager
    def running(self, script, job, restarts=0, until_launched=True):
        """The script under bash, as Slurm would start it."""
        slurm = {"SLURM_JOB_ID": str(job), "SLURM_RESTART_COUNT": str(restarts)}
        path = self.folder / "script"
        path.write_text(script.text)
        with subprocess.Popen(["bash", path], env=os.environ | slurm) as process:
            try:
                if until_launched:
                    wait_until(lambda: self.has("started"), between=0.01)
                yield process
                process.wait(30)
            finally:
                self.set("finish")
                process.kill()
