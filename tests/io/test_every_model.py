"""Each ready job gives the same problem, however it and its tables are saved."""

import re
import tomllib
from dataclasses import fields, is_dataclass
from functools import partial
from typing import NamedTuple

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from lagrangian_hpc import InputError, build_job, load_job, report, solve
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.models import registry
from tests.io import forms
from tests.io.forms import FORMS
from tests.support.processes import ROOT

_MOST_BYTES = 20_000


class Case(NamedTuple):
    """`keys` is the text of a job without its [data]."""

    keys: str
    tables: dict[str, pd.DataFrame]

    def save(self, write, folder, **options):
        files = {name: write(table, folder / name).name for name, table in self.tables.items()}
        lines = ["# Café", self.keys, "[data]", *(f"{k} = '.\\{f}'" for k, f in files.items())]
        (folder / "job.toml").write_text("\n".join(lines), errors="replace", **options)
        return folder / "job.toml"


def ready_jobs():
    """For each model, the largest of its small jobs."""
    found = []
    for path in sorted((ROOT / "jobs").glob("*.toml")):
        job = tomllib.loads(path.read_text())
        files = {name: path.parent / file for name, file in job.get("data", {}).items()}
        size = sum(file.stat().st_size for file in files.values())
        if size < _MOST_BYTES and {file.suffix for file in files.values()} == {".csv"}:
            found.append((size, job["model"], path, files))
    read = partial(pd.read_csv, dtype=str, keep_default_na=False)
    data_or_comment = re.compile(r"^\[data\].*\n(?:[^[\n].*\n|\n)*| *#.*", re.MULTILINE)
    return {
        model: Case(
            data_or_comment.sub("", path.read_text()),
            {name: read(file) for name, file in files.items()},
        )
        for _, model, path, files in sorted(found)
    }


def with_optional_tables(village, corridor, assignment):
    places = pd.concat([village.tables["sites"], village.tables["households"]], ignore_index=True)
    ring = {"from": places["id"], "to": np.roll(places["id"], 1), "minutes": "1.25"}
    links = pd.DataFrame(ring).assign(one_way="no")
    times = pd.merge(village.tables["sites"]["id"].rename("from"), links["to"], "cross")
    ids = corridor.tables["nodes"]["id"]
    trips = pd.DataFrame({"origin": ids[:1].item(), "destination": ids[1:], "flow_per_hour": "2.5"})
    candidates = assignment.tables["network"][["from", "to"]].assign(station_cost="12.5")
    more = {
        "candidates": (assignment, {"candidates": candidates[:3]}),
        "roads": (village, {"links": links, "nodes": places[["id", "lat", "lon"]]}),
        "times": (village, {"times": times.query("`from` != to").assign(minutes="3.5")}),
        "trips": (
            corridor._replace(keys=re.sub("gravity_.*", "", corridor.keys)),
            {"trips": trips},
        ),
    }
    return {name: Case(case.keys, case.tables | tables) for name, (case, tables) in more.items()}


CASES = ready_jobs()
CASES |= with_optional_tables(CASES["last-mile"], CASES["path-choice"], CASES["equilibrium"])


def assert_same(found, clean):
    if is_dataclass(clean):
        for field in fields(clean):
            assert_same(getattr(found, field.name), getattr(clean, field.name))
    elif isinstance(clean, tuple):
        for pair in zip(found, clean, strict=True):
            assert_same(*pair)
    elif isinstance(clean, dict):
        assert_same(tuple(found.items()), tuple(clean.items()))
    elif sparse.issparse(clean):
        assert_same(found.toarray(), clean.toarray())
    elif np.asarray(clean).dtype.kind == "f":
        np.testing.assert_allclose(found, clean, rtol=1e-9, atol=1e-9)
    else:
        np.testing.assert_array_equal(found, clean)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    return CASES[request.param]


@pytest.fixture(scope="module")
def clean(case, tmp_path_factory):
    return load_job(case.save(forms.text, tmp_path_factory.mktemp("clean")))


def test_every_model_has_a_case():
    assert set(registry.MODULES) <= set(CASES)


@pytest.mark.parametrize("form", FORMS)
def test_tables_in_every_form(case, clean, form, tmp_path):
    assert_same(loaded(load_job(case.save(FORMS[form], tmp_path))).problem, loaded(clean).problem)


def test_tables_as_geodataframes(case, clean):
    frames = {name: forms.as_layer(table, forms.PROJECTION) for name, table in case.tables.items()}
    assert_same(loaded(build_job(clean.settings, **frames)).problem, loaded(clean).problem)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_job_saved_on_windows(case, clean, encoding, tmp_path):
    saved = case.save(forms.text, tmp_path, encoding=encoding, newline="\r\n")
    assert_same(loaded(load_job(saved)).problem, loaded(clean).problem)


@pytest.mark.parametrize(
    ("model", "table"), [("path-choice", "nodes"), ("equilibrium", "nodes"), ("fleet", "stations")]
)
def test_a_stated_projection_reaches_the_map(model, table, tmp_path):
    keys, tables = CASES[model]
    x = 500_000 + 1000 * np.arange(len(tables[table]))
    job = Case(keys, tables | {table: tables[table].assign(x=x, y=0)}).save(forms.text, tmp_path)
    job = load_job(job, {f"data.{table}": f"{table}.csv#crs=EPSG:32616"})
    solve(job, gap=0.99, time_limit=60).save(tmp_path / "run")
    report(tmp_path / "run", geojson=True)
    drawn = gpd.read_file(tmp_path / "run" / "report-files" / f"{table}.geojson")
    assert drawn.crs.to_epsg() == 4326
    assert drawn.total_bounds[:2] == pytest.approx([-87, 0])


def test_nodes_that_the_links_do_not_name_alike_are_announced(tmp_path, caplog):
    keys, tables = CASES["equilibrium"]
    nodes = tables["nodes"].assign(id="N" + tables["nodes"]["id"])
    load_job(Case(keys, tables | {"nodes": nodes}).save(forms.text, tmp_path))
    assert "nodes.csv: lacks the links' node '1'" in caplog.text


def test_a_backslash_that_toml_took_for_a_tab_is_named_with_its_key(tmp_path):
    job = CASES["fleet"].save(forms.text, tmp_path)
    with pytest.raises(InputError, match=r"job\.toml: data\.trips: .* write / for each backslash"):
        load_job(job, {"data.trips": "data\trips.csv"})
