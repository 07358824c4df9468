import random
import re
import zipfile
from datetime import date
from unittest.mock import Mock

import openpyxl
import pytest
import xlsxwriter

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.formats.workbook import streamed, whole
from lagrangian_hpc.io.table_reader import read_table

HEADINGS = ["id", "km", "cost"]


@pytest.fixture(params=[whole, streamed], ids=["whole", "streamed"])
def reader(request, monkeypatch):
    """Leaves only one of the two."""
    other = streamed if request.param is whole else whole
    monkeypatch.setattr(other, "worksheets", lambda *_: [])


@pytest.fixture
def save(write, reader):
    return write


@pytest.fixture
def write(tmp_path):
    def save(*rows, shown_as=None, others=(), edits=None):
        """`edits` turn the XML into what another program writes."""
        book = openpyxl.Workbook()
        book.active.title = "Roads"
        for row in rows:
            book.active.append(row)
        for cell in book.active["A"]:
            cell.number_format = shown_as or cell.number_format
        for title, state in others:
            book.create_sheet(title).sheet_state = state
            book[title].append(HEADINGS)
            book[title].append([title, 1])
        book.save(first := tmp_path / "first.xlsx")
        with zipfile.ZipFile(first) as old, zipfile.ZipFile(tmp_path / "book.xlsx", "w") as new:
            for name in old.namelist():
                xml = old.read(name).decode()
                for pattern, replacement in (edits or {}).items():
                    xml = re.sub(pattern, replacement, xml)
                new.writestr(name, xml)
        return tmp_path / "book.xlsx"

    return save


def read(path, options=""):
    table = read_table(path.with_name(path.name + options), HEADINGS[:2], HEADINGS[2:])
    columns = table.ids("id"), table.numbers("km"), table.numbers("cost", default=9)
    return [column.tolist() for column in columns]


@pytest.mark.parametrize(
    ("shown_as", "ids"),
    [
        ("General", ["7", "12345"]),
        ("#,##0", ["7", "12345"]),
        ("000", ["007", "12345"]),
        ('"H"000', ["H007", "H12345"]),
        (r"00\-00", ["00-07", "123-45"]),
    ],
)
def test_an_id_keeps_the_zeros_that_its_format_shows(save, shown_as, ids):
    assert read(save(HEADINGS, [7, 1], [12345, 2], shown_as=shown_as))[0] == ids


def test_a_number_is_its_value_whatever_its_format_and_its_neighbours(save):
    path = save(["km", "id"], [5, "a"], [1.125, "b"], ["2,5", "c"], shown_as='00" km"')
    assert read(path)[1] == [5, 1.125, 2.5]


def test_a_formula_gives_its_result(save):
    computed = {r"(<f>2\*3</f>)<v ?/?>(</v>)?": r"\1<v>6</v>", r'><f>""': ' t="str"><f>""'}
    assert read(save(HEADINGS, ["a", "=2*3", '=""'], edits=computed)) == [["a"], [6], [9]]


@pytest.mark.parametrize("edits", [{}, {r"</f><v ?/?>(</v>)?": "</f><v>0</v>"}])
def test_a_formula_never_computed_is_neither_empty_nor_zero(save, edits):
    with pytest.raises(InputError, match="row 3, column 'cost': the formula has no result"):
        read(save(HEADINGS, ["a", 0, 0], ["b", 1, "=2*3"], edits=edits))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ([date(2025, 1, 2), 1], "column 'id': the cell holds the date or time 2025-01-02"),
        (["#N/A", 1], "column 'id': the cell holds the error #N/A"),
        (["a", -2], "column 'km': '-2' is negative"),
        (["a", True], "column 'km': 'True' is not a finite number"),
    ],
)
def test_a_fault_is_named_by_sheet_row_and_column(save, row, message):
    with pytest.raises(InputError, match=f"book.xlsx, sheet 'Roads', row 5, {message}"):
        read(save(["Our roads"], [], HEADINGS, [], row))


def test_other_columns_may_hold_anything(save):
    path = save([None, "built", "check", *HEADINGS], [None, date(2025, 1, 2), "#N/A", "a", 1])
    assert read(path) == [["a"], [1], [9]]


def test_rows_beyond_the_stated_size_are_read(save):
    path = save(HEADINGS, ["a", 1], ["b", 2], edits={'ref="A1:C3"': 'ref="A1:A2"'})
    assert read(path)[0] == ["a", "b"]


