"""Start real processes, alone or under mpiexec."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

# What its launcher adds when a rank exits with an error.
_OPEN_MPIS_NOTICES = re.compile(
    r"^-{70,}\n(prterun|mpiexec|MPI_ABORT) (?s:.*?)-{70,}\n|^\[\S+\] PMIX ERROR: .*\n", re.MULTILINE
)


def find_mpiexec():
    """The launcher in MPIEXEC, or the one installed with this Python, or else the system's."""
    beside = shutil.which("mpiexec", path=Path(sys.executable).parent)
    found = os.environ.get("MPIEXEC") or beside or shutil.which("mpiexec")
    if found is None:
        pytest.skip('there is no mpiexec: pip install ".[mpich]"')
    return found


def run(*words, ranks=None, env=None, cwd=ROOT, timeout=240):
    """Run a command to its end, and capture its output. `env` adds to the environment."""
    launcher = [] if ranks is None else [find_mpiexec(), "-n", ranks]
    # mpiexec must time out first: killed from outside, it could leave its ranks behind.
    mpi = {"UCX_TLS": "self,sm", "MPIEXEC_TIMEOUT": str(int(timeout))}
    done = subprocess.run(
        [str(word) for word in (*launcher, *words)],
        env=os.environ | mpi | (env or {}),
        cwd=cwd,
        timeout=timeout + 10,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
    )
    done.stderr, removed = done.stderr.replace("\0", ""), 1
    while removed:  # one notice may be written into the middle of another
        done.stderr, removed = _OPEN_MPIS_NOTICES.subn("", done.stderr)
    return done


def run_python(*args, ranks=None, **options):
    return run(sys.executable, *args, ranks=ranks, **options)


def run_cli(*args, ranks=None, **options):
    """`lagrangian-hpc *args`, under `mpiexec -n ranks` if that is given."""
    return run_python("-m", "lagrangian_hpc", *args, ranks=ranks, **options)


def with_mount(*options):
    """The words to put before a command so that it alone sees the effect of `mount *options`."""
    as_root = [] if os.getuid() == 0 else ["--map-root-user"]
    script = f'mount {shlex.join(map(str, options))} && exec "$@"'
    words = ["unshare", *as_root, "--mount", "sh", "-c", script, "sh"]
    if shutil.which("unshare") is None or run(*words, "true").returncode:
        pytest.skip("this system does not allow private mounts")
    return words


def with_read_only(folder):
    """Permission bits would not stop root."""
    return with_mount("--bind", "-o", "ro", folder, folder)
