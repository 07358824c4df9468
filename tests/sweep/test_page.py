"""The page that compares a sweep's cells. `tests/report` opens it in a browser."""

import html
import json
import re
import shutil

import pandas as pd
import pytest

import lagrangian_hpc as lh
from lagrangian_hpc.api import reporting
from lagrangian_hpc.api.sweep.stored import read_index
from lagrangian_hpc.cli import main
from lagrangian_hpc.io.results.run_file import StoredRun
from lagrangian_hpc.io.results.summary import Summary
from lagrangian_hpc.report import files
from lagrangian_hpc.report.content import Source
from lagrangian_hpc.report.sweeps import page
from lagrangian_hpc.report.sweeps.cases import Case, Sweep
from lagrangian_hpc.report.sweeps.steps import curves
from tests.releases.stored import RELEASES

pytestmark = pytest.mark.usefixtures("no_plots")


@pytest.fixture(autouse=True)
def no_drawing(monkeypatch):
    """A cell's report is only what it was told of the sweep."""
    monkeypatch.setattr(
        files, "page", lambda source, *_: json.dumps([source.varied, source.sweep_page])
    )
    monkeypatch.setattr(page, "render", lambda *_: b"")
    monkeypatch.setattr(page, "picture", lambda bars: page.Picture(bars.title, b"", ""))


def words(path):
    body = re.search(r"<main>.*</main>", path.read_text(encoding="utf-8"), re.S)[0]
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", body)).split())


def links(path):
    return set(re.findall(r'href="(cells/\d+)/report.html"', path.read_text(encoding="utf-8")))


def told(folder):
    return json.loads((folder / "report.html").read_text())


def curve(axis, rows, model="last-mile"):
    """Each row is a value on the axis, an objective, a bound, and any further figures."""
    cases = []
    for number, (_, objective, bound, *more) in enumerate(rows):
        run = dict.fromkeys(["stop_reason", "method", "version"], "") | {"model": model}
        run |= dict.fromkeys(["seconds", "ranks", "partitions", "seed"], 1)
        gap = objective and abs(objective - bound) / max(objective, bound)
        found = {"objective": objective, "bound": bound, "gap": gap, "measures": dict(*more)}
        summary = Summary(status="feasible" if objective else "infeasible", **run, **found)
        cases.append(Case(number, "", {}, summary, ""))
    points = pd.DataFrame({"axis": axis, "series": "", "x": [row[0] for row in rows]})
    source = Source(cases[0].summary, StoredRun({"report": {"currency": "£"}}), "")
    (only,) = curves(Sweep(source, cases, points))
    return only


def test_what_the_next_million_buys():
    line = curve(
        "limits.capital_budget",
        [
            (9e6, 710, 690, {"capital": 5e6}),
            (1e6, None, None),
            (2e6, 1000, 1000, {"chargers": 3}),
            (3e6, 800, 800, {"chargers": 4}),
            (7e6, 700, 690, {"chargers": 9}),
        ],
    )
    assert line.title == "What the next million buys"
    assert list(line.steps()) == [
        "At £1,000,000, no plan can exist. At £2,000,000, the cost per day is £1,000.",
        "From £2,000,000 to £3,000,000, the cost per day falls by £200. "
        "The plan has 1 more charger.",
        "From £3,000,000 to £7,000,000, the cost per day falls by £100, or £25.00 for each "
        "million. With the best plans, the step would gain £100 to £110. "
        "The plan has 5 more chargers.",
        "From £7,000,000 to £9,000,000, no better plan was found. With the best plans, the step "
        "would gain at most £10.00. It spends only £5,000,000.",
    ]
    assert line.gist() == (
        "From a budget of £2,000,000 to £3,000,000, each million lowers the cost per day by £200. "
        "From £7,000,000 to £9,000,000, it buys nothing."
    )


def test_a_share_rises_by_points_and_a_small_budget_has_a_small_unit():
    line = curve("limits.budget", [(100, 40.0, 40.0), (400, 70.0, 76.0)], "path-choice")
    assert "each £100 raises the share of trips served by 10.0 points" in line.gist()
    assert "would gain 30.0 points to 36.0 points" in next(line.steps())


