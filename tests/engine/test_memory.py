import re
import sys
from math import inf

import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.engine.memory import Allowance, Memory, shortage
from tests.support.processes import run

MIB = 2**20
JOB = Memory(master=400 * MIB, in_shards=16_000 * MIB)


def nodes(count, ranks, own=inf, pooled=4000):
    return [Allowance(f"node{node}", own, pooled) for node in range(count) for _ in range(ranks)]


def test_the_number_of_ranks_that_is_named_is_the_least_that_would_do():
    # Four ranks on the first node: 4 x 200 + 100 + 400 MiB, and four shares of 16,000 / 24.
    assert shortage(JOB, nodes(1, 4)).endswith("It would fit on 24 ranks with that much each")
    assert shortage(JOB, nodes(6, 4)) is None


def test_a_limit_on_each_process_holds_the_master_too():
    assert "fit on 54 ranks" in shortage(JOB, nodes(1, 2, own=1000, pooled=inf))
    assert "the first needs at least 900 MiB" in shortage(JOB, nodes(1, 2, own=600, pooled=inf))


def test_a_guest_holds_no_shards():
    assert (JOB.need(8).worker, JOB.need(8, as_guest=True).worker) == (2200, 200)


@pytest.mark.parametrize("limit", ["ulimit -d 700000", "export SLURM_MEM_PER_NODE=1400"])
def test_a_job_too_large_is_refused_before_its_table_is_read(limit, tmp_path):
    job = lh.write_example(tmp_path, households=90_000, sites=300, nearest_sites=8)
    with job.with_name("households.csv").open("ab") as table:
        table.truncate(250 * MIB)  # Only its start is ever read, so the rest can be a hole.
    solve = f'{limit}; exec "$0" -m lagrangian_hpc solve "$1" --out "$2"'
    process = run("sh", "-c", solve, sys.executable, job, tmp_path / "run", ranks=2)
    assert process.returncode == 2 and not (tmp_path / "run").exists()
    assert re.search(r"too large: on 2 ranks .* It would fit on \d+ ranks", process.stderr)
