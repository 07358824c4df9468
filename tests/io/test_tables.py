import gzip
import re
from unicodedata import normalize

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.positions import read_positions
from lagrangian_hpc.io.table_reader import read_table, table_from_frame

CLEAN = "id,km,cost\n007,1.5,1250\nNA,0.25,\nCafé,12,3\n"
VALUES = (["007", "NA", "Café"], [1.5, 0.25, 12], [1250, 9, 3])
SEMICOLONS = CLEAN.replace(",", ";")


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "roads.csv"

    def read(content, required=("id", "km"), optional=("cost",)):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(path, required, optional, {"km": ["length"]})

    return read


def values(table):
    columns = table.ids("id"), table.numbers("km"), table.numbers("cost", default=9)
    return tuple(column.tolist() for column in columns)


SAVED_AS = {
    "clean": CLEAN,
    "gzip": gzip.compress(CLEAN.encode()),
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "ctrl-z": CLEAN + "\x1a",
    "semicolons": SEMICOLONS,
    "tabs": CLEAN.replace(",", "\t"),
    "separator line": "sep=;\n" + SEMICOLONS,
    "decimal commas": SEMICOLONS.replace(".", ",").replace("1250", "1.250"),
    "thousands": CLEAN.replace("1250", '"$1,250"'),
    "spaces": CLEAN.replace(",", " , "),
    "quotes": re.sub(r"[^,\n]+", r'"\g<0>"', CLEAN),
    "code fence": f"```csv\n{CLEAN}```\n",
    "title": "Roads, by length\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\nNA", "\n\n,,\n  \nNA") + ",,\n\n",
    "empty columns": CLEAN.replace("\n", ",,\n"),
    "short row": CLEAN.replace("0.25,", "0.25"),
    "long row": CLEAN.replace("0.25,", "0.25,,,"),
    "headings in words": CLEAN.replace("id,km,cost", "ID,Length,Cost"),
    "other columns": ',cost,note,km,id\n0,1250,"a,\nb",1.5,007\n1,,,0.25,NA\n2,3,c,12,Café\n',
}


@pytest.mark.parametrize("form", SAVED_AS)
def test_a_file_as_people_save_it_reads_like_a_clean_one(read, form, caplog):
    assert values(read(SAVED_AS[form])) == VALUES
    assert not caplog.text


def test_total_may_be_a_name(read):
    assert values(read("id,km\na,1\nb,2\nTotal,4"))[:2] == (["a", "b", "Total"], [1, 2, 4])


def test_a_guessed_code_page_is_announced(read, caplog):
    assert values(read(CLEAN.encode("cp1252"))) == VALUES
    assert "read as Windows-1252. If line 4 has no 'é'" in caplog.text


def test_a_misspelt_optional_column_is_announced(read, caplog):
    assert not read(CLEAN.replace("cost", "costs")).has("cost")
    assert "column 'costs' is ignored. To use it, name it 'cost'" in caplog.text


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", ": the file is empty"),
        (b"PK\x03\x04...", ": the zip archive or workbook is cut short"),
        (b"\xd0\xcf\x11\xe0...", ": this is an old (xls) or password-protected Excel"),
        (b"\x01\x00\x00\x00\xff\x02", ": this is a binary file"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], ": the gzip file is cut short"),
        (b"id,km\n\xd1\xea\xeb\xe0\xe4,1", ", line 2: the encoding is unknown"),
        ("id,kms\na,1", ", row 1: there is no column 'km'"),
        ("id,km,KM\na,1,2", ", row 1: columns 2 ('km') and 3 ('KM') both give 'km'"),
        ("id,km\na,1\nb,1,5", ", row 3: '5' lies beyond the last heading"),
        ("id,km,\na,1,\nb,1,5", ", row 3: '5' lies beyond the last heading"),
        ('id,km\n"a,1\nb,2\n', ", row 2: a quotation mark"),
        ("id,km\na,1\n,2", ", row 3, column 'id': the cell is empty"),
        ("id,km\na,1\nb,1\na ,2", ", row 4, column 'id': duplicate 'a', already used in row 2"),
        ("Title\n\nid,km\n\na,-2", ", row 5, column 'km': '-2' is negative"),
        ("id,km\na,", ", row 2, column 'km': the cell is empty"),
        ("id,km,cost\na,1,nan", ", row 2, column 'cost': 'nan' is not a finite number"),
        ("id,km\n,(km)\na,1", "the cell is empty. If this is a row of units"),
        ("id,km\na,1\nb,2\nTotal,3", "row 4, column 'km': '3' is the sum of the rows above"),
        ("id,km\na,1\nTotal,#REF!", "'#REF!' is not a finite number. If this is a row of totals"),
    ],
)
def test_a_fault_is_named_with_its_place(read, content, message):
    with pytest.raises(InputError, match=r"roads\.csv") as error:
        values(read(content))
    assert message in str(error.value)


