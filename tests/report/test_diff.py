import json
import shutil
from math import pi

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.diff import sides
from lagrangian_hpc.cli import main
from lagrangian_hpc.report import map_data
from tests.api.village import contents
from tests.releases.stored import RELEASES
from tests.report import cases, rivals

# To the next site and back: 0.02 degrees of latitude, at a circuity of 1.3 and 40 km/h.
HOP_MIN = 2 * 0.02 * 6371.0088 * pi / 180 * 1.3 / 40 * 60


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    folder = tmp_path_factory.mktemp("rivals")
    return rivals.solve(folder / "ours", rivals.BEFORE), rivals.solve(
        folder / "theirs", rivals.AFTER
    )


def stay_min(charges_per_day, per_hour):
    """Queue and charge at one charger."""
    return 60 / (per_hour - charges_per_day / 24)


def test_sites_gained_lost_and_resized(pair):
    sites = lh.diff(*pair).sites
    assert sites.drop(columns=["lat", "lon"]).to_numpy().tolist() == [
        ["1E5", "Mill Lane", "gained", 0, 1, "", "1 fast"],
        ["007", cases.SCRIPT, "lost", 1, 0, "1 fast", ""],
        ["=1+1", "Quay", "resized", 1, 2, "1 fast", "2 fast"],
        ["swap", "", "resized", 1, 1, "1 slow", "1 fast"],
        ["same", "", "kept", 1, 1, "1 fast", "1 fast"],
    ]
    assert sites["lat"].tolist() == [41.82, 41.80, 41.84, 41.88, 41.86]


def test_money_waits_and_detours(pair):
    measures = lh.diff(*pair).measures
    before, after = measures["before"], measures["after"]
    assert before["capital"] == 4 * 1_000_000 + 3 * 228_000 + 73_000
    assert measures["change"]["capital"] == 2 * 228_000 - 73_000
    assert (before["running_cost_per_day"], after["running_cost_per_day"]) == (15 * 5, 18 * 5)
    assert before["detour_min"] == pytest.approx(2 * HOP_MIN / 15, abs=1e-3)
    assert after["detour_min"] == pytest.approx((1 + 6 * 3) * HOP_MIN / 18, abs=1e-3)
    queues = [(3, 3.81), (3, 3.81), (4, 3.81), (5, 0.53)]
    waited = sum(load * (stay_min(load, rate) - 60 / rate) for load, rate in queues)
    assert before["wait_min"] == pytest.approx(waited / 15)


def test_who_is_better_and_worse_off(pair):
    users = (difference := lh.diff(*pair)).users.set_index("household")
    outcomes = ["worse", "better", "no longer served", "same", "better", "newly served"]
    assert users["outcome"].tolist() == outcomes
    assert users["change"]["a"] == pytest.approx(HOP_MIN, abs=2e-3)
    assert users["change"]["e"] == pytest.approx(stay_min(5, 3.81) - stay_min(5, 0.53), abs=2e-3)
    said = "2 are better off, 1 is newly served, 1 is worse off and 1 is no longer served."
    assert difference.gist[-1].endswith(said)
    assert difference.notes == []


def test_the_command_says_the_gist_and_writes_its_files(pair, tmp_path, capsys):
    assert main(["diff", *map(str, pair), "--out", str(tmp_path)]) == 0
    said = capsys.readouterr().out
    assert "Against “ours”, “theirs” gains 1 site, loses 1 site and resizes 2 sites." in said
    assert "4,757,000  5,140,000" in said
    stored = json.loads((tmp_path / "diff.json").read_text(encoding="utf-8"))
    assert (stored["format_version"], stored["sites"]["lost"]) == (1, ["007"])
    assert stored["measures"]["chargers"]["change"] == 1
    assert stored["users"]["better"] == 2
    assert pd.read_csv(tmp_path / "diff.csv", dtype=str)["site"][:2].tolist() == ["1E5", "007"]
    assert len(pd.read_csv(tmp_path / "diff-users.csv")) == 6