@pytest.mark.parametrize(("bound", "is_doubted"), [(895, True), (990, False)])
def test_a_step_within_the_gaps_is_doubted(bound, is_doubted):
    line = curve("service.max_wait_min", [(1, 1000, bound), (2, 900, 900)])
    assert line.gist() is None
    assert ("within the gaps" in next(line.steps())) == is_doubted


def test_the_folder_gets_a_page_that_leads_to_every_cell(job, out, capsys):
    cases = {"<i>, a = b": {"limits.max_sites": 0}, "Two": {"limits.max_sites": 2}}
    table = lh.sweep(job, scale={"costs.site": [1, 2]}, cases=cases, out=out)
    assert main(["report", str(out)]) == 0
    assert "the reports of 4 cells" in capsys.readouterr().out
    said = words(out / "report.html")
    low, high = table["objective"][2:]
    assert f"The cost per day runs from {low:,.0f} to {high:,.0f}." in said
    assert "There is no plan for 2 cases" in said and table["reason"][0] in said
    assert "site = varied" in said
    assert links(out / "report.html") == set(table["folder"])
    varied = {"case": "<i>, a = b", "limits.max_sites": "0", "costs.site": "2,000,000"}
    assert told(out / "cells/0002") == [varied, "../../report.html"]


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(RELEASES[0] / "sweep", tmp_path / "case") / "waits"


def test_one_cell_s_link_leads_somewhere(old, monkeypatch):
    monkeypatch.chdir(old / "cells/0002")
    lh.report(".")
    assert told(old / "cells/0002") == [{"service.max_wait_min": "30"}, "../../report.html"]
    assert links(old / "report.html") == {"cells/0002"}
    assert "As service.max_wait_min rises From 0.5 to 30" in words(old / "report.html")


def test_a_label_of_the_first_release_gives_its_case_and_values(old):
    index = json.loads((old / "sweep.json").read_text())
    index["cells"][0]["label"] = "Cheap, small, a.b = [1, 2], chargers.*.cost factor = 0.5, c = new"
    (old / "sweep.json").write_text(json.dumps(index))
    cell = read_index(old)[0].cell
    assert cell.case == "Cheap, small"
    assert cell.values == {"a.b": [1, 2], "chargers.*.cost factor": 0.5, "c": "new"}


def test_a_sweep_under_way_and_a_large_one(old, monkeypatch, caplog):
    monkeypatch.setattr(reporting, "_MOST_CELLS_REPORTED", 1)
    assert links(lh.report(old)) == {"cells/0001"}
    assert "only the first 1 get a report" in caplog.text
    shutil.rmtree(old / "cells/0002")
    assert "it has no result for 1 case" in words(lh.report(old))
    shutil.rmtree(old / "cells/0001")
    with pytest.raises(lh.InputError, match="no cell of this sweep has ended"):
        lh.report(old)


def test_a_damaged_index_costs_a_cell_only_its_link(old, caplog):
    (old / "sweep.json").write_text("[]")
    lh.report(old / "cells/0001")
    assert told(old / "cells/0001") == [{}, None]
    assert "has no link to its sweep" in caplog.text
    with pytest.raises(lh.InputError, match="is not the index of a sweep"):
        lh.report(old)


def test_the_page_never_outlives_its_sweep(job, out):
    lh.sweep(job, {"costs.site": [1, 2]}, out=out)
    lh.report(out)
    lh.sweep(job, {"costs.site": [1, 2, 3]}, out=out, resume=True)
    assert "run in 3 cases" in words(out / "report.html")
    lh.sweep(job, {"costs.site": [4]}, out=out)
    assert not (out / "report.html").exists()
    assert (out / "previous/0001/report.html").exists()


def test_a_result_in_the_sweep_s_folder_keeps_its_report(old):
    shutil.copytree(old / "cells/0001", old, dirs_exist_ok=True)
    lh.report(old)
    lh.report(old / "cells/0002")
    assert told(old) == [{}, None]
    assert told(old / "cells/0002")[1] == "../../sweep.html"
    assert links(old / "sweep.html") == {"cells/0002"}
