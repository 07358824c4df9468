"""What a release offered is still offered, in the same way. Anything optional may be added."""

import json
import shutil

import pytest

from tests.releases import surface
from tests.releases.stored import RELEASES

PARTS = ("names", "functions", "errors", "attributes", "commands", "methods", "job_keys")


def breaches(old, new, place=""):
    """The ways in which `new` would fail someone who relies on `old`."""
    if isinstance(old, list):
        yield from (f"{place} has lost {item}" for item in old if item not in new)
    elif not isinstance(old, dict):
        if old != new:
            yield f"{place} was {old} and is {new}"
    else:
        if new.get("required") and not old.get("required"):
            yield f"{place} is now required"
        for key in sorted(old.keys() - {"required"}):
            if key in new:
                yield from breaches(old[key], new[key], f"{place}/{key}")
            else:
                yield f"{place} has lost {key}"
        for key in sorted(new.keys() - old.keys()):
            table = key.rpartition(".")[0]  # A new table may require keys of those who use it.
            is_required = isinstance(new[key], dict) and new[key].get("required")
            if is_required and (not table or table in old):
                yield f"{place} now requires {key}"


@pytest.fixture(scope="module", params=RELEASES, ids=lambda release: release.name)
def then_and_now(request, tmp_path_factory):
    copy = shutil.copytree(request.param, tmp_path_factory.mktemp("surface") / "release")
    return json.loads((copy / "surface.json").read_text()), surface.describe(copy)


@pytest.mark.parametrize("part", PARTS)
def test_nothing_is_lost_or_changed(part, then_and_now):
    then, now = then_and_now
    assert then[part]
    assert list(breaches(then[part], now[part], part)) == []


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        (["a"], ["b", "a"], []),
        (["a", "b"], ["a"], [" has lost b"]),
        ({"a": {"required": True}}, {"a": {"default": "1"}, "b": {}}, []),
        ({"a": {}}, {"a": {}, "b": {}, "b.c": {"required": True}}, []),
        ({"a": {}}, {"a": {}, "a.c": {"required": True}}, [" now requires a.c"]),
        ({"a": {}}, {"b": {"required": True}}, [" has lost a", " now requires b"]),
        ({"a": {}}, {"a": {"required": True}}, ["/a is now required"]),
        ({"a": {"default": "1"}}, {"a": {"default": "2"}}, ["/a/default was 1 and is 2"]),
        ({"a": {"position": 0}}, {"a": {}}, ["/a has lost position"]),
    ],
)
def test_only_what_is_optional_may_be_added(old, new, expected):
    assert list(breaches(old, new)) == expected
