"""A job's `[columns]`, and what is said of the headings that it does not name."""

import tomllib

import numpy as np
import pytest

from lagrangian_hpc import InputError, build_job
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.likeness import is_misspelt
from tests.io.test_every_model import CASES, assert_same

PLACES = [
    ("last-mile", "households"),
    ("last-mile", "sites"),
    ("roads", "nodes"),
    ("path-choice", "nodes"),
    ("path-cover", "nodes"),
    ("equilibrium", "nodes"),
    ("fleet", "stations"),
]


def problem(case, columns=None, **tables):
    keys = tomllib.loads(CASES[case].keys) | {"columns": columns or {}}
    return loaded(build_job(keys, **CASES[case].tables | tables)).problem


def changed(case, table, drop=(), **columns):
    return {table: CASES[case].tables[table].assign(**columns).drop(columns=[*drop])}


@pytest.mark.parametrize("case", CASES)
def test_every_column_can_be_named(case, monkeypatch, caplog):
    known, columns = {}, Inputs.columns

    def noting(inputs, name, wanted, *more, **keys):
        known.setdefault(name, set()).update(wanted.required, wanted.optional)
        return columns(inputs, name, wanted, *more, **keys)

    monkeypatch.setattr(Inputs, "columns", noting)
    clean, said = problem(case), len(caplog.messages)
    named = {
        name: {column: f"Spalte {at}" for at, column in enumerate(table) if column in known[name]}
        for name, table in CASES[case].tables.items()
    }
    tables = {name: table.rename(columns=named[name]) for name, table in CASES[case].tables.items()}
    assert all(named.values())
    if "times" in named:  # Routers write any unit, so a table of times must state its own.
        named["times"]["minutes"] = {"name": named["times"]["minutes"], "unit": "min"}
    assert_same(problem(case, named, **tables), clean)
    assert len(caplog.messages) == 2 * said


@pytest.mark.parametrize(
    ("case", "table", "column", "setting", "times"),
    [
        ("last-mile", "households", "deliveries_per_day", {"unit": "per week"}, 7),
        ("last-mile", "households", "deliveries_per_day", {"factor": 0.25}, 4),
        ("trips", "trips", "flow_per_hour", {"unit": "per day", "factor": 2}, 12),
        ("equilibrium", "trips", "flow", {"factor": 0.5}, 2),
        ("fleet", "trips", "travel_min", {"unit": "seconds"}, 60),
        ("fleet", "stations", "charger_cost_per_hour", {"unit": "per year"}, 8760),
    ],
)
def test_a_unit_or_a_factor_converts(case, table, column, setting, times):
    theirs = CASES[case].tables[table][column].astype(float) * times
    columns = {table: {column: {"name": "Theirs", **setting}}}
    found = problem(case, columns, **changed(case, table, [column], Theirs=theirs))
    assert_same(found, problem(case))


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        ({"costs": "id"}, "unknown key 'columns.sites.costs'. Did you mean 'cost'"),
        ({"cost": "Price"}, "no column 'Price', which columns.sites.cost names"),
        ({"cost": {"unit": "km"}}, "no choice of units. Give it a factor"),
        ({"max_kw": {"unit": "km"}}, "must be one of 'kW', 'MW', 'W'"),
        ({"cost": {"factor": 0}}, "factor = 0"),
        ({"ignore": 3}, "must be a list of headings"),
    ],
)
def test_a_bad_setting_is_named(sites, words):
    with pytest.raises(InputError, match=words):
        problem("last-mile", {"sites": sites})


