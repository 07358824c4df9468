import pytest

from lagrangian_hpc import InputError, compare, hotspots, load_job, load_result, solve, verify
from lagrangian_hpc.cli import main
from tests.models.path_choice import diamond
from tests.models.path_choice.diamond import enumerating
from tests.support.processes import ROOT, run_cli

__all__ = ["enumerating"]

ONLY_B = "id,population,candidate\nA,1,no\nB,0,yes\nC,0,no\nD,1,no\n"


def test_a_plan_blind_to_queues_promises_more_than_it_serves(enumerating, tmp_path):
    # With no deviation any wait keeps a driver home. Two chargers have none up to 0.72 an hour.
    trips = "origin,destination,flow\nA,D,0.05\nD,A,0.45\n"
    job = diamond.job(tmp_path / "job", {"vehicles.deviation": 0}, nodes=ONLY_B, trips=trips)
    table = compare(job, out=tmp_path).comparison.set_index("planned_with")
    assert table.loc["counted", ["chargers", "served_pct", "loss_pct"]].tolist() == [2, 100, 0]
    for queues in ("capacity", "ignored"):
        row = table.loc[queues]
        assert row[["chargers", "promised_pct", "overloaded", "late"]].tolist() == [1, 100, 0, 2]
        figures = row[["max_wait_min", "max_true_wait_min", "served_pct", "loss_pct"]]
        assert figures.tolist() == pytest.approx([10, 10, 10, 90])
        assert row["resized_pct"] == 100
        assert not verify(job, tmp_path / queues).feasible
        assert verify(job, tmp_path / f"{queues}-queued").feasible
    assert load_result(tmp_path).comparison["response"].tolist() == ["stable"] * 3

    solve(job, out=tmp_path)
    assert [path.parent.name for path in tmp_path.rglob("comparison.csv")] == ["0001"]


def test_a_plan_with_no_stable_response_is_said_to_have_none(enumerating, tmp_path, capsys):
    job = diamond.write_job(tmp_path / "job", nodes=ONLY_B)
    busy = ["--set", "demand.gravity_total_per_hour=1.5"]
    assert main(["compare", str(job), "--out", str(tmp_path), *busy]) == 0
    assert "'ignored', the stations have no stable response" in capsys.readouterr().out
    table = load_result(tmp_path).comparison
    assert table["response"].tolist() == ["stable", "stable", "unstable"]
    assert table["overloaded"].tolist() == [0, 0, 1]
    assert table["served_pct"].isna().tolist() == [False, False, True]


def test_another_model_is_refused():
    with pytest.raises(InputError, match="compare takes a path-choice job"):
        compare(ROOT / "jobs" / "village.toml")


def test_the_corridor_is_compared_on_two_ranks(tmp_path):
    job = ROOT / "jobs" / "corridor.toml"
    done = run_cli("compare", job, "--out", tmp_path, "--gap", 0, ranks=2)
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("Flow served when drivers queue") == 1
    table = load_result(tmp_path).comparison
    assert table["promised_pct"].round(6).is_monotonic_increasing
    assert table["promised_pct"][2] > table["served_pct"][0] > 0
    assert not (table["loss_pct"] < -1e-3).any()
    assert table["resized_pct"].between(1, table["served_bound_pct"][0]).all()
    assert verify(load_job(job), tmp_path).feasible


def test_hotspots_count_new_stations_over_the_plans(enumerating, tmp_path, capsys, caplog):
    at_c = "id,population,candidate,existing_chargers\nA,1,no,3\nB,0,no,\nC,0,yes,\nD,1,no,\n"
    jammed = "id,population,candidate,existing_chargers\nA,1,no,\nB,0,no,1\nC,0,no,\nD,1,no,\n"
    busy = {"demand.gravity_total_per_hour": 1.5}
    cases = [
        ({}, ONLY_B),
        (busy, ONLY_B),
        ({}, at_c),
        ({"limits.budget": 0}, ONLY_B),
        (busy, jammed),
    ]
    folders = [str(tmp_path / str(number)) for number in range(len(cases))]
    for folder, (overrides, nodes) in zip(folders, cases, strict=True):
        solve(diamond.job(tmp_path / "job", overrides, nodes=nodes), out=folder)
    assert main(["hotspots", *folders]) == 0
    assert capsys.readouterr().out.split() == [
        "node,plans,share,mean_count,x,y",
        "B,2,0.5,1.5,,",
        "C,1,0.25,2.0,,",
    ]
    assert "is left out, as it holds no plan" in caplog.text
    assert hotspots(folders[3]).empty
    with pytest.raises(InputError, match="none of the folders holds a plan"):
        hotspots(folders[4:])
