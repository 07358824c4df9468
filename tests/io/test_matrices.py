import numpy as np
import openpyxl
import pandas as pd
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.column_settings import JobWithTables
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.inputs import Inputs
from lagrangian_hpc.io.matrices import read_pairs
from lagrangian_hpc.io.network.settings import RoadSettings
from lagrangian_hpc.io.schema import Section
from tests.io.test_fuzzing import fuzz

TRIPS = Columns(("origin", "destination", "flow"), ("vehicle",), {"flow": ["trips"]})
SQUARE = pd.DataFrame([[0, 1.5, np.nan], [3, 0, 4], [5, np.inf, 0]], [1, 2, 7], [1, 2, 7])
ENTRIES = {"1>1": 0, "1>2": 1.5, "2>1": 3, "2>2": 0, "2>7": 4, "7>1": 5, "7>7": 0}


class Data(Section):
    trips: str | None = None
    times: str | None = None


class JobOnRoads(JobWithTables):
    roads: RoadSettings = RoadSettings()


def inputs_of(given, name="trips", options="", **job):
    settings = JobOnRoads.model_validate(job)
    if isinstance(given, pd.DataFrame):
        return Inputs(settings, Data(), "job", None, {name: given})
    return Inputs(settings, Data(**{name: given.name + options}), "job", given.parent, {})


def entries(given, options="", skip_zeros=False, **job):
    inputs = inputs_of(given, options=options, **job)
    table = read_pairs(inputs, "trips", TRIPS, skip_zeros=skip_zeros).table
    pairs = table.texts("origin") + ">" + table.texts("destination")
    return dict(zip(pairs, table.numbers("flow"), strict=True))


@pytest.fixture
def csv(tmp_path):
    def save(text):
        (path := tmp_path / "od.csv").write_text(text)
        return path

    return save


@pytest.mark.parametrize(
    "text",
    [
        ",1,2,7\n1,0,1.5,\n2,3,0,4\n7,5,null,0\n",
        "origin,1,2,7\n1,0,1.5,NA\n2,3,0,4\n7,5, inf ,0\n",
        "O-D pairs;1;2;7\n1;0;1,5;NaN\n2;3;0;4\n7;5;None;0\n",
        "Trips,AM,,\nSum of trips,Destination,,\n\nOrigin,1,2,7\n1,0,1.5\n2,3,0,4\n7,5,,0\n",
    ],
)
def test_a_matrix_in_text(csv, text):
    assert entries(csv(text)) == ENTRIES


@pytest.mark.parametrize("corner", [None, "zone"])
@pytest.mark.parametrize("form", ["frame", "column", "parquet", "workbook", "indented"])
def test_a_matrix_from_pandas(tmp_path, form, corner):
    given = frame = SQUARE.rename_axis(corner)
    if form == "column":
        given = frame.reset_index()
    elif form == "parquet":
        frame.rename(columns=str).to_parquet(given := tmp_path / "od")
    elif form != "frame":
        margin = 2 * (form == "indented")
        frame.to_excel(given := tmp_path / "od.xlsx", startrow=margin, startcol=margin)
    assert entries(given) == ENTRIES


def test_an_index_that_parquet_only_notes(tmp_path):
    frame = pd.DataFrame([[0, 1], [2, 0]], pd.RangeIndex(1, 3), ["1", "2"])
    frame.to_parquet(path := tmp_path / "od")
    assert entries(path, skip_zeros=True) == {"1>2": 1, "2>1": 2}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("from,Ash,Elm\nAsh,,2\nElm,3,\n", {"Ash>Elm": 2, "Elm>Ash": 3}),
        ("from,Ash,Elm\nOak,,2\nYew,3,\n", {"Oak>Elm": 2, "Yew>Ash": 3}),
        (",H1\nS1,2\nS2,3\n", {"S1>H1": 2, "S2>H1": 3}),
        (",Ash,Total\nAsh,,2\nTotal,3,\n", {"Ash>Total": 2, "Total>Ash": 3}),
    ],
)
def test_ids_may_be_names_and_differ_by_side(csv, text, expected):
    assert entries(csv(text)) == expected


def test_totals_are_passed_over_with_a_warning(csv, caplog):
    path = csv(",1,2,Total\n1,0,20,20\n2,30,0,30\nGrand Total,30,20,50\n")
    assert entries(path, skip_zeros=True) == {"1>2": 20, "2>1": 30}
    assert "row 'Grand Total' holds totals" in caplog.text
    assert "column 'Total' holds totals" in caplog.text


def test_a_long_table_says_which_headings_it_gave(csv):
    pairs = read_pairs(inputs_of(csv("Origin,Destination,Trips,mode\n1,2,3,car")), "trips", TRIPS)
    assert (pairs.is_matrix, pairs.headings[3], pairs.heading_of["flow"]) == (
        False,
        "mode",
        "Trips",
    )


@pytest.mark.parametrize(
    "text",
    [
        "origin,destinaton,flow\n1,2,3\n2,1,4\n",
        "origin,dest,count\n1,2,3\n2,1,4\n",
        "o,d,n\nA,B,3\nB,A,4\n",
        ",o,d,n\n0,1,2,3\n1,2,1,4\n",
        "zone1,zone2,y2030\n1,2,3\n2,1,4\n",
        "1,2,3\n2,1,4\n",
    ],
)
def test_a_long_table_with_wrong_headings_is_no_matrix(csv, text):
    with pytest.raises(InputError, match="there is no column"):
        entries(csv(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Title\n,1,2\n1,0,5\n2,-3,0\n", "row 4, column '1': '-3' is negative"),
        (",1,2\n1,0,x\n2,3,0\n", "row 2, column '2': 'x' is not a finite number"),
        (",1,2\n1,0,5\n1,3,0\n", "row 3: origin '1' is already in row 2"),
        (",1,1\n1,0,5\n2,3,0\n", "columns 2 and 3 are both headed '1'"),
        (",1,2\n1,0,5\n,3,0\n", "row 3: the row has no origin"),
        ("0,1,2,3\n1,0,1,2\n2,1,0,1\n3,2,1,0\n", "only numbers.*a word in the corner"),
        (",1,2\n1,,\n", "headings but no entries"),
    ],
)
def test_a_fault_is_named_by_the_files_own_cell(csv, text, message):
    with pytest.raises(InputError, match=message):
        entries(csv(text))


def test_a_job_scales_a_matrix(csv):
    assert entries(csv(",1,2\n1,,5\n"), columns={"trips": {"flow": {"factor": 2}}}) == {"1>2": 10}


def test_one_of_several_worksheets_is_chosen(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the survey"])
    for name, flow in (("AM", 1), ("PM", 2)):
        sheet = book.create_sheet(name)
        for row in (["Trips"], [None, 1.0, 2.0], [1.0, None, flow]):
            sheet.append(row)
    book.save(path := tmp_path / "od.xlsx")
    with pytest.raises(InputError, match=r"2 matrices: 'AM', 'PM'. Choose one, as in od.xlsx#AM"):
        entries(path)
    assert entries(path, "#pm") == {"1>2": 2}


def test_entries_are_counted_before_they_become_rows(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 6)
    with pytest.raises(InputError, match="7 entries, and the limit is 6"):
        entries(SQUARE)


@pytest.mark.parametrize("save", ["to_csv", "to_excel", "to_parquet"])
def test_damaged_matrices(tmp_path, save):
    getattr(SQUARE.rename(columns=str), save)(path := tmp_path / "od.xlsx")
    fuzz(lambda: entries(path), [path], "od.xlsx")
