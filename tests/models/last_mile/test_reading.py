from math import inf

import pytest

from lagrangian_hpc import load_job, solve
from lagrangian_hpc.api.job import loaded
from lagrangian_hpc.cli import main
from lagrangian_hpc.models.last_mile.problem import Charger, Limits
from tests.api import village
from tests.api.conftest import job_path, methods, out
from tests.support.processes import run_cli

__all__ = ["job_path", "methods", "out"]


def read(job_path, overrides=None):
    return loaded(load_job(job_path, overrides)).problem


def edit(path, old, new):
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new, 1), encoding="utf-8")


def test_money_and_demand_become_amounts_a_day(job_path):
    problem = read(job_path, {"limits.max_sites": 2})
    assert problem.households.ids.tolist() == village.HOUSEHOLD_IDS
    assert problem.households.charges_per_day == pytest.approx([2, 4, 3, 1])
    assert problem.households.depot.tolist() == [2] * 4
    assert problem.sites.ids.tolist() == ["007", "NA", "D"]
    assert problem.sites.cost_per_day == pytest.approx([68.49315, 68.49315, 0])
    assert problem.chargers[0] == Charger("slow", 20, 0.53, 4, capital=73_000)
    assert problem.limits == Limits(inf, inf, 2)


def test_optional_cells_replace_defaults_and_empty_ones_keep_them(job_path):
    sites, households = job_path.with_name("sites.csv"), job_path.with_name("households.csv")
    edit(sites, "kind\n007,41.80,-87.60,new", "kind,cost\n007,41.80,-87.60,new,0")
    edit(sites, "depot", "Depot,14600")
    edit(
        households, "depot\n01,41.801,-87.601,10,D", "depot,charge_probability\n01,41,-87,10,D,50%"
    )
    problem = read(job_path)
    assert problem.sites.cost_per_day == pytest.approx([0, 68.49315, 1])
    assert problem.households.charges_per_day == pytest.approx([5, 4, 3, 1])


@pytest.mark.parametrize(
    ("policy", "usable"), [("both", [1, 1, 1]), ("new", [1, 1, 0]), ("depots", [0, 0, 1])]
)
def test_the_policy_says_which_sites_are_usable(job_path, policy, usable):
    problem = read(job_path, {"policy.sites": policy, "service.nearest_sites": 1000})
    assert problem.sites.usable.tolist() == usable
    assert problem.nearest_sites == sum(usable)


def test_zeros_and_no_usable_site_are_valid_input(job_path):
    edit(job_path.with_name("households.csv"), ",10,", ",0,")
    job_path.with_name("sites.csv").write_text("id,lat,lon,kind\nD,41.9,-87.7,depot\n")
    zeros = [
        *("costs.site", "costs.detour_per_min", "costs.waiting_per_min"),
        *("limits.site_budget_per_day", "limits.charger_budget_per_day", "limits.max_sites"),
        *("service.max_wait_min", "service.stability_margin"),
        *("chargers.slow.cost", "chargers.slow.max_per_site"),
    ]
    problem = read(job_path, dict.fromkeys(zeros, 0) | {"policy.sites": "new"})
    assert (problem.limits, problem.chargers[0]) == (Limits(0, 0, 0), Charger("slow", 0, 0.53, 0))
    assert problem.households.charges_per_day[0] == problem.max_wait_min == 0
    assert not problem.sites.usable.any()


