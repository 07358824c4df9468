import numpy as np
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.models.last_mile.evaluate import UNASSIGNED, evaluate
from lagrangian_hpc.models.last_mile.tables import plan_tables, read_plan
from tests.models.last_mile.test_evaluate import plan, street


def read(folder, stations="S1,fast,1", assignments="H0,S1,fast H1,S1,fast"):
    """Rows are separated by spaces."""
    for name, text in (
        ("stations.csv", f"site,charger,count {stations}"),
        ("assignments.csv", f"household,site,charger {assignments}"),
    ):
        (folder / name).write_text(text.replace(" ", "\n"))
    return read_plan(street(), folder)


def test_a_station_row_gives_its_load_waits_and_position():
    problem = street()
    stations = plan_tables(problem, plan(problem), evaluate(problem, plan(problem)))["stations"]
    assert list(stations.columns[:3]) == ["site", "charger", "count"]
    assert stations.iloc[0].tolist() == pytest.approx(
        ["S1", "fast", 1, 2, 24, 0.5, 30, 60, 0, 0.03, 0, 1, 0]
    )


def test_a_plan_reads_back_from_its_tables_in_any_row_order(tmp_path):
    problem = street()
    written = plan(problem, site=[0, 1], charger=[0, 1], banks={(0, 0): 2, (1, 1): 1})
    for name, table in plan_tables(problem, written, evaluate(problem, written)).items():
        table[::-1].to_csv(tmp_path / f"{name}.csv", index=False)
    np.testing.assert_equal(vars(read_plan(problem, tmp_path)), vars(written))


def test_a_household_left_out_is_unassigned(tmp_path):
    assert read(tmp_path, assignments="H1,S1,fast").site.tolist() == [UNASSIGNED, 1]


def test_tables_with_no_rows_are_an_empty_plan(tmp_path):
    empty = read(tmp_path, "", "")
    assert (empty.site.tolist(), empty.counts.sum()) == ([UNASSIGNED, UNASSIGNED], 0)


@pytest.mark.parametrize(
    ("edit", "place"),
    [
        ({"stations": "S7,fast,1"}, "stations.csv, row 2, column 'site'"),
        ({"stations": "S1,fats,1"}, "row 2, column 'charger'"),
        ({"stations": "S1,fast,1.5"}, "row 2, column 'count'"),
        ({"stations": "S1,fast,-1"}, "row 2, column 'count'"),
        ({"stations": "S1,fast,1e12"}, "row 2, column 'count'"),
        ({"stations": "S1,fast,1 S1,fast,2"}, "row 3, column 'charger'"),
        ({"stations": "S1,fast,1 S2,fast,0"}, "row 3, column 'count'"),
        ({"assignments": "H0,S1,fast H0,S0,fast"}, "assignments.csv, row 3, column 'household'"),
        ({"assignments": "H9,S1,fast"}, "row 2, column 'household'"),
    ],
)
def test_a_cell_that_makes_no_sense_is_named(tmp_path, edit, place):
    with pytest.raises(InputError, match=place):
        read(tmp_path, **edit)
