"""Real guests for tests of the engine. Each visits every new folder in one place."""

import os
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import count
from pathlib import Path

import psutil

from lagrangian_hpc.engine.launch import on_ranks
from lagrangian_hpc.engine.stopping import signals_stop_the_run
from lagrangian_hpc.engine.team import Team
from lagrangian_hpc.engine.visiting import visit
from tests.support.processes import ROOT, find_mpiexec

PATIENCE = {"LAGRANGIAN_HPC_PATIENCE": "4"}


@contextmanager
def started(*words, ranks=1, env=None):
    """A Python process, or several under mpiexec. Whatever is left of it is killed at the end."""
    launcher = [find_mpiexec(), "-n", ranks] if ranks > 1 else []
    process = psutil.Popen(
        [str(word) for word in (*launcher, sys.executable, *words)],
        cwd=ROOT,
        env=os.environ | {"UCX_TLS": "self,sm"} | (env or {}),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    with process:
        try:
            yield process
        finally:
            with suppress(psutil.NoSuchProcess):
                for member in (*process.children(recursive=True), process):
                    with suppress(psutil.NoSuchProcess):
                        member.kill()


class Venue(ExitStack):
    """Where guests wait, and where one run after another receives them."""

    def __init__(self, folder):
        super().__init__()
        self._folder, self._numbers = folder, count()

    def invite(self, name, ranks=1):
        words = ("-m", __name__, self._folder, name)
        return self.enter_context(started(*words, ranks=ranks, env={"GUEST": name, **PATIENCE}))

    @contextmanager
    def hosting(self, guests, should_stop=lambda: False):
        """A team of one rank, and its host once so many guests are there."""
        (folder := self._folder / f"{next(self._numbers):04d}").mkdir()
        team = Team.alone()
        with team.hosting(folder, should_stop, print) as host:
            host.expect(guests, 90)
            assert len(host.guests) == guests
            yield team, host


def _keep_visiting(place, name, team):
    team.arrange(1)
    found, over = [], set()

    def find_run():
        found[:] = sorted(place.iterdir())
        return found[-1] if found and found[-1] not in over else None

    while visit(team, find_run, name, 300, lambda line: None) == "dismissed":
        over.update(found)


if __name__ == "__main__":
    with signals_stop_the_run():
        on_ranks(partial(_keep_visiting, Path(sys.argv[1]), sys.argv[2]))
