import pickle

import pandas as pd
import pytest

from lagrangian_hpc import InputError, Result, load_result, solve
from lagrangian_hpc.io.results.summary import fields_of
from tests.api import village


def test_a_saved_result_loads_as_it_was(job_path, out):
    result = solve(job_path)
    result.save(out)
    loaded = load_result(out)
    assert loaded.to_dict() == result.to_dict()
    assert loaded.settings == result.settings
    assert loaded.assignments["household"].tolist() == village.HOUSEHOLD_IDS
    for name in ("stations", "assignments", "history"):
        pd.testing.assert_frame_equal(getattr(loaded, name), getattr(result, name))


def test_the_history_has_a_row_for_each_improvement(job_path):
    history = solve(job_path).history
    assert history["source"].tolist() == ["prices", "rounding"]
    assert history["gap"].tolist() == pytest.approx([float("nan"), 0.1], nan_ok=True)


def test_a_result_survives_pickling(job_path):
    copy = pickle.loads(pickle.dumps(solve(job_path)))
    assert copy.stations["site"].tolist() == ["007", "NA"]


def test_a_result_with_no_plan_says_why_it_has_no_tables(job_path, out):
    solve(job_path, method="impossible", out=out)
    with pytest.raises(AttributeError, match="household 01 fits on no charger"):
        _ = load_result(out).stations


def test_a_worker_has_the_summary_only_and_writes_nothing(job_path, out):
    on_worker = Result(**fields_of(solve(job_path)))
    on_worker.save(out)
    assert not out.exists()
    for name in ("stations", "history"):
        with pytest.raises(AttributeError, match="only rank 0"):
            getattr(on_worker, name)


def test_a_folder_with_no_result_is_bad_input(tmp_path):
    with pytest.raises(InputError, match=r"summary\.json"):
        load_result(tmp_path)