FAULTS = {
    "households.csv": [
        ("\n1,", "\n01,", "row 3, column 'id': duplicate '01', already used in row 2"),
        (",20,D", ",20,E", "row 3, column 'depot': unknown depot 'E'"),
        (",20,", ",-20,", "row 3, column 'deliveries_per_day': '-20' is negative"),
        (",20,", ",inf,", "row 3, column 'deliveries_per_day': 'inf' is not a finite number"),
        ("41.823", "NaN", "row 5, column 'lat': 'NaN' is not a finite number"),
        ("41.802,-87.603", "-87.603,41.802", "Are lat and lon swapped"),
        (
            "depot\n01,41.801,-87.601,10,D",
            "depot,charge_probability\n01,41.801,-87.601,10,D,1.5",
            "row 2, column 'charge_probability': '1.5' is above 1",
        ),
        (village.HOUSEHOLDS.partition("\n")[2], "", "headings but no households"),
    ],
    "sites.csv": [
        ("NA,", "007,", "row 3, column 'id': duplicate '007'"),
        ("depot", "depo", "row 4, column 'kind': unknown kind 'depo'. Did you mean 'depot'?"),
        ("kind\n007,41.80,-87.60,new", "kind,cost\n007,41,-87,new,-1", "'cost': '-1' is negative"),
    ],
    "job.toml": [
        ("speed_kmh", "speed_kph", "unknown key 'travel.speed_kph'. Did you mean 'speed_kmh'?"),
        ("[costs]", "[cost]", "unknown key 'cost'. Did you mean 'costs'?"),
        ("[costs]", "[costs]\nmax_sites = 3", "Did you mean 'limits.max_sites'?"),
        ("max_wait_min = 30", "", "key 'service.max_wait_min' is missing"),
        ('sites = "sites.csv"', "", "key 'data.sites' is missing"),
        ("site = 1_000_000", "site = -1", "costs.site = -1: must be at least 0"),
        ("= 1.09", "= nan", "costs.detour_per_min = nan: must be a finite number"),
        ("= 228_000", "= inf", "chargers.fast.cost = inf: must be a finite number"),
        ("= 3.81", "= 0", "chargers.fast.charges_per_hour = 0: must be at least 0.001"),
        ("sites = 2", "sites = 2.5", "service.nearest_sites = 2.5: must be a whole number"),
        ("sites = 2", "sites = true", "service.nearest_sites = true: must be a whole number"),
        ("= 40", '= "40"', "travel.speed_kmh = '40': must be a number"),
        ('"fast"', '"slow"', "duplicate name, 'slow'"),
        ("[demand]", "[demand", "not valid TOML"),
    ],
}


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [(file, *fault) for file, faults in FAULTS.items() for fault in faults],
)
def test_a_fault_exits_2_names_its_place_and_keeps_the_earlier_result(
    job_path, out, capsys, file, old, new, message
):
    solve(job_path, out=out)
    earlier = village.contents(out)
    edit(job_path.with_name(file), old, new)
    assert main(["solve", str(job_path), "--out", str(out)]) == 2
    said, complained = capsys.readouterr()
    assert complained.startswith(f"lagrangian-hpc: error: {job_path.with_name(file)}")
    assert message in complained
    assert (said, village.contents(out)) == ("", earlier)


@pytest.mark.parametrize("file", ["job.toml", "sites.csv", "households.csv"])
def test_a_missing_file_is_one_line_from_the_real_program(job_path, out, file):
    job_path.with_name(file).unlink()
    process = run_cli("solve", job_path, "--out", out)
    message = f"lagrangian-hpc: error: {job_path.with_name(file)}: no such file\n"
    assert (process.returncode, process.stdout, process.stderr) == (2, "", message)
    assert not out.exists()


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ("41.802,-87.603", "0,0", "the household at 0, 0 is very far from its depot"),
        (",20,D", ",20,007", "'007' is a new site, not a depot"),
    ],
)
def test_a_doubtful_row_is_read_with_a_warning(job_path, caplog, old, new, warning):
    edit(job_path.with_name("households.csv"), old, new)
    assert len(read(job_path).households.ids) == 4
    assert f"row 3, column 'depot': {warning}" in caplog.text


def test_a_spreadsheets_export_gives_the_result_of_the_clean_file(job_path):
    clean = solve(job_path)
    job_path.with_name("sites.csv").write_text(
        "Candidate sites;;;\n;;;\nSite ID;Latitude;Longitude;Type\n007;41,8;-87,6;New\n"
        "NA;41,82;-87,6;New\nD ;41,9;-87,7;DEPOT\n;;;\n",
        encoding="utf-16",
        newline="\r\n",
    )
    exported = solve(job_path)
    assert exported.objective == clean.objective
    assert exported.stations.equals(clean.stations)


def test_the_reference_case_is_read_whole(reference_data):
    problem = read(reference_data / "cases/loop/job.toml")
    assert len(problem.households.ids) == 3200
    assert problem.limits == Limits(150_000, 500_000, 1000)
