"""The jobs of the Loop case: its household files, each with a choice of nearest sites."""

import common

import lagrangian_hpc as lh

HOUSEHOLDS = (50, 100, 200, 400, 800, 1600, 3200)
NEAREST = (1, 2, 4, 8)


def loop_job(households: int, nearest: int) -> lh.Job:
    path = common.reference_data("cases", "loop", "job.toml")
    changes = {"data.households": f"households_{households}.csv", "service.nearest_sites": nearest}
    return lh.load_job(path, changes)
