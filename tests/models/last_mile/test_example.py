import numpy as np
import pytest

from lagrangian_hpc import InputError, load_job, write_example
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models.last_mile.evaluate import evaluate
from lagrangian_hpc.models.last_mile.problem import Plan
from lagrangian_hpc.roads import great_circle
from tests.api.village import contents
from tests.support.processes import ROOT


def nearest_site_plan(problem):
    """Everyone uses a full bank of the last, fastest type at the nearest site."""
    homes = great_circle.to_points(problem.households.lat, problem.households.lon)
    sites = great_circle.to_points(problem.sites.lat, problem.sites.lon)
    site = great_circle.nearest(homes, sites, 1).ravel()
    counts = np.zeros((len(sites), len(problem.chargers)), np.int32)
    counts[site, -1] = problem.chargers[-1].max_per_site
    return Plan(site, np.full_like(site, len(problem.chargers) - 1), counts)


def assert_feasible(job_path):
    problem = loaded(load_job(job_path)).problem
    assert not evaluate(problem, nearest_site_plan(problem)).violations
    return problem


@pytest.mark.parametrize(
    ("households", "sites", "depots"), [(1, 0, 1), (3, 40, 9), (2000, 12, 5), (100_000, 0, 1)]
)
def test_an_example_has_the_asked_size_and_a_plan(tmp_path, caplog, households, sites, depots):
    job_path = write_example(tmp_path, households=households, sites=sites, depots=depots)
    problem = assert_feasible(job_path)
    assert len(problem.households.ids) == households
    assert (sum(~problem.sites.is_depot), sum(problem.sites.is_depot)) == (sites, depots)
    assert not caplog.text


@pytest.mark.parametrize("name", ["village", "town"])
def test_the_ready_jobs_have_a_plan(name):
    assert_feasible(ROOT / "jobs" / f"{name}.toml")


def test_the_seed_alone_decides_the_files(tmp_path):
    first, again, other = (
        contents(write_example(tmp_path / name, households=300, seed=seed).parent)
        for name, seed in [("first", 4), ("again", 4), ("other", 5)]
    )
    assert first == again
    assert first["households.csv"] != other["households.csv"]


@pytest.mark.parametrize("name", ["job.toml", "sites.csv", "households.csv"])
def test_no_file_is_overwritten(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match=f"{name} exists already"):
        write_example(tmp_path)
    assert contents(tmp_path) == {name: b"mine"}


@pytest.mark.parametrize("name", ["households", "sites", "depots", "seed"])
def test_a_negative_argument_is_named(tmp_path, name):
    with pytest.raises(InputError, match=f"{name}.* -1"):
        write_example(tmp_path, **{name: -1})
    assert contents(tmp_path) == {}


def test_a_folder_that_cannot_be_made_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="city: cannot write the example"):
        write_example(tmp_path / "file" / "city", households=10)
