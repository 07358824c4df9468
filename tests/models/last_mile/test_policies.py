"""Which sites may be used, and by whom."""

import pandas as pd
import pytest

import lagrangian_hpc as lh
from tests.support.processes import ROOT

SEPARATE = {"sites": "both", "agencies": "separate"}


def street(policy=None, limits=None, **site_columns):
    """Two agencies' households by the site NEAR. Their depots are far off, at opposite ends."""
    settings = lh.load_job(ROOT / "jobs" / "village.toml").settings
    settings = {key: part for key, part in settings.items() if key not in ("data", "solver")}
    settings["service"]["nearest_sites"] = 1
    sites = {
        "id": ["WEST", "EAST", "NEAR", "NEXT"],
        "lat": 0.0,
        "lon": [-0.2, 0.2, 0.0, 0.01],
        "kind": ["depot", "depot", "new", "new"],
        "agency": ["A", "B", "", ""],
    }
    households = {"id": ["a", "b"], "lat": 0.001, "lon": 0.0, "depot": ["WEST", "EAST"]}
    return lh.build_job(
        settings | {"policy": policy or {}, "limits": limits or {}},
        households=pd.DataFrame(households | {"deliveries_per_day": 1, "charge_probability": 1}),
        sites=pd.DataFrame(sites | site_columns),
    )


def test_separate_agencies_each_build_and_pay_for_their_own_station(tmp_path):
    pooled, job = lh.solve(street()), street(SEPARATE)
    separate = lh.solve(job, out=tmp_path)
    assert separate.stations[["site", "agency"]].to_numpy().tolist() == [
        ["NEAR", "A"],
        ["NEAR", "B"],
    ]
    assert (pooled.counts["sites"], separate.counts["sites"]) == (1, 2)
    assert separate.costs["sites"] == pytest.approx(2 * pooled.costs["sites"])
    verified = lh.verify(job, tmp_path)
    assert verified.feasible
    assert verified.objective == pytest.approx(separate.objective)


def test_agencies_share_the_limit_on_sites():
    result = lh.solve(street(SEPARATE, {"max_sites": 1}))
    assert result.reason == "max_sites = 1 is too low: serving everyone takes at least 2 open sites"


def test_nearest_sites_are_taken_from_the_agencys_own():
    result = lh.solve(street(SEPARATE, agency=["A", "B", "A", "B"]))
    assert result.assignments["site"].tolist() == ["NEAR", "NEXT"]


def test_verify_names_a_household_at_another_agencys_site(tmp_path):
    job = street(SEPARATE, agency=["A", "B", "A", "B"])
    lh.solve(job, out=tmp_path)
    plan = tmp_path / "assignments.csv"
    plan.write_text(plan.read_text().replace("NEXT", "NEAR"))
    assert "households sent to another agency's site: b" in lh.verify(job, tmp_path).violations


def test_an_agency_with_no_site_is_named():
    result = lh.solve(street({"sites": "new", "agencies": "separate"}, agency=["A", "B", "A", "A"]))
    assert result.status == "infeasible"
    assert result.reason == "the policy leaves no site for agency B, and so for household b"


def test_a_depot_needs_an_agency_when_they_are_separate():
    with pytest.raises(lh.InputError, match=r"column 'agency'.*depot 'EAST' needs an agency"):
        street(SEPARATE, agency=["A", "", "", ""])


@pytest.mark.parametrize(
    "column", [{"status": ["", "", "Excluded", ""]}, {"max_chargers": [None, None, 0, None]}]
)
def test_a_site_that_is_ruled_out_is_nobodys_nearest(column):
    assert lh.solve(street(**column)).assignments["site"].tolist() == ["NEXT", "NEXT"]


def test_an_existing_site_is_free_and_outside_the_limit():
    result = lh.solve(street(limits={"max_sites": 0}, status=["", "", "existing", ""]))
    assert (result.status, result.costs["sites"]) == ("optimal", 0)


def test_an_unknown_status_is_an_error():
    with pytest.raises(lh.InputError, match=r"unknown status 'exists'.*'existing'"):
        street(status=["", "", "exists", ""])


def test_verify_names_a_site_with_too_many_chargers(tmp_path):
    job = street(max_chargers=[None, None, 1, None])
    stations = lh.solve(job, out=tmp_path).stations
    stations.assign(count=2).to_csv(tmp_path / "stations.csv", index=False)
    assert lh.verify(job, tmp_path).violations == ["sites with more than their max_chargers: NEAR"]