def test_nothing_is_overwritten(pair, tmp_path):
    untouched = contents(pair[0])
    with pytest.raises(lh.InputError, match="holds a result"):
        lh.diff(*pair, out=pair[0])
    assert contents(pair[0]) == untouched
    (tmp_path / "diff.csv").write_text("mine")
    lh.diff(*pair, out=tmp_path)
    assert (tmp_path / "previous/0001/diff.csv").read_text() == "mine"


def test_different_jobs_get_a_note(pair, tmp_path):
    changes = {"costs": {"site": 999_000}, "report": {"title": "x", "currency": "€"}}
    other = rivals.solve(tmp_path / "ours", rivals.BEFORE, rows=slice(5, 0, -1), **changes)
    difference = lh.diff(pair[0], other)
    assert difference.job_changes == [
        "costs.site was 1,000,000, and is 999,000",
        "data.households is not the same table in both",
        "report.currency was unset, and is €: no amount is converted",
    ]
    assert difference.before["name"] == f"{pair[0].parent.name}/ours"
    assert "different jobs" in difference.notes[0] and "only one of the two" in difference.notes[1]
    assert difference.users["household"].tolist() == [*"fedcb"]
    assert set(difference.users["outcome"]) == {"same", "never served"}


@pytest.mark.parametrize(("gap", "is_doubted"), [(0.0001, False), (0.2, True)])
def test_a_change_within_the_gaps_is_not_put_down_to_the_job(pair, tmp_path, gap, is_doubted):
    dearer = rivals.solve(tmp_path / "dearer", rivals.BEFORE, gap, costs={"site": 2_000_000})
    assert ("within the gaps" in lh.diff(pair[0], dearer).gist[1]) == is_doubted


def test_an_edited_table_is_named(pair, tmp_path):
    (shutil.copytree(pair[1], tmp_path / "edited") / "stations.csv").write_text("site\n")
    (note,) = lh.diff(pair[0], tmp_path / "edited").notes
    assert note.startswith("In “edited”, stations.csv has been edited")


def test_a_plan_that_builds_nothing_on_either_side(pair, tmp_path):
    nothing = rivals.solve(tmp_path / "nothing", ({}, [rivals.UNSERVED] * 6))
    assert lh.diff(pair[0], nothing, out=tmp_path / "a").to_dict()["users"]["no longer served"] == 5
    assert len(lh.diff(nothing, pair[0], out=tmp_path / "b").to_dict()["sites"]["gained"]) == 4
    assert "same stations" in lh.diff(nothing, nothing, out=tmp_path / "c").gist[0]


def test_too_many_households_are_sampled_alike(pair, monkeypatch):
    monkeypatch.setattr(map_data, "MOST_DOTS", 3)
    assert len(lh.diff(*pair).users) == 6
    monkeypatch.setattr(sides, "_MOST_STEP_READ_WHOLE", 1)
    difference = lh.diff(*pair)
    assert difference.users["household"].tolist() == [*"ace"]
    assert "only one in 2" in difference.notes[0]


