import re

import pytest

from lagrangian_hpc import InputError, load_job, write_example
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.cli import main
from tests.api.village import contents
from tests.support.processes import ROOT


def test_the_ready_job_is_the_example(tmp_path):
    job = write_example(tmp_path, model="path-choice")
    moved = re.sub(r'"(\w+\.csv)"', r'"../data/corridor/\1"', job.read_text())
    assert moved == (ROOT / "jobs" / "corridor.toml").read_text()
    job.unlink()
    assert contents(tmp_path) == contents(ROOT / "data" / "corridor")


@pytest.mark.parametrize("seed", [1, 2])
def test_every_trip_of_an_example_can_be_driven(tmp_path, caplog, seed):
    assert main(["example", str(tmp_path), "--model", "path-choice", "--seed", str(seed)]) == 0
    demands = loaded(load_job(tmp_path / "job.toml")).problem.demands
    assert set(demands.vehicle) == {"compact", "touring"}
    assert demands.limit_min.min() > 0
    assert not caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [({"households": 9}, "takes no number of households"), ({"seed": -1}, "seed must not be")],
)
def test_a_bad_option_writes_nothing(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        write_example(tmp_path, model="path-choice", **options)
    assert contents(tmp_path) == {}
