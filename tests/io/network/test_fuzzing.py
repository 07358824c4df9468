"""A network with a damaged cell, heading or file gives a job or a clear error."""

import random
from contextlib import suppress

import pytest

from lagrangian_hpc import InputError, build_job
from tests.io.network import forms
from tests.io.test_fuzzing import ROUNDS, WORDS, damage_inside

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")

HEADINGS = ["oneway", "length", "speed_ba", "reverse_cost", "highway", "lanes", "modes", "x", "b"]


def damage_a_cell(path, rng):
    rows = [line.split(",") for line in path.read_text().splitlines()]
    column, word = rng.randrange(len(rows[0])), rng.choice(WORDS)
    if rng.random() < 0.3:
        rows[0][column] = rng.choice(HEADINGS)
    else:
        for row in rng.choice([rows[1:], [rng.choice(rows)]]):
            row[min(column, len(row) - 1)] = word
    path.write_text("\n".join(map(",".join, rows)))


@pytest.mark.parametrize("form", [form for form in forms.FORMS if form is not forms.osm_extract])
def test_a_damaged_network(tmp_path, form):
    rng, land = random.Random(form.__name__), forms.region(1)
    jobs = [forms.job_settings(land, form, model, tmp_path) for model in forms.MODELS]
    files = {path: path.read_bytes() for path in sorted(tmp_path.iterdir())}
    of_roads = [path for path in files if path.stem not in ("households", "sites")]
    for _ in range(ROUNDS // 2):
        path = rng.choice(of_roads)
        is_text = path.suffix == ".csv" and rng.random() < 0.8
        (damage_a_cell if is_text else damage_inside)(path, rng)
        with suppress(InputError):
            build_job(rng.choice(jobs))
        path.write_bytes(files[path])
