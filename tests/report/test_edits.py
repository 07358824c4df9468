"""A report says so when a table has been edited, and only then."""

import os
import time

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.edits import edit_notes
from lagrangian_hpc.api.result import read_result
from tests.report import awkward, cases
from tests.support.processes import run_python


@pytest.fixture
def folder(tmp_path):
    return awkward.solve(tmp_path / "my run")


def notes(folder, steps={}):  # noqa: B006
    return edit_notes(folder, read_result(folder, steps), steps)


def edit(path, change):
    table = pd.read_csv(path, dtype=str, keep_default_na=False)
    change(table).to_csv(path, index=False)


def with_cell(row, column, text):
    def change(table):
        table.loc[row, column] = text
        return table

    return change


def test_the_command_warns_and_says_how_to_price_the_edit(folder):
    edit(folder / "stations.csv", with_cell(1, "count", "3"))
    ended = run_python("-m", "lagrangian_hpc", "report", folder)
    assert ended.returncode == 0
    assert (
        "stations.csv has been edited since the run: in row 3, count is 3, and was 1"
        in ended.stderr
    )
    assert "lagrangian-hpc evaluate JOB.toml 'my run/stations.csv' --out NEW" in ended.stderr


@pytest.mark.parametrize("case", cases.SOLVE)
def test_each_table_of_each_model_is_watched(case, copy_of):
    folder = copy_of(case)
    for name in (result := lh.load_result(folder)).tables:
        assert notes(folder) == []
        path, table = folder / f"{name}.csv", getattr(result, name)
        column, original = (
            table.select_dtypes("number").dropna(axis=1).columns[0],
            path.read_bytes(),
        )
        table.assign(**{column: table[column] + 1}).to_csv(path, index=False)
        (note,) = notes(folder)
        assert note.startswith(f"{name}.csv has been edited since the run: in row 2, {column} is")
        assert ("evaluate JOB.toml" if name == "stations" else "verify JOB.toml") in note
        # The same plan, as a spreadsheet in Germany would save it after sorting.
        style = {"sep": ";", "decimal": ",", "float_format": "%.6G", "lineterminator": "\r\n"}
        table[::-1].to_csv(path, index=False, encoding="utf-8-sig", **style)
        assert notes(folder) == []
        path.write_bytes(original)


@pytest.mark.parametrize(
    ("name", "change", "said"),
    [
        ("stations", lambda table: table[:1], "it has 1 row, and had 2"),
        ("stations", lambda table: table.drop(columns="count"), "it has lost the column 'count'"),
        ("stations", with_cell(0, "site", "8"), "in row 2, site is '8', and was '007'"),
        (
            "stations",
            with_cell(0, "charger", "slow"),
            "in row 2, charger is 'slow', and was 'fast'",
        ),
        ("stations", with_cell(0, "count", ""), "in row 2, count is empty, and was 1"),
        ("stations", with_cell(0, "count", "1.2"), "in row 2, count is 1.2, and was 1"),
        (
            "stations",
            with_cell(0, "count", "two"),
            "in row 2, count is 'two', which is not a number",
        ),
        ("stations", lambda table: with_cell(0, "count", "2")(table)[::-1], "in row 3, count is 2"),
        ("stations", lambda table: table.iloc[:0, :0], "it: the file is empty"),
        ("assignments", with_cell(1, "site", "1E5"), "in row 3, site is '1E5', and was '007'"),
        ("assignments", with_cell(1, "household", "SEPT3"), "in row 3, household is 'SEPT3'"),
        ("assignments", with_cell(2, "household", "170318391001002"), "in row 4, household is"),
    ],
)
def test_an_edit_is_named(folder, name, change, said):
    edit(folder / f"{name}.csv", change)
    (note,) = notes(folder)
    assert note.startswith(f"{name}.csv has been edited since the run: {said}")
    assert str(folder) not in note


MISTAKEN = {"007": "7", "1E5": "1.00E+05", awkward.REMARKS[0]: "bell and "}
MISTAKEN |= dict(zip(awkward.HOUSEHOLDS, ["2", "2-Sep", "1.70318E+14", "Zoë ??"], strict=True))


@pytest.mark.parametrize(
    "change",
    [
        lambda table: table.replace(MISTAKEN).rename(columns={"=remark": "#NAME?"}),
        lambda table: table.replace({"007": "7", "1E5": "100000"})[::-1],
        lambda table: table.assign(mine="look at this")[["mine", *table][::-1]],
        lambda table: table.assign(wait_min=table["wait_min"].astype(float).map("{:.1f}".format)),
    ],
)
def test_what_a_spreadsheet_does_by_itself_is_no_edit(folder, change):
    for name in ("stations", "assignments"):
        edit(folder / f"{name}.csv", change)
    assert notes(folder) == []


def test_a_file_that_is_gone_is_no_edit(folder):
    (folder / "assignments.csv").unlink()
    assert notes(folder) == []


def test_a_table_too_long_to_read_whole_goes_by_its_date(folder):
    assert notes(folder, {"assignments": 2}) == []
    os.utime(folder / "assignments.csv", (time.time() + 100,) * 2)
    (note,) = notes(folder, {"assignments": 2})
    assert note.startswith("assignments.csv may have been edited")
