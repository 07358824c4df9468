"""A user's script in which one rank strays: `straying.py RANK WHEN HOW`."""

import os
import sys

import lagrangian_hpc as lh
from lagrangian_hpc.engine.launcher import find_launcher

chosen, when, how = sys.argv[1:]
job = lh.Model("one", method=lambda _problem, run: run.record.offer_plan([0], 1.0)).job(1)

if when in ("after_import", "before_barrier") or how == "finalize":
    from mpi4py import MPI
if when == "after_solve":
    lh.solve(job)

if find_launcher(os.environ).rank == int(chosen):
    if how == "raise":
        raise ZeroDivisionError("no vans")
    if how == "finalize":
        MPI.Finalize()
    sys.exit(int(how) if how.isdigit() else 0)

if when == "before_barrier":
    MPI.COMM_WORLD.Barrier()
if when != "last":
    lh.solve(job)
print("ended")
