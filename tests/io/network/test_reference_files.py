"""The exports among the reference data, each as its own note expects."""

import re
import tomllib

import numpy as np
import pytest

from lagrangian_hpc import InputError, build_job, load_job, solve
from lagrangian_hpc.api.job import loaded

SOLVED = (
    *("census-gazetteer", "cube-a-b-square-trips", "gmns-directed", "gmns-footpath"),
    *("gmns-speed-and-units", "gmns-vdf-zones", "osm-oneway-reverse", "osm2pgrouting-ways"),
    *("osmnx-edges", "osrm-square-seconds", "tntp-braess", "tntp-sparse-ids"),
)


@pytest.mark.parametrize("name", SOLVED)
def test_an_export_gives_the_expected_objective(reference_data, name):
    folder = reference_data / "faults" / "files" / name
    expected = re.search(r"Expected: objective ([\d.]+)", (folder / "EXPECTED.txt").read_text())
    assert solve(load_job(folder / "job.toml")).objective == pytest.approx(float(expected[1]))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("hint-length-in-metres", "unit of 'length' is unknown.*roads.length_unit"),
        ("qneat3-unknown-unit", "unit of 'total_cost' is unknown.*roads.time_factor"),
    ],
)
def test_an_unknown_unit_is_asked_for(reference_data, name, message):
    with pytest.raises(InputError, match=message):
        load_job(reference_data / "faults" / "files" / name / "job.toml")


def test_irelands_files_are_read_as_they_were_published(reference_data, caplog):
    case, raw = reference_data / "cases" / "ireland" / "job.toml", reference_data / "data/ireland"
    names = {"links": "Links.csv", "nodes": "Nodes.csv", "trips": "Traffic_Flow.xlsx"}
    data = {key: str(raw / f"Irish_Highway_{name}") for key, name in names.items()}
    read = loaded(build_job(tomllib.loads(case.read_text()) | {"data": data})).problem
    clean = loaded(load_job(case)).problem
    assert not caplog.text

    def links(roads):
        return sorted(
            zip(roads.ids[roads.tail], roads.ids[roads.head], roads.length_km, strict=True)
        )

    assert links(read.roads) == links(clean.roads)
    assert read.roads.ids.tolist() == clean.roads.ids.tolist()
    assert np.allclose([read.roads.x, read.roads.y], [clean.roads.x, clean.roads.y], 0, 1e-5)
    for field in ("origin", "destination", "flow_per_hour", "limit_min"):
        assert np.allclose(getattr(read.demands, field), getattr(clean.demands, field), 1e-5, 0)
