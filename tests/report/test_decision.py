"""What a page tells a reader who will never see the job file."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api.result import Details, as_result, details_of
from lagrangian_hpc.cli import main
from lagrangian_hpc.io.results.summary import Margin
from lagrangian_hpc.report import table_data
from lagrangian_hpc.report.words import money, money_in
from tests.report import cases, county
from tests.report.reading import layers, page_of, table, words


def test_the_page_opens_with_what_to_build_and_its_cost(county_run):
    said, banks = words(page_of(county_run)), lh.load_result(county_run).stations
    assert banks[["site", "existing", "new"]].values.tolist() == [["T1517", 1, 0], ["T2", 0, 2]]
    assert said.startswith("Vans in <Fenshire>")
    assert "Add 2 chargers at 1 site, for £130,000 of capital." in said
    assert "2 at Café Wharf" in said
    assert "keeps 1 existing charger at 1 station" in said
    assert "Upkeep, power and electricity cost £30.00 a day" in said
    assert "proved to be the best plan" in said
    assert "any site within 4.5 min" in said


def test_rows_that_are_districts_are_not_called_households(county_run):
    page = page_of(county_run)
    assert "serves 36.0 charges a day for 8 districts, which is 65.5% of the demand" in words(page)
    assert "leaves 19.0 unserved, in 2 districts" in words(page)
    assert "household" not in words(page, "main").partition("Settings")[0].lower()
    assert table(page, "District")["District"] == ["District 10", "District 9"]


def test_the_terminal_calls_them_districts_too(county_run, tmp_path, capsys):
    job = str(county_run.with_name("job.toml"))
    for command in (["solve", job, "--out", str(tmp_path)], ["verify", job, str(county_run)]):
        assert main(command) == 0
        said = " ".join(capsys.readouterr().out.split())
        assert "Districts 8" in said and "Unserved districts 2" in said
        assert "household" not in said.lower()


def test_a_warning_names_no_key_on_the_page(county_run, tmp_path):
    warnings = ["many go far. Try a longer service.reach_min"]
    replace(lh.load_result(county_run), warnings=warnings).save(tmp_path)
    assert "Take care: many go far. Try a longer reach." in words(page_of(tmp_path))


def test_every_station_has_its_name_and_position(county_run):
    stations = table(page_of(county_run), "Site")
    assert stations["Site"] == ["Café Wharf", "Market Square"]
    assert stations["Id"] == ["T2", "T1517"]
    assert (stations["Latitude"], stations["Longitude"]) == (
        ["52.05500", "52.01500"],
        ["1.00000"] * 2,
    )


def test_a_name_on_the_page_is_one_that_the_commands_take(county_run):
    job, given = county_run.with_name("job.toml"), {"charger": ["rapid"], "count": [2]}
    priced = lh.evaluate(job, pd.DataFrame({"site": ["Café Wharf"], **given}), gap=0)
    assert priced.objective == pytest.approx(lh.load_result(county_run).objective)
    answer = lh.explain(job, county_run, "Café Wharf")
    assert (answer.site, answer.name) == ("T2", "Café Wharf")


def test_groups_are_weighted_by_their_charges(county_run):
    page = page_of(county_run)
    bands = table(page, "Income band")
    assert bands["Income band"] == ["low", "high"]
    assert bands["Unserved"] == ["36.0%", "33.3%"]  # 9 of 25, and 10 of 30
    # There and back at 30 km/h, from 1.5 or 0.5 hundredths of a degree away.
    low = np.average([1.5, 0.5, 1.5, 0.5], weights=[1, 3, 5, 7]) * 1.11195 * 4
    assert bands["Mean detour"][0] == f"{low:.1f} min"
    assert "By Income band, the worst served is “low”." in words(page)


def test_the_job_may_name_the_groups(county_run):
    by_id = words(page_of(county_run, report={"group_by": "ID"}), "main")
    assert "District 9 (100%)" in by_id


def margin(what, unit, **changes):
    usual = {"key": "", "site": "", "limit": None, "used": None, "binds": False, "step": 1.0}
    return Margin(**{"what": what, "unit": unit, **usual, "gain": None, "basis": "trial"} | changes)


def test_margins_say_what_binds_and_how_sure_the_gain_is(county_run):
    tight = {"limit": 130_000.0, "used": 130_000.0, "binds": True, "step": 1e4}
    margins = [
        margin("new sites", "site", limit=5.0, used=1.0, gain=0.0),
        margin("the budget", "money", **tight, gain=250.0, basis="price"),
        *(margin(f"chargers at S{n}", "charger", site=f"S{n}", used=2, gain=-n) for n in (9, 4)),
    ]
    page = page_of(county_run, {"margins": margins})
    assert (
        "This limit binds, and so holds the plan back: the budget. "
        "The budget. The limit is £130,000, and the plan has £130,000. It binds. "
        "£10,000 more would lower the cost per day by about £250 (an estimate). "
        "New sites. The limit is 5 sites, and the plan has 1 site. It does not bind. "
        "Chargers at S4. The plan has 2 chargers. "
        "One charger more would raise the cost per day by £4.00 (a priced trial)."
    ) in words(page, "main")
    assert table(page, "What")["Gain"] == ["-£4.00", "-£9.00"]


@pytest.mark.parametrize(("case", "goal"), [("equilibrium", "cost"), ("fleet", "profit")])
def test_a_design_says_what_the_next_charger_buys(solved, case, goal):
    margins = [one for one in lh.load_result(solved(case)).margins if one["unit"] == "charger"]
    gain = max(one["gain"] for one in margins)
    assert gain < 0
    way = "raise" if goal == "cost" else "lower"
    said = words(page_of(solved(case)), "main").partition("Why this plan")[2]
    assert f"One charger more would {way} the {goal} per hour by {money(-gain)} (" in said
    assert "The limit is" in said


def test_given_stations_are_not_sold_as_the_best(tmp_path):
    job = cases.intercity("corridor.toml", limits={"budget": 500_000})
    result = lh.evaluate(job, pd.DataFrame({"node": cases.NODES[1:3], "count": 4}), out=tmp_path)
    said = words(page_of(tmp_path))
    assert f"This plan breaks a limit of the job: {result.violations[0]}" in said
    assert "The given plan builds 8 chargers at 2 stations, for 900,000" in said
    assert "The stations were given, not chosen" in said
    assert "for these stations only" in said
    assert "best plan" not in said


def save_as_older(result, folder, name, lacking):
    run = details_of(result).run
    older = {**run.plan, name: run.plan[name].drop(columns=lacking)}
    as_result(result, Details(replace(run, plan=older))).save(folder)


def test_a_cover_has_existing_and_new_chargers_apart(tmp_path):
    job = cases.intercity("corridor-cover.toml", {"existing_chargers": [0, 1, 0, 0, 0]})
    result = lh.solve(job, out=tmp_path)
    page, new = page_of(tmp_path), result.stations["count"].sum() - 1
    assert f"New + existing chargers {new} + 1" in words(page)
    assert f"Add {new} chargers" in words(page)
    listed = pd.DataFrame(table(page, "Station")).set_index("Station").loc[cases.NODES[1]]
    assert (listed["Existing"], int(listed["New"])) == ("1", int(listed["Chargers"]) - 1)

    save_as_older(result, tmp_path, "stations", ["existing", "new"])
    assert table(page_of(tmp_path), "Station") == table(page, "Station")


def test_unserved_trips_have_reasons_and_a_cut_table_says_so(tmp_path, monkeypatch):
    result = lh.solve(cases.intercity("corridor.toml", limits={"budget": 0}), out=tmp_path)
    missed = table(page_of(tmp_path), "Trip")
    assert missed["Trips an hour"] == ["3.00", "2.00"]
    assert missed["Why not"] == ["The plan's stations give it no route within range"] * 2

    monkeypatch.setattr(table_data, "MOST_ROWS", 1)
    page = page_of(tmp_path)
    assert "only the first 1 of 2 rows, and routes.csv has them all" in words(page, "main")
    assert layers(page)["unserved"]["labels"] == table(page, "Trip")["Trip"] == missed["Trip"][:1]

    save_as_older(result, tmp_path, "routes", ["reason"])
    assert [*table(page_of(tmp_path), "Trip")] == ["Trip", "Trips an hour"]


def test_notes_and_a_sweep_are_at_the_top(county_run):
    varied = {"service.reach_min": "4.5"}
    page = page_of(county_run, notes=["<Edited>."], varied=varied, sweep_page="../a b#.html")
    top = words(page).partition("Add 2 chargers")[0]
    assert "<Edited>. This is one case of a sweep, with service.reach_min = 4.5." in top
    assert '<a href="../a%20b%23.html">Compare all the cases</a>' in page


def test_a_model_of_your_own_has_a_page(tmp_path):
    def search(_problem, run):
        run.record.offer_plan((1,), 95.5)
        run.record.offer_bound(100)

    lh.solve(lh.Model("<packing>", method=search, maximise=True).job(0), out=tmp_path)
    said = words(lh.report(tmp_path, figures=True, geojson=True))
    assert "The best plan found for “<packing>” has an objective of 95.5." in said
    assert "within 4.5% of the best: no plan can bring the objective above roughly 100." in said


@pytest.mark.parametrize(
    ("currency", "written"), [("", "-1,500"), ("R$", "-R$1,500"), ("kr", "-1,500\u00a0kr")]
)
def test_money_has_the_jobs_currency_or_none(currency, written):
    assert money_in(currency)(np.float64(-1500)) == written


def test_a_roll_out_says_when_each_site_is_built(tmp_path):
    job = county.write_job(tmp_path)
    stages = [
        {"name": "Now", "years": 2, "demand_factor": 0.2, "capital_budget": 0},
        {"name": "Later", "years": 8, "demand_factor": 1},
    ]
    lh.solve(lh.load_job(job, {"stages": stages}), gap=0, out=tmp_path / "run")
    page = page_of(tmp_path / "run")
    assert "Add 2 chargers at 1 site in 2 stages, for £130,000 of capital." in words(page)
    schedule = table(page, "Stage")
    assert (schedule["Capital"], schedule["Budget"]) == (["£0", "£130,000"], ["£0", ""])
    assert schedule["Demand served"] == ["18.2%", "65.5%"]  # 10 and 36 of 55
    assert table(page, "Site")["First works"] == ["Later", "None"]
    works = words(page, "main").partition("What to build in stage Later")[2]
    assert "Café Wharf 2 2 rapid £130,000" in works


def test_given_stations_keep_their_names_in_what_binds(tmp_path):
    job = lh.load_job(county.write_job(tmp_path), {"chargers.rapid.max_per_site": 1})
    lh.evaluate(
        job,
        pd.DataFrame({"site": ["T1517", "T2"], "charger": "rapid", "count": 1}),
        out=tmp_path / "run",
    )
    said = words(page_of(tmp_path / "run"), "main")
    assert "The given plan adds 1 charger at 1 site, for £90,000 of capital." in said
    assert "The cap on one type of charger at Café Wharf (T2), which bars another rapid." in said