def test_what_cannot_be_compared(pair, solved, tmp_path):
    cases.last_mile(tmp_path / "none", "impossible")
    cases.equilibrium(tmp_path / "traffic", is_plain=True)
    for before, after, said in (
        (pair[0], solved("fleet"), "is a last-mile result, and .* is a fleet result"),
        (pair[0], tmp_path / "none", "holds no plan to compare: household 01 fits"),
        (tmp_path / "traffic", solved("equilibrium"), "has no stations to compare"),
        (tmp_path / "nowhere", pair[0], "has no summary.json"),
    ):
        with pytest.raises(lh.InputError, match=said):
            lh.diff(before, after, out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("case", cases.SOLVE)
def test_a_plan_of_any_model_is_the_same_as_itself(case, solved, tmp_path):
    difference = lh.diff(solved(case), solved(case), out=tmp_path)
    assert set(difference.sites["change"]) == {"kept"}
    assert (
        difference.sites["chargers_after"].sum() == lh.load_result(solved(case)).counts["chargers"]
    )
    assert set(difference.users["outcome"]) == {"same"}
    assert not difference.measures["change"].any()


def test_trips_of_the_first_release():
    folders = [RELEASES[0] / "path-choice" / name for name in ("stopped", "finished")]
    before, after = (pd.read_csv(folder / "routes.csv") for folder in folders)
    was, now = (t["drive_min"] + t["charge_min"] + t["true_wait_min"] for t in (before, after))
    stored = (difference := lh.diff(*folders)).to_dict()
    assert (stored["sites"]["gained"], sorted(stored["sites"]["lost"])) == (["N08"], ["N06", "N09"])
    assert stored["users"]["newly served"] == (was.isna() & now.notna()).sum() > 0
    assert stored["users"]["worse"] == (now > was + 0.5).sum() > 0
    assert "rises by 5.8 points, from 64.6% to 70.4%" in difference.gist[1]


def test_a_detour_on_the_roads(tmp_path):
    """The only site lies 5 km off the road, and so adds 10 km."""
    links = {"from": ["a", "b", "b"], "to": ["b", "c", "off"], "length_km": [100, 100, 5]}
    job = lh.build_job(
        dict(cases.intercity("corridor.toml").settings),
        links=pd.DataFrame(links),
        nodes=pd.DataFrame({"id": [*"abc", "off"], "candidate": [0, 0, 0, 1]}),
        trips=pd.DataFrame({"origin": ["a"], "destination": ["c"], "flow_per_hour": [1]}),
    )
    lh.solve(job, out=tmp_path)
    assert lh.diff(tmp_path, tmp_path).measures["after"]["detour_km"] == 10


def test_the_first_release_stored_no_capital_and_no_household_s_detour(pair):
    difference = lh.diff(old := RELEASES[0] / "last-mile/finished", pair[0])
    measures, result = difference.to_dict()["measures"], lh.load_result(old)
    assert (measures["capital"]["before"], measures["capital"]["change"]) == (None, None)
    driven = measures["detour_min"]["before"] * result.stations["charges_per_day"].sum()
    assert driven * 1.09 == pytest.approx(result.costs["detours"])
    assert "detour" not in difference.yardstick
    assert set(lh.diff(old, old).users["outcome"]) == {"same"}


def test_a_fleet_is_judged_by_its_passengers(tmp_path):
    folder = RELEASES[0] / "fleet/finished"
    stations = pd.read_csv(folder / "stations.csv")
    rival = lh.evaluate(folder.with_name("job.toml"), stations.assign(chargers=1), out=tmp_path)
    difference = lh.diff(folder, tmp_path)
    lost = 100 * (stations["availability"] - rival.stations["availability"])
    assert difference.users["change"].tolist() == pytest.approx(lost, abs=1e-3)
    assert set(difference.users["outcome"]) == {"worse"}
    assert difference.job_changes == []


def test_an_evaluated_plan_that_breaks_a_limit(tmp_path):
    folder = RELEASES[0] / "equilibrium/loose"
    stations = pd.DataFrame({"from": ["7", "2"], "to": ["8", "5"], "count": [25, 15]})
    lh.evaluate(folder.with_name("job.toml"), stations, out=tmp_path / "rival")
    stored = lh.diff(folder, tmp_path / "rival", out=tmp_path).to_dict()
    changes = {"gained": ["2 to 5"], "lost": ["2 to 3"], "resized": ["7 to 8"]}
    assert stored["sites"].items() >= changes.items()
    assert stored["measures"]["running_cost_per_hour"]["change"] == 25 + 15 - 32
    (note,) = stored["notes"]
    assert note.startswith("“rival” breaks its job's rules") and "20" in note
