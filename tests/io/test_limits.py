import gzip
import tracemalloc
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import limits
from lagrangian_hpc.io.job_file import read_job_file
from lagrangian_hpc.io.table_reader import read_table
from tests.io.forms import FORMS, SITES
from tests.io.support import read_sites

MB = 10**6


def test_a_gzip_of_20_gb_is_refused_near_its_start(tmp_path):
    (path := tmp_path / "bomb.csv.gz").write_bytes(gzip.compress(b"a,1\n" * MB) * 5000)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
            read_table(path, ["id"])
        assert tracemalloc.get_traced_memory()[1] < 200 * MB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("member", ["sites.csv", "xl/workbook.xml"])
def test_so_is_a_zip_or_a_workbook_even_if_it_hides_its_size(tmp_path, member):
    path = tmp_path / "bomb"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr(member, bytes(101 * MB))
    with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
        read_table(path, ["id"])
    path.write_bytes(path.read_bytes().replace(*(n.to_bytes(4, "little") for n in (101 * MB, 9))))
    with pytest.raises(InputError, match="fails its checksum"):
        read_table(path, ["id"])


def test_so_is_a_parquet_file(tmp_path):
    frame = pd.DataFrame({"id": ["a" * MB] * 101}, dtype=object)
    frame.to_parquet(path := tmp_path / "bomb", use_dictionary=False, compression="zstd")
    with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
        read_table(path, ["id"])


def test_a_huge_file_is_refused_unread(tmp_path):
    with (path := tmp_path / "huge.csv").open("wb") as file:
        file.truncate(10**11)
    with pytest.raises(InputError, match="limit of 2,000 MB"):
        read_table(path, ["id"])


def test_a_job_without_end_is_refused():
    with pytest.raises(InputError, match="limit of 1 MB"):
        read_job_file(Path("/dev/zero"))


def test_short_rows_under_many_headings_count_as_full_ones(tmp_path):
    (path := tmp_path / "wide.csv").write_text("id" + "," * 3000 + "\na" * 100_000)
    with pytest.raises(InputError, match="300,100,000 cells, and the limit is 250,000,000"):
        read_table(path, ["id"])


@pytest.mark.parametrize("form", ["clean", "Parquet", "GeoJSON", "GeoPackage", "shapefile"])
def test_every_format_counts_its_rows(tmp_path, monkeypatch, form):
    monkeypatch.setattr(limits, "MOST_ROWS", 4)
    with pytest.raises(InputError, match="rows, and the limit is 4"):
        read_sites(FORMS[form](SITES, tmp_path / "sites"))


def test_an_archive_of_countless_tables_is_refused(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "many", "w") as archive:
        for number in range(1001):
            archive.writestr(f"{number}.csv", "id\na")
    with pytest.raises(InputError, match="1,001 tables, and the limit is 1,000"):
        read_table(path, ["id"])
    assert len(read_table(tmp_path / "many#7.csv", ["id"])) == 1


@pytest.mark.parametrize(
    ("rows", "cell"),
    [(2000, "a" * 100_000), (2000, b"a" * 100_000), (2 * MB, 7)],
    ids=["text", "bytes", "number"],
)
def test_parquet_counts_a_repeated_value_in_every_row(tmp_path, rows, cell):
    column = pa.DictionaryArray.from_arrays(np.zeros(rows, np.int32), [cell])
    pq.write_table(pa.table({"id": column}), path := tmp_path / "bomb", store_schema=False)
    with pytest.raises(InputError, match="unpacks to more than 200 times its size"):
        read_table(path, ["id"])


def test_headings_without_end_are_refused(tmp_path):
    (path := tmp_path / "wide.csv").write_text("id" + "," * MB)
    with pytest.raises(InputError, match="limit for the headings is 100,000 characters"):
        read_table(path, ["id"])
