"""The scripts in `examples/`, run as a user would."""

import ast
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import lagrangian_hpc as lh
from lagrangian_hpc.engine.transport import wait_for
from lagrangian_hpc.io.results.run_file import read_run
from tests.engine.visitors import started
from tests.support.processes import ROOT, run_python

LOCATION, SCHEDULING = (
    ROOT / "examples" / name for name in ("facility_location.py", "scheduling.py")
)


def bracket(*words, ranks=None):
    done = run_python(*words, ranks=ranks, env={"OMP_NUM_THREADS": "1"})
    assert done.returncode == 0, done.stderr
    first, objective, second, bound = done.stdout.splitlines()[-1].split()
    assert (first, second) == ("objective", "bound")
    return float(objective), float(bound)


def write_location(path, sites, customers, seed):
    """With random costs of service, the relaxation leaves a gap for the tree."""
    rng = np.random.default_rng(seed)
    opening, serving = rng.integers(80, 120, sites), rng.integers(10, 100, (customers, sites))
    lines = [f"{sites} {customers}", *(f"capacity {cost}" for cost in opening)]
    path.write_text("\n".join([*lines, *(" ".join(map(str, [1, *row])) for row in serving)]))
    return opening, serving


@pytest.mark.parametrize("ranks", [None, 3])
@pytest.mark.parametrize("name", ["cap71", "cap131"])
def test_facility_location_brackets_the_published_optimum(reference_data, name, ranks):
    best = pd.read_csv(reference_data / "reference" / "location.csv", index_col=0)["optimum"][name]
    path = reference_data / "data" / "location" / f"{name}.txt"
    objective, bound = bracket(LOCATION, path, ranks=ranks)
    assert 0.999 * objective <= bound <= best + 1e-3 and best - 1e-3 <= objective


def test_facility_location_meets_enumeration(tmp_path):
    opening, serving = write_location(path := tmp_path / "cap.txt", 12, 30, seed=0)
    choices = np.array(list(product([False, True], repeat=12)))[1:]
    best = min(opening @ choice + serving[:, choice].min(axis=1).sum() for choice in choices)
    assert bracket(LOCATION, path, "--gap", 0, "--out", tmp_path / "run") == approx((best, best))
    assert "branching" in set(lh.load_result(tmp_path / "run").history["source"])


@pytest.mark.parametrize(("seed", "ranks"), [(0, None), (1, 3)])
def test_scheduling_meets_enumeration(tmp_path, seed, ranks):
    rng = np.random.default_rng(seed)
    release, hours, costs = rng.integers(0, 8, 7), *rng.integers(2, 7, (2, 2, 7))
    due, bought_in = release + rng.integers(4, 10, 7), rng.integers(10, 20, 7)
    table = [release, due, bought_in, hours[0], costs[0], hours[1], costs[1]]
    np.savetxt(tmp_path / "orders.txt", np.transpose(table))

    def is_on_time(machine, sequence, now=0):
        ends = [now := max(now, release[order]) + hours[machine, order] for order in sequence]
        return all(ends <= due[list(sequence)])

    def fits(machine, choice):
        return any(is_on_time(machine, s) for s in permutations(np.flatnonzero(choice == machine)))

    choices = np.array(list(product(range(3), repeat=7)))
    totals = np.vstack([costs, bought_in])[choices, np.arange(7)].sum(axis=1)
    best = next(totals[i] for i in totals.argsort() if fits(0, choices[i]) and fits(1, choices[i]))
    found = bracket(SCHEDULING, tmp_path / "orders.txt", "--gap", 0, ranks=ranks)
    assert found == approx((best, best))


@pytest.mark.parametrize("script", [LOCATION, SCHEDULING], ids=lambda script: script.stem)
def test_a_killed_example_goes_on_from_its_checkpoint(script, tmp_path):
    path, out, key = script.with_name("orders.txt"), tmp_path / "run", "benders_cuts"
    if script == LOCATION:
        write_location(path := tmp_path / "cap.txt", 30, 60, seed=1)
        key = "tree_node_branches"
    words = script, path, "--out", out, "--gap", 0

    def with_state():
        assert process.poll() is None, process.stderr.read()
        state = read_run(out / "run.h5").checkpoint.state if (out / "run.h5").exists() else {}
        return len(state.get(key, ())) or None

    with started(*words, "--checkpoint-every", 0.05) as process:
        wait_for(with_state)
        process.kill()
        process.wait()
    checkpoint = read_run(out / "run.h5").checkpoint
    assert checkpoint.bound < checkpoint.objective and not (out / "summary.json").exists()
    objective, bound = bracket(*words, "--resume", ranks=2)
    assert checkpoint.bound <= bound == approx(objective) and objective <= checkpoint.objective
    assert "checkpoint" in set(lh.load_result(out).history["source"])
    if script == SCHEDULING:
        stored = read_run(out / "run.h5").checkpoint.state[key].tobytes()
        assert stored.startswith(checkpoint.state[key].tobytes())


@pytest.mark.parametrize("script", [LOCATION, SCHEDULING], ids=lambda script: script.stem)
def test_an_example_uses_public_names_only(script):
    nodes = list(ast.walk(ast.parse(script.read_text())))
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and ast.unparse(n.value) == "lh"}
    assert used and used <= set(lh.__all__)
    assert script.read_text().count("lagrangian_hpc") == 1