def test_a_sheet_is_chosen_by_name_where_several_fit(save):
    assert read(save(HEADINGS, ["a", 1], others=[("Old", "hidden")]))[0] == ["a"]
    path = save(HEADINGS, ["a", 1], others=[("Plan #2", "visible")])
    with pytest.raises(InputError, match=r"'Roads' and 'Plan #2' both have.*book.xlsx#Roads"):
        read(path)
    assert read(path, "#plan #2")[0] == ["Plan #2"]
    with pytest.raises(InputError, match="Did you mean 'Roads'"):
        read(path, "#Road")


def test_rows_are_empty_only_if_no_cell_up_to_the_last_column_is_filled(save):
    rows = ["note", *HEADINGS], [" "], [None, "a", 1], ["=1"], [None] * 4 + ["far"], ["x", "b", 2]
    assert read(save(*rows))[0] == ["a", "b"]
    with pytest.raises(InputError, match="row 7, column 'km': the cell holds the error #REF!"):
        read(save(*rows, [None, None, "#REF!"]))
    with pytest.raises(InputError, match="row 7, column 'cost': the formula has no result"):
        read(save(*rows, [None, None, None, "=1"]))


def test_a_formula_may_be_shared_or_end_in_an_error(save):
    shared = {"<f>1</f>": '<f t="shared" si="0"/>'}
    with pytest.raises(InputError, match="no result"):
        read(save(HEADINGS, ["a", "=1"], edits=shared))
    failed = {r"><f>1</f><v ?/?>(</v>)?": ' t="e"><f>1/0</f><v>#DIV/0!</v>'}
    with pytest.raises(InputError, match="the error #DIV/0!"):
        read(save(HEADINGS, ["a", "=1"], edits=failed))


@pytest.mark.parametrize(
    "edits",
    [
        {r' r="[A-Z]*\d+"': ""},
        {r'<c (r="\w+") (t="\w+")': r"<c \2 \1"},
        {r"<(/?)(c|v|row)\b": r"<\1x:\2", r'<worksheet xmlns=("[^"]*")': r"\g<0> xmlns:x=\1"},
    ],
    ids=["no places", "another order", "a prefix"],
)
def test_cells_in_unusual_markup_mean_the_same(write, edits):
    assert read(write(HEADINGS, [7, 1], shown_as="000", edits=edits)) == [["007"], [1], [9]]
    with pytest.raises(InputError, match="the error #N/A"):
        read(write(HEADINGS, [7, 1, "#N/A"], edits=edits))


def test_a_long_id_keeps_its_last_digits(write):
    path = write(HEADINGS, [77, 1], edits={"<v>77<": "<v>617700169958293503<"})
    assert read(path)[0] == ["617700169958293503"]


def with_rows(rows):
    return {"</sheetData>": rows + "</sheetData>"}


@pytest.fixture
def no_calamine(monkeypatch):
    """It would take the memory in Rust, which ends the process if there is none."""
    opened = []
    monkeypatch.setattr("python_calamine.CalamineWorkbook", Mock(from_filelike=opened.append))
    yield
    assert not opened


def test_a_far_cell_takes_no_memory(write, no_calamine):
    far = with_rows('<row r="99999"><c r="XFD99999"><v>1</v></c></row>')
    assert read(write(HEADINGS, ["a", 1], edits=far))[0] == ["a"]


def test_nor_does_a_long_text_in_many_cells(tmp_path, no_calamine):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        sheet.write_row(1, 0, ["a", 1, 2])
        sheet.write_column(1, 3, ["long" * 8000] * 1000)
    assert read(path) == [["a"], [1], [2]]


def test_rows_that_span_far_more_cells_than_the_file_holds_are_refused(write, monkeypatch):
    monkeypatch.setattr(limits, "ANY_CELLS_UP_TO", 0)
    far = "".join(f'<row r="{n}"><c r="XFD{n}"><v>1</v></c></row>' for n in range(3, 50))
    with pytest.raises(InputError, match=r"too large: its rows span over .* cells"):
        read(write(HEADINGS, ["a", 1], edits=with_rows(far)))


def test_markup_that_unpacks_to_a_huge_size_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "book.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/workbook.xml", "<c/>" * 2_000_000)
        archive.writestr("xl/media/photo.jpg", random.Random(0).randbytes(100_000))
    with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
        read(path)


def test_a_text_counts_in_every_row_that_has_it(tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "book.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, HEADINGS)
        sheet.write_column(1, 0, ["long" * 8000] * 3500)
    with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
        read(path)
