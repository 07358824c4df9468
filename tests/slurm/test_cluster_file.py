import pytest

from lagrangian_hpc.api.slurm import wall_time
from lagrangian_hpc.api.slurm.cluster import read_cluster
from lagrangian_hpc.errors import InputError
from tests.slurm.support import partition, write_cluster
from tests.support.processes import ROOT


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("90", "01:30:00"),
        ("2:01", "00:03:00"),
        ("1:30:00", "01:30:00"),
        ("48:00:00", "2-00:00:00"),
        ("2-3", "2-03:00:00"),
        ("2-3:04", "2-03:04:00"),
        ("2-3:04:05", "2-03:05:00"),
    ],
)
def test_time_limits_are_read_as_sbatch_reads_them(written, meant):
    assert wall_time.to_text(wall_time.to_seconds(written)) == meant


def test_the_longest_limit_hosts_the_global_master():
    cluster = read_cluster(ROOT / "slurm" / "cluster.toml")
    assert (cluster.main.name, list(cluster.guests)) == ("long", ["normal", "short"])
    assert [each.warning for each in (cluster.main, *cluster.guests.values())] == [120, 120, 30]


def test_another_partition_can_be_named_to_host_it(tmp_path):
    path = write_cluster(tmp_path, partition("a", time_limit="1-0"), partition("b"), main="b")
    assert read_cluster(path).main.name == "b"


def test_a_partition_takes_the_shared_keys_that_it_does_not_set(tmp_path):
    partitions = partition("a"), partition("b", account="own", modules=[])
    cluster = read_cluster(write_cluster(tmp_path, *partitions, account="all", modules="mpi"))
    assert (cluster.main.account, cluster.main.modules) == ("all", ["mpi"])
    assert (cluster.guests["b"].account, cluster.guests["b"].modules) == ("own", [])


def test_a_partitions_memory_replaces_the_shared_one_in_either_form(tmp_path):
    path = write_cluster(tmp_path, partition("a", sbatch="--mem=9G"), memory_per_core="1G")
    assert read_cluster(path).main.memory_per_core is None
    options = ["--mem=9G", "--exclusive"]
    path = write_cluster(tmp_path, partition("a", memory_per_core="1G"), sbatch=options)
    assert read_cluster(path).main.sbatch == ["--exclusive"]


def test_several_jobs_in_one_partition_get_names_of_their_own(tmp_path):
    partitions = map(partition, ["a", "a", "a-2", "a"])
    assert list(read_cluster(write_cluster(tmp_path, *partitions)).guests) == ["a", "a-2", "a-3"]


@pytest.mark.parametrize(
    ("own", "shared", "message"),
    [
        ({"node": 2}, {}, "unknown key 'partitions.a.node'. Did you mean 'nodes'?"),
        ({}, {"acount": "x"}, "unknown key 'acount'. Did you mean 'account'?"),
        ({}, {"cores": 4}, "Did you mean 'partitions.cores'?"),
        ({"cores": 0}, {}, "partitions.a.cores = 0: must be at least 1"),
        ({"nodes": 2}, {}, "partitions.a.nodes = 2: must be at most cores"),
        ({"time_limit": 60}, {}, "time_limit = 60: must be a time above zero, in quotes"),
        ({"time_limit": "1h"}, {}, "time_limit = '1h': must be a time"),
        ({"time_limit": "0:00"}, {}, "must be a time above zero"),
        ({"name": "../x"}, {}, "name = '../x': must be at most 64 letters"),
        ({"name": "$(x)"}, {}, "name = '$(x)': must be at most 64 letters"),
        ({}, {"warning_seconds": 61}, "must be at most half of the time limit, which is 120 s"),
        ({}, {"memory_per_core": "2 GB"}, 'must be a size such as "2G"'),
        ({}, {"account": "x\n#SBATCH --exclusive"}, "must be one line of text"),
        ({}, {"launcher": " "}, "must be one line of text"),
        ({}, {"launcher": "srun 'x"}, "must close every quote"),
        ({}, {"modules": 3}, "modules = 3: must be a list of text"),
        ({}, {"sbatch": ["-C ib"]}, "must be one long option"),
        ({}, {"sbatch": ["--time=5"]}, "is set by the key 'time_limit'"),
        ({}, {"sbatch": ["--no-requeue"]}, "would keep submit from managing the job"),
        ({}, {"sbatch": "--mem=9G", "memory_per_core": "1G"}, "or --mem=9G, but not both"),
        ({}, {"main": "aa"}, "no partition has that name. Did you mean 'a'?"),
        ({}, {"model": "last-mile"}, "this is a job file"),
    ],
)
def test_a_fault_is_named_with_its_place(tmp_path, own, shared, message):
    path = write_cluster(tmp_path, partition("a") | own, **shared)
    with pytest.raises(InputError) as refusal:
        read_cluster(path)
    assert str(refusal.value).startswith(f"{path}: ")
    assert message in str(refusal.value)


def test_there_must_be_a_partition(tmp_path):
    with pytest.raises(InputError, match="at least one"):
        read_cluster(write_cluster(tmp_path, partitions=[]))