def test_a_missing_file_or_a_folder_is_named(tmp_path):
    with pytest.raises(InputError, match=r"gone\.csv: no such file"):
        read_table(tmp_path / "gone.csv", ["id"])
    with pytest.raises(InputError, match="the name is too long"):
        read_table(tmp_path / ("a" * 300), ["id"])
    with pytest.raises(InputError, match="this is a folder"):
        read_table(tmp_path, ["id"])


@given(st.text(alphabet='a1.,;"\n\r\t -%e\0é', max_size=40), st.sampled_from(["", "id,km\n"]))
def test_any_text_gives_finite_numbers_or_an_input_error(read, text, header):
    try:
        _, km, _ = values(read(header + text))
    except InputError as error:
        assert "roads.csv" in str(error)
    else:
        assert np.isfinite(km).all()


def test_names_that_look_alike_are_found_but_the_exact_one_wins(read):
    joined, apart = (normalize(form, "Café") for form in ("NFC", "NFD"))
    table = read(f"id,km\n{apart},1\nOld\u00a0Yard,1\n")
    assert table.lookup("id", np.array(["Old Yard", joined], object), "site").tolist() == [1, 0]
    known = np.array([joined, apart, "Old Yard"], object)
    assert table.lookup("id", known, "site").tolist() == [1, 2]


def test_a_whole_number_is_found_with_or_without_its_point(read):
    table, known = read("id,km\n12.0,1\n3,1\n"), np.array(["012", "3.0", "12"], object)
    assert table.lookup("id", known, "node").tolist() == [2, 1]


def test_a_long_name_is_cut_short_among_the_choices(read):
    with pytest.raises(InputError, match=r"Choose from 'z{59}\.\.\.$"):
        read("id,km\na,1\n").lookup("id", np.array(["z" * 5000], object), "site")


def test_case_matters_in_a_name_unless_it_is_a_keyword(read):
    table, known = read("id,km\nYARD,1\n"), np.array(["dock", "yard"], object)
    assert table.lookup("id", known, "kind", any_case=True).tolist() == [1]
    with pytest.raises(InputError, match=r"unknown site 'YARD'\. Did you mean 'yard'\?"):
        table.lookup("id", known, "site")


@pytest.mark.parametrize(
    ("position", "message"),
    [
        ("-99.5,39", "'lat': '-99.5' is not between -90 and 90. Are lat and lon swapped?"),
        ("4637000,448000", "looks projected"),
        ("39,260.5", "'lon': '260.5' is not between -180 and 180"),
    ],
)
def test_a_position_off_the_globe_is_explained(read, position, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_positions(read(f"lat,lon\n{position}\n", ["lat", "lon"]))


def test_a_frame_keeps_long_ids_and_may_hold_them_in_its_index():
    index = pd.Index([2**60 + 1, 7], name="id")
    frame = pd.DataFrame({"km": [1, 2], "cost": [None, 4.0]}, index)
    table = table_from_frame(frame, "roads", Columns(["id", "km"], ["cost"]))
    assert values(table) == ([str(2**60 + 1), "7"], [1, 2], [9, 4])


def test_a_frames_fault_is_named_by_its_label():
    frame = pd.DataFrame({"km": [1, np.inf]}, index=["x", "y"])
    with pytest.raises(InputError, match="roads, row y, column 'km': 'inf' is not a finite number"):
        table_from_frame(frame, "roads", Columns(["km"])).numbers("km")