@pytest.mark.parametrize(
    ("case", "table", "heading", "words"),
    [
        ("last-mile", "sites", "connection cost", "goes in 'extra_cost'"),
        ("last-mile", "sites", "existing_ports", "status = existing"),
        ("last-mile", "sites", "min_chargers", "not used by this model"),
        ("last-mile", "sites", "max_kwh", "not used by this model"),
        ("last-mile", "sites", "Spare (MW)", 'spare_kw = { name = "Spare (MW)", unit = "MW" }'),
        ("last-mile", "households", "charges per week", 'unit = "per week"'),
        ("last-mile", "households", "weekly deliveries", "not used by this model"),
        ("path-choice", "nodes", "max_chargers", "not used by this model"),
        ("path-cover", "nodes", "station cost", "not used by this model"),
        ("trips", "trips", "electric_flow", "not used by this model"),
        ("candidates", "candidates", "existing_chargers", "'min_chargers'"),
        ("candidates", "candidates", "land cost", "not used by this model"),
        ("equilibrium", "trips", "ev share", "not used by this model"),
        ("fleet", "stations", "existing chargers", "not used by this model"),
        ("fleet", "trips", "fare", "not used by this model"),
    ],
)
def test_a_column_that_could_matter_is_named_until_it_is_ignored(
    case, table, heading, words, caplog
):
    tables = changed(case, table, **{heading: "2"})
    problem(case, **tables)
    (message,) = (message for message in caplog.messages if repr(heading) in message)
    assert words in message and "name it" not in message
    caplog.clear()
    problem(case, {table: {"ignore": heading}}, **tables)
    assert heading not in caplog.text


@pytest.mark.parametrize(
    ("case", "table", "column", "heading", "words"),
    [
        ("last-mile", "households", "deliveries_per_day", "deliveries per week", '"per week" }'),
        ("last-mile", "households", "deliveries_per_day", "deliveries", "one of 'per hour'"),
        ("last-mile", "households", "deliveries_per_day", "deliveries_per_van", '"HEADING"'),
        ("fleet", "trips", "travel_min", "travel (h)", 'unit = "h" }'),
        ("fleet", "stations", "passengers_per_hour", "passengers_per_day", '"per day" }'),
    ],
)
def test_a_missing_column_is_not_cured_by_renaming_another(case, table, column, heading, words):
    with pytest.raises(InputError, match=f"columns.{table}.{column} = ") as refusal:
        problem(case, **changed(case, table, [column], **{heading: "2"}))
    assert words in str(refusal.value) and "Should" not in str(refusal.value)


def test_only_a_slip_of_the_pen_is_a_misspelling():
    assert is_misspelt("Deliverys per day", "deliveries_per_day")
    assert is_misspelt("max_charger", "max_chargers")
    for pair in ("length_m length_km", "max_charges max_chargers", "existing_l1 existing_l2"):
        assert not is_misspelt(*pair.split())


def in_degrees(case, table):
    frame = CASES[case].tables[table].drop(columns=["x", "y"], errors="ignore")
    steps = np.arange(len(frame)) / 64
    return frame if "lat" in frame else frame.assign(lat=39 + steps, lon=-105 + steps)


@pytest.mark.parametrize(("case", "table"), PLACES)
@pytest.mark.parametrize(
    ("heading", "form"), [("geom", "SRID=4326;POINT({lon} {lat})"), ("Location", "{lat}, {lon}")]
)
def test_every_table_of_places_takes_a_position_in_one_cell(case, table, heading, form):
    frame = in_degrees(case, table)
    cells = [form.format(**row) for row in frame.to_dict("records")]
    in_one = frame.drop(columns=["lat", "lon"]).assign(**{heading: cells})
    found, clean = (problem(case, **{table: one}) for one in (in_one, frame))
    if case == "fleet":  # Its axes come in the order in which they were found.
        found, clean = (dict(sorted(one.stations.positions.items())) for one in (found, clean))
    assert_same(found, clean)


@pytest.mark.parametrize(("case", "table"), PLACES)
def test_every_table_of_places_is_checked_for_strays(case, table, caplog):
    frame = in_degrees(case, table).astype(object)
    frame.loc[frame.index[-1], ["lat", "lon"]] = 0
    problem(case, **{table: frame})
    assert f"{frame['id'].iloc[-1]!r} lies at 0, 0" in caplog.text
