import re
import sys
import zipfile

import pandas as pd
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import fingerprints
from lagrangian_hpc.io.headings import Columns
from lagrangian_hpc.io.table_reader import read_table, table_from_frame
from tests.io import forms
from tests.io.forms import FORMS, SITES
from tests.io.support import SITE_COLUMNS, read_sites, site_values

VALUES = [
    ["007", "NA", "Café", "=cmd()", "1e3"],
    [41.878, 41.9, 42.0125, 41.75, 41.5],
    [-87.6298, -87.7, -87.875, -88, -87.5],
    [4, 9, 12, 1, 2],
]


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_ids_and_numbers(tmp_path, form):
    path = FORMS[form](SITES, tmp_path / "sites")
    files = set(tmp_path.rglob("*"))
    assert read_sites(path) == VALUES
    assert set(tmp_path.rglob("*")) == files


def test_so_does_a_geodataframe():
    frame = forms.as_layer(SITES, "EPSG:26771").rename_geometry("shape")
    assert site_values(table_from_frame(frame, "sites", Columns(*SITE_COLUMNS))) == VALUES
    assert fingerprints.of_frame(frame) != fingerprints.of_frame(
        frame.set_crs(3435, allow_override=True)
    )


@pytest.mark.parametrize(
    ("form", "extra"),
    [("workbook", "excel"), ("Parquet", "parquet")]
    + [(form, "gis") for form in ("GeoPackage", "shapefile", "projected columns")]
    + [(form, None) for form in ("gzip", "GeoJSON", "minutes and seconds")],
)
def test_a_missing_extra_is_named(tmp_path, monkeypatch, form, extra):
    path = FORMS[form](SITES, tmp_path / "sites")
    for module in ("openpyxl", "pyarrow.parquet", "pyogrio", "pyproj", "shapely"):
        monkeypatch.setitem(sys.modules, module, None)
    if extra is None:
        assert read_sites(path) == VALUES
    else:
        with pytest.raises(InputError, match=rf'sites.*needs.*pip install ".\[{extra}\]"'):
            read_sites(path)


def test_a_file_in_an_archive_is_found_or_chosen(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        archive.writestr("2025/sites.csv", SITES.to_csv())
        archive.writestr("2025/roads.csv", "from,to\n1,2")
        archive.writestr("2025/empty.csv", "")
        archive.writestr("__MACOSX/2025/._sites.csv", b"\0\5\26\7")
    assert read_sites(path) == read_sites(path, "#Sites") == VALUES
    with zipfile.ZipFile(path, "a") as archive:
        archive.writestr("2030/sites.csv", SITES[:1].to_csv())
    with pytest.raises(InputError, match=re.escape("Choose one, as in all.zip#2025/sites.csv")):
        read_sites(path)
    assert read_sites(tmp_path / "all.zip#2030/sites.csv")[0] == ["007"]


def test_a_hash_may_be_a_part_of_a_name(tmp_path):
    (folder := tmp_path / "run #2").mkdir()
    assert read_sites(forms.workbook(SITES, folder / "sites #1"), "#data") == VALUES


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("#EPSG:4326", "Its options are #crs= and #encoding="),
        ("#crs=", "give each option one value"),
        ("#crs=Illinois, east", "unknown projection 'Illinois, east'"),
        ("#encoding=Polish", "unknown encoding 'Polish'"),
        ("#encoding=ascii", "the ASCII text is damaged"),
    ],
)
def test_a_bad_option_is_named(tmp_path, options, message):
    with pytest.raises(InputError, match=message):
        read_sites(forms.text(SITES, tmp_path / "sites"), options)


def test_a_projection_for_a_table_with_no_positions_is_refused(tmp_path):
    with pytest.raises(InputError, match="leave out #crs="):
        read_table(forms.projected(SITES, tmp_path / "sites"), ["id"])


def test_any_code_page_may_be_stated(tmp_path, caplog):
    path = forms.text(SITES[:2].assign(id=["Склад", "Депо"]), tmp_path / "s", encoding="cp1251")
    assert read_sites(path, "#encoding=windows-1251")[0] == ["Склад", "Депо"]
    assert not caplog.text


@pytest.mark.parametrize("form", ["Parquet", "GeoJSON", "GeoPackage"])
def test_a_long_whole_id_keeps_its_digits(tmp_path, form):
    ids = [str(2**60 + 1), "7"]
    assert read_sites(FORMS[form](SITES[:2].assign(id=ids), tmp_path / "sites"))[0] == ids


def test_a_stored_number_is_not_read_by_the_decimal_mark_of_a_text():
    frame = pd.DataFrame({"km": [1.125, "2,5"]})
    assert table_from_frame(frame, "roads", Columns(["km"])).numbers("km").tolist() == [1.125, 2.5]
