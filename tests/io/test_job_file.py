import re
from pathlib import Path

import pytest

from lagrangian_hpc.errors import InputError
from lagrangian_hpc.io.job_file import apply_overrides, data_path, parse_override, read_job_file

SETTINGS = {"model": "m", "costs": {"site": 1}, "chargers": [{"name": "7.4kW", "cost": 2}]}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_job_may_be_saved_by_notepad(tmp_path, encoding):
    (tmp_path / "job.toml").write_bytes('[data]\r\nsites = "é.csv"\r\n'.encode(encoding))
    assert read_job_file(tmp_path / "job.toml") == {"data": {"sites": "é.csv"}}


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ('sites = "C:\\Users\\sites.csv"', "write / for each backslash"),
        ("sites = \u201csites.csv\u201d", "straight quotes"),
        ("site =\u00a05", "no-break space"),
        ("site = 1,000", "no comma"),
        ("gap = .5", "zero before"),
        ("sites = both", "Text goes in quotes"),
    ],
)
def test_bad_toml_shows_its_line_and_the_cure(tmp_path, line, hint):
    (tmp_path / "job.toml").write_text(f"[data]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=r"job\.toml: not valid TOML.*line 2") as error:
        read_job_file(tmp_path / "job.toml")
    assert line in str(error.value)
    assert hint in str(error.value)


@pytest.mark.parametrize(
    ("text", "value"),
    [("1_000", 1000), ("0.5", 0.5), ("new", "new"), ('"7"', "7"), ("a=b.csv", "a=b.csv")],
)
def test_an_override_is_toml_or_bare_text(text, value):
    assert parse_override(f"a.b={text}") == ("a.b", value)


def test_overrides_reach_new_tables_and_named_entries_of_a_copy():
    changed = apply_overrides(SETTINGS, {"limits.max_sites": 3, "chargers.7.4kW.cost": 5}, "job")
    assert (changed["limits"], changed["chargers"][0]["cost"]) == ({"max_sites": 3}, 5)
    assert SETTINGS["chargers"][0]["cost"] == 2


@pytest.mark.parametrize(
    ("key", "message"),
    [
        ("chargers.cost", "name the entry"),
        ("chargers.7kW.cost", "Did you mean '7.4kW'?"),
        ("costs.site.new", "'site' is a value, not a table"),
    ],
)
def test_an_override_with_no_place_is_refused(key, message):
    with pytest.raises(InputError, match=re.escape(message)):
        apply_overrides(SETTINGS, {key: 1}, "job")


def test_paths_may_come_from_windows():
    assert data_path("data\\sites.csv", Path("jobs")) == Path("jobs/data/sites.csv")
    with pytest.raises(InputError, match="write / for each backslash"):
        data_path("data\town.csv", Path("jobs"))
