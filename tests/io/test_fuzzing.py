"""Damaged files of every kind give a value or a clear error, and never a traceback.

LAGRANGIAN_HPC_FUZZ_ROUNDS makes the search longer.
"""

import gzip
import os
import random
import zipfile
from contextlib import suppress

import pytest

from lagrangian_hpc import InputError, load_job
from lagrangian_hpc.api.slurm.cluster import read_cluster
from lagrangian_hpc.io.address import parse_address
from lagrangian_hpc.io.network import tntp
from tests.io.forms import FORMS, SITES, text
from tests.io.network.test_tntp import NETWORK, TRIPS, read_links
from tests.io.support import read_sites
from tests.io.test_every_model import CASES
from tests.support.processes import ROOT

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

ROUNDS = int(os.environ.get("LAGRANGIAN_HPC_FUZZ_ROUNDS", 30))
WORDS = [
    *("", " ", "0", "-1", "1e999", "1e-320", "1e300", "nan", "9" * 400, "1,5", "²", "٣", "°", "é"),
    *('"', "\n", ",", ";", "\t", "\0", "#", "[", "{", "<", "[" * 2000, "null", "true", "\\ud800"),
]


def damaged(data, rng):
    start = rng.randrange(len(data))
    end = start + rng.choice([0, 1, 1, 4, 40])
    word = rng.choice(WORDS).encode()
    return rng.choice(
        [
            data[:start],
            data[:start] + word + data[end:],
            data[:start] + word + data[start + len(word) :],
            data[:start] + rng.randbytes(end - start) + data[end:],
            data[:end] + data[start:],
        ]
    )


def damage_inside(path, rng):
    """Past the checksum, which would otherwise catch everything."""
    if zipfile.is_zipfile(path) and rng.random() < 0.8:
        with zipfile.ZipFile(path) as archive:
            members = {name: archive.read(name) for name in archive.namelist()}
        name = rng.choice([name for name in members if members[name]])
        with zipfile.ZipFile(path, "w") as archive:
            for member, data in members.items():
                archive.writestr(member, damaged(data, rng) if member == name else data)
    elif path.suffix == ".gz" and rng.random() < 0.5:
        path.write_bytes(gzip.compress(damaged(gzip.decompress(path.read_bytes()), rng)))
    else:
        path.write_bytes(damaged(path.read_bytes(), rng))


def fuzz(read, files, named):
    refused = 0
    for seed in range(ROUNDS):
        rng = random.Random(seed)
        whole = (file := rng.choice(files)).read_bytes()
        damage_inside(file, rng)
        try:
            read()
        except InputError as error:
            # A damaged job may name a file anywhere.
            assert named in str(error) or str(error).endswith(": no such file")
            assert len(str(error)) < 2000
            refused += 1
        file.write_bytes(whole)
    assert refused > 0


@pytest.mark.parametrize("form", FORMS)
def test_tables(tmp_path, form):
    path = FORMS[form](SITES, tmp_path / "sites")
    address = parse_address(path)
    fuzz(lambda: read_sites(path), [address.file, *address.sidecar_files().values()], "sites.")


@pytest.mark.parametrize(
    "form",
    ["gzip", "workbook", "Parquet", "GeoJSON", "GeoPackage", "shapefile", "zipped shapefile"],
)
def test_a_file_cut_short_never_passes_for_a_shorter_table(tmp_path, form):
    path = FORMS[form](SITES, tmp_path / "sites")
    clean = read_sites(path)
    for file in filter(lambda file: file.is_file(), sorted(tmp_path.iterdir())):
        whole = file.read_bytes()
        for sixths in range(1, 6):
            file.write_bytes(whole[: len(whole) * sixths // 6])
            with suppress(InputError):
                assert read_sites(path) == clean
        file.write_bytes(whole)


@pytest.mark.parametrize(
    ("read", "content"),
    [
        (lambda path: read_links(path)[0].numbers("length"), NETWORK),
        (tntp.read_trips, TRIPS),
        (lambda path: tntp.read_nodes(path).numbers("x"), "node x y ;\n1 2.5 3 ;\n2 4 5 ;\n"),
        (read_cluster, (ROOT / "slurm" / "cluster.toml").read_text()),
    ],
    ids=["network", "trips", "nodes", "cluster"],
)
def test_other_text_files(tmp_path, read, content):
    (path := tmp_path / "case.tntp").write_text(content)
    fuzz(lambda: read(path), [path], "case.tntp")


@pytest.mark.parametrize("job", CASES)
def test_whole_jobs(tmp_path, job):
    path = CASES[job].save(text, tmp_path)
    fuzz(lambda: load_job(path), sorted(tmp_path.iterdir()), str(tmp_path))
