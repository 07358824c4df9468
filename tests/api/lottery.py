"""A user's own script, with public names only: the least of a file's numbers, a few at a time."""

import sys
import time
from functools import partial

import numpy as np

import lagrangian_hpc as lh

SECONDS_A_DRAW = 0.05


def read(path):
    with path.with_suffix(".reads").open("a") as log:
        log.write("read\n")
    return np.array([float(word) for word in path.read_text().split()])


def draw(place, numbers):
    time.sleep(SECONDS_A_DRAW)
    return place, numbers[place]


def search(numbers, run):
    run.team.broadcast(numbers)
    run.record.offer_bound(0.0)
    done = int(run.record.state.get("done", 0))
    while done < len(numbers) and not run.should_stop():
        batch = range(done, min(done + run.team.solvers, len(numbers)))
        for place, number in run.team.map(partial(draw, place) for place in batch):
            run.record.offer_plan(("place", [np.int64(place)]), number)
        done = batch.stop
        run.record.keep_state(partial(dict, done=np.array(done)), is_last=True)
    if done == len(numbers):
        run.record.offer_bound(run.record.objective)


def cost(numbers, plan):
    return numbers[plan[1][0]]


def write(folder, count):
    """The last number is the least, at 1234567.125."""
    path = folder / "numbers.txt"
    path.write_text(" ".join(str(1234567.125 + more) for more in reversed(range(count))))
    return path


MODEL = lh.Model("lottery", read=read, method=search, evaluate=cost)

if __name__ == "__main__":
    sys.exit(lh.main(MODEL))
