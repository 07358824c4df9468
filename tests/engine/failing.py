"""The command line, with methods that fail in a chosen place: `python -m tests.engine.failing`."""

import os
import sys
import time
from functools import partial

import numpy as np

from lagrangian_hpc.cli import main
from lagrangian_hpc.engine.launcher import find_launcher
from lagrangian_hpc.models.last_mile.model import MODEL
from tests.engine.toys import Shoppers, work_through

FOR_EVER = 3600


def fail_if_chosen():
    launcher = find_launcher(os.environ)
    if (launcher.rank if launcher else 0) == int(os.environ["FAILING_RANK"]):
        raise ZeroDivisionError("no vans")


class FailingShoppers(Shoppers):
    def solve(self, prices):
        fail_if_chosen()
        return super().solve(prices)


def failing_task(others_take):
    fail_if_chosen()
    time.sleep(others_take)


def in_a_round(_problem, run):
    shoppers = FailingShoppers(np.eye(20, dtype=int))
    run.team.distribute(shoppers)
    run.team.solve_round(shoppers.random_prices(0))


def in_a_task(_problem, run, others_take=0):
    run.team.broadcast(others_take)
    work_through(run.team, [failing_task] * run.team.solvers)


def while_others_are_busy(problem, run):
    in_a_task(problem, run, others_take=FOR_EVER)


def once_all_are_up(method, problem, run):
    """On a busy machine, a rank that is still loading its libraries would have to be aborted."""
    list(run.team.map([id] * run.team.solvers))
    method(problem, run)


def between_rounds(_problem, run):
    run.team.distribute(Shoppers.random(20, 20))
    fail_if_chosen()


if __name__ == "__main__":
    for method in (in_a_round, in_a_task, while_others_are_busy, between_rounds):
        MODEL.methods[method.__name__] = partial(once_all_are_up, method)
    sys.exit(main())
