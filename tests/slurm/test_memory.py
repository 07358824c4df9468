import re

import pytest

from lagrangian_hpc import InputError, load_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.api.slurm.cluster import read_cluster
from lagrangian_hpc.api.slurm.memory import check_memory, estimate
from lagrangian_hpc.cli import main
from tests.slurm.support import partition, write_cluster
from tests.support.processes import ROOT

TOWN = ROOT / "jobs" / "town.toml"


@pytest.fixture(scope="module")
def town():
    return loaded(TOWN)


@pytest.fixture
def verdict(town, tmp_path, caplog):
    def verdict(*partitions, method="exact-miqp"):
        """With this method the first rank needs about 990 MiB, and each other 200."""
        caplog.clear()
        try:
            check_memory(town, method, read_cluster(write_cluster(tmp_path, *partitions)), "file")
        except InputError as error:
            return f"refused: {error}"
        return f"warned: {caplog.text}" if caplog.text else "fits"

    return verdict


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"cores": 1, "memory_per_core": "500M"}, "refused"),
        ({"cores": 1, "memory_per_core": "1G"}, "warned"),
        ({"cores": 1, "memory_per_core": "2G"}, "fits"),
        ({"cores": 8, "memory_per_core": "500M"}, "warned"),
        ({"cores": 8, "memory_per_core": "500M", "nodes": 1}, "fits"),
        ({"cores": 8, "memory_per_core": "500M", "nodes": 8}, "refused"),
        ({"cores": 8, "sbatch": ["--mem=1500"], "nodes": 1}, "refused"),
        ({"cores": 8, "sbatch": ["--mem=2g"], "nodes": 8}, "fits"),
        ({"cores": 8, "sbatch": ["--mem=0"]}, "fits"),
    ],
)
def test_the_ranks_on_a_node_share_its_memory(verdict, keys, expected):
    assert verdict(partition("a", **keys)).startswith(expected)


def test_the_size_that_is_advised_fits(verdict):
    (size,) = re.findall(r'Ask for "(\w+)" a core', verdict(partition("a", memory_per_core="1M")))
    assert verdict(partition("a", memory_per_core=size)) == "fits"


def test_a_guest_needs_only_a_workers_memory(verdict):
    host = partition("a", memory_per_core="2G")
    assert verdict(host, partition("b", memory_per_core="300M")) == "fits"
    assert "refused: file: partitions.b" in verdict(host, partition("b", memory_per_core="100M"))


def test_a_large_job_is_told_to_state_its_memory(reference_data, tmp_path, caplog):
    job = load_job(
        reference_data / "cases/loop/job.toml", {"data.households": "households_3200.csv"}
    )
    cluster = read_cluster(write_cluster(tmp_path, partition("a")))
    check_memory(loaded(job), None, cluster, "file")
    assert not caplog.text
    check_memory(loaded(job), "exact-miqp", cluster, "file")
    assert "memory_per_core is not set" in caplog.text


def test_more_ranks_divide_the_stations_of_a_published_method(town):
    few, many = (estimate(town, "lagrangian-miqp", ranks).worker for ranks in (2, 20))
    assert few > many > estimate(town, "lagrangian", 20).worker


@pytest.mark.parametrize("job", ["town", "corridor", "corridor-cover", "fleet-3", "nine-node"])
def test_submit_refuses_too_little_memory_for_any_model(job, tmp_path, capsys, stand_ins):
    cluster = write_cluster(tmp_path, partition("a", memory_per_core="100M"))
    words = "submit", ROOT / "jobs" / f"{job}.toml", "--cluster", cluster, "--out", tmp_path / "run"
    assert main(list(map(str, words))) == 2
    assert 'memory_per_core = "100M" is too little. Ask for' in capsys.readouterr().err
    assert not (tmp_path / "run").exists()
