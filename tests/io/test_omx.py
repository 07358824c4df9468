import tracemalloc
import zlib

import h5py
import numpy as np
import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io import fingerprints
from tests.io.test_fuzzing import fuzz
from tests.io.test_matrices import entries

TRIPS = np.array([[0, 5.0], [7, 0]])


@pytest.fixture
def omx(tmp_path):
    def save(matrices={"cars": TRIPS}, edit=lambda file: None, **lookups):  # noqa: B006
        with h5py.File(path := tmp_path / "od.omx", "w") as file:
            file.attrs["OMX_VERSION"] = np.bytes_("0.2")
            for name, values in matrices.items():
                file.create_dataset(f"data/{name}", data=values, compression="gzip", shuffle=True)
            for name, ids in lookups.items():
                file[f"lookup/{name}"] = ids
            edit(file)
        return path

    return save


def trips(path, options="", **job):
    return entries(path, options, skip_zeros=True, **job)


@pytest.mark.parametrize(
    ("lookups", "ids"),
    [
        ({}, "12"),
        ({"taz": [8, 3]}, "83"),
        ({"taz": [8.0, 3.0], "same": [8, 3], "district": [1, 1]}, "83"),
        ({"names": np.array([b"a", b"b"])}, "ab"),
        ({"names": ["é", "b"]}, "éb"),
    ],
)
def test_zones_go_by_the_one_lookup_that_names_each(omx, lookups, ids):
    assert trips(omx(**lookups)) == {">".join(ids): 5, ">".join(ids[::-1]): 7}


def test_one_of_several_matrices_is_chosen(omx):
    path = omx({"cars": TRIPS, "vans": 2 * TRIPS.astype(np.int32)})
    with pytest.raises(InputError, match=r"2 matrices: 'cars', 'vans'. .* od.omx#cars"):
        trips(path)
    assert trips(path, "#Vans") == trips(path, columns={"trips": {"flow": "vans"}})
    assert trips(path, "#vans") == {"1>2": 10, "2>1": 14}
    with pytest.raises(InputError, match=r"no matrix 'van'.*'vans'"):
        trips(path, "#van")


def test_one_of_several_lookups_is_chosen(omx):
    path = omx(old=[1, 2], taz=[8, 3])
    with pytest.raises(InputError, match=r"'old' and 'taz' give .* different ids.*#lookup=old"):
        trips(path)
    assert trips(path, "#cars#lookup=TAZ") == {"8>3": 5, "3>8": 7}
    assert trips(path, "#lookup=old, taz") == {"1>3": 5, "2>8": 7}
    with pytest.raises(InputError, match="no lookup 'tazz'"):
        trips(path, "#lookup=tazz")
    old, taz = (path.with_name(f"od.omx#lookup={name}") for name in ("old", "taz"))
    assert fingerprints.of_file(old) != fingerprints.of_file(taz)


def test_rows_and_columns_may_have_their_own_lookups(omx):
    assert trips(omx({"m": [[1, 2]]}, a=[9], b=[4, 5])) == {"9>4": 1, "9>5": 2}

    def say_sides(file):
        file["lookup/a"].attrs["dim"], file["lookup/b"].attrs["DIM"] = 0, np.bytes_("col")

    assert trips(omx(edit=say_sides, a=[1, 2], b=[3, 4])) == {"1>4": 5, "2>3": 7}


def test_the_stated_mark_of_a_missing_value_is_no_entry(omx):
    matrices = {"m": np.array([[0, -1], [7, 0]], np.int16)}
    with pytest.raises(InputError, match="matrix 'm', row 1, column '2': '-1' is negative"):
        trips(omx(matrices))
    assert trips(omx(matrices, lambda file: file["data/m"].attrs.create("NA", [-1]))) == {"2>1": 7}


@pytest.mark.parametrize(
    "storage", [{}, {"chunks": (7,)}, {"chunks": (7,), "compression": "gzip", "shuffle": True}]
)
def test_names_of_varying_length_in_any_storage(omx, storage):
    names = [f"zone {'é' * (number % 11)}{number}" for number in range(300)]

    def name_columns(file):
        file.create_dataset("lookup/names", data=names, dtype=h5py.string_dtype(), **storage)

    path = omx({"m": np.ones((1, 300))}, name_columns, origin=[5])
    assert [*trips(path)] == [f"5>{name}" for name in names]


def test_a_damaged_name_does_not_hang(omx):
    data = (path := omx(names=["first", "second"])).read_bytes()
    size = data.index(b"first") - 8
    path.write_bytes(data[:size] + bytes([40]) + data[size + 1 :])
    with pytest.raises(InputError, match="cut short or damaged"):
        trips(path)


def overfull(file):
    matrix = file.create_dataset("data/m", (2, 2), "f8", chunks=(2, 2), compression="gzip")
    matrix.id.write_direct_chunk((0, 0), zlib.compress(bytes(30_000_000), 1))


def declared(shape, **storage):
    return lambda file: file.create_dataset("data/m", shape, "f8", **storage)


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (declared((10**6, 10**6), chunks=True), "cells, and the limit"),
        (declared((1, 10**8), chunks=True), "zones, and the limit"),
        (declared((5000, 5000), chunks=True), "unpacks to more than 200 times"),
        (declared((2, 2), chunks=(9000, 9000), maxshape=(None, None)), "unpacks to more than"),
        (declared((1000, 1000), chunks=(1, 1)), "1,000,000 chunks"),
        (declared((2, 2), scaleoffset=2), "rare packing"),
        (declared((2, 2), external="other.bin"), "kept in other files"),
        (overfull, "does not unpack to its stated size"),
        (lambda file: file.update(data=h5py.ExternalLink("other.h5", "/")), "not OMX"),
    ],
)
def test_what_would_fill_memory_or_lies_elsewhere_is_refused_unread(omx, edit, message):
    path = omx({}, edit)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=message):
            trips(path)
        assert tracemalloc.get_traced_memory()[1] < 15_000_000
    finally:
        tracemalloc.stop()


def test_damaged_files(omx):
    path = omx(taz=[8, 3])
    fuzz(lambda: trips(path), [path], "od.omx")
    path.write_bytes(path.read_bytes()[:-10])
    with pytest.raises(InputError, match="OMX file is cut short"):
        trips(path)
