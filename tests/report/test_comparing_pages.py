"""The pages of `diff` and of a sweep, and the warning of an edit, in a real Chromium."""

import re
import shutil

import pytest
from playwright.sync_api import expect

import lagrangian_hpc as lh
from tests.releases.stored import RELEASES
from tests.report import cases, rivals
from tests.report.test_browser import LAPTOP, PHONE, browser, opened

__all__ = ["browser"]


def rows(page, title):
    section = page.locator("section", has=page.get_by_role("heading", name=title))
    return [row.locator("th, td").all_inner_texts() for row in section.locator("tbody tr").all()]


def sheets(page):
    return len(re.findall(rb"/Type\s*/Page\b", page.pdf(format="A4")))


@pytest.fixture(scope="module")
def comparison(tmp_path_factory):
    folder, pounds = tmp_path_factory.mktemp("rivals"), {"currency": "£"}
    plans = {"<b>ours": rivals.BEFORE, "theirs": rivals.AFTER}
    lh.diff(
        *(rivals.solve(folder / n, plan, report=pounds) for n, plan in plans.items()), out=folder
    )
    return folder / "diff.html"


@pytest.mark.parametrize("device", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_a_comparison_shows_a_lost_site_on_its_map(browser, comparison, device):
    with opened(browser, comparison, device) as page:
        expect(page.locator("h1")).to_contain_text("Against “<b>ours”, “theirs” gains 1 site")
        money = ["Capital", "£4,757,000", "£5,140,000", "+£383,000 (8.1%)"]
        assert money in rows(page, "Side by side")
        assert sorted(row[:4] for row in rows(page, "by district")) == [
            ["N", "3", "1", "2"],
            ["S", "3", "2", "0"],
        ]
        page.get_by_role("button", name=cases.SCRIPT).click()
        card = page.locator("#tooltip")
        for text in (cases.SCRIPT, "lost", "41.80000"):
            expect(card).to_contain_text(text)
        assert device is PHONE or sheets(page) == 2


def test_a_sweep_s_page_and_its_cells_lead_to_each_other(browser, tmp_path):
    sweep = shutil.copytree(RELEASES[0] / "sweep/waits", tmp_path / "a #1 100%")
    lh.report(sweep)
    with opened(browser, sweep / "cells/0002/report.html", PHONE) as page:
        expect(page.locator("header")).to_contain_text("service.max_wait_min = 30")
        page.get_by_role("link", name="Compare all the cases").click()
        page.wait_for_url("**%25/report.html")
        orders = set()
        for _ in range(2):
            page.get_by_role("button", name="service.max_wait_min").click()
            orders.add(tuple(row[1] for row in rows(page, "The cases")))
        assert orders == {("0.5", "30"), ("30", "0.5")}
        assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["viewport"]["width"]
        page.locator("table").get_by_role("link", name="Case 1").click()
        expect(page.locator("header")).to_contain_text("service.max_wait_min = 0.5")


def test_an_edited_plan_s_report_opens_with_a_warning(browser, copy_of):
    stations = copy_of("last-mile") / "stations.csv"
    stations.write_text(stations.read_text().replace("</script>,1,", "</script>,4,", 1))
    with opened(browser, lh.report(stations.parent), LAPTOP) as page:
        warning = page.get_by_role("alert")
        expect(warning).to_be_in_viewport()
        expect(warning).to_contain_text("in row 2, count is 4, and was 1")
        expect(warning).to_contain_text("lagrangian-hpc evaluate")
