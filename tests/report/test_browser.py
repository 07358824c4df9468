"""Each model's page in a real Chromium, with no network."""

import re
import shutil
import subprocess
from contextlib import contextmanager
from datetime import date
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from io import BytesIO
from math import asinh, pi, radians, tan
from threading import Thread

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from playwright.sync_api import expect, sync_playwright

import lagrangian_hpc as lh
from lagrangian_hpc.report.frame import html
from lagrangian_hpc.report.sections import Page, Table
from lagrangian_hpc.report.words import number
from tests.report import cases
from tests.report.reading import page_of

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
IS_SIZED = """() => [...document.querySelectorAll("canvas")]
  .every(map => map.width === map.clientWidth * devicePixelRatio)"""
SPOT = """name => {
  const { layer, i } = planMap.search(name), box = canvas.getBoundingClientRect();
  const { points } = layer.place(i, planMap.view);
  const middle = axis => (points[0][axis] + points.at(-1)[axis]) / 2;
  return [box.left + middle(0), box.top + middle(1)];
}"""

report = cache(lh.report)


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "google-chrome"])), None)
    if found is None:
        pytest.skip("there is no chromium or google-chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=found, args=QUIET)


@contextmanager
def opened(browser, path, device):
    """The page, which must raise no error or dialog, and ask for no other file."""
    with browser.new_context(offline=True, **device) as context:
        page, faults = context.new_page(), []
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", lambda error: faults.append(error))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda asked: asked.is_navigation_request() or faults.append(asked.url))
        page.goto(path.as_uri())
        # The map is sized after a frame's animation callbacks, so the first of those is too early.
        page.wait_for_function(IS_SIZED)
        yield page
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        assert page.evaluate("document.documentElement.scrollWidth") <= device["viewport"]["width"]
        assert faults == []


def picture(page):
    return page.evaluate("new Promise(requestAnimationFrame).then(() => canvas.toDataURL())")


def spot(page, name):
    """Where the thing of this name is in the window."""
    picture(page)
    return page.evaluate(SPOT, name)


def busiest(page):
    page.locator("#map").evaluate("map => map.scrollIntoView({ block: 'center' })")
    return page.locator("[data-layer]").first.text_content()


@pytest.mark.parametrize("case", cases.SOLVE)
def test_the_map_follows_mouse_and_keyboard(browser, solved, case):
    with opened(browser, report(solved(case)), LAPTOP) as page:
        name, title = busiest(page), page.locator("#tooltip strong")
        assert any(odd in name for odd in (cases.SCRIPT, *cases.NODES))
        assert (page.locator("script").count(), page.locator("img:not([alt]), b").count()) == (2, 0)
        whole, (x, y) = picture(page), spot(page, name)
        page.mouse.move(x, y)
        expect(title).to_have_text(name)

        page.mouse.down()
        page.mouse.move(x + 30, y, steps=2)
        page.mouse.up()
        assert spot(page, name) == pytest.approx([x + 30, y], abs=1)
        page.mouse.wheel(0, -250)
        page.wait_for_function("() => planMap.view.zoom > 1.5")
        assert spot(page, name) == pytest.approx([x + 30, y], abs=2)
        page.keyboard.press("ArrowRight")
        assert spot(page, name) == pytest.approx([x - 50, y], abs=2)
        assert picture(page) != whole
        page.get_by_text("All", exact=True).click()
        assert picture(page) == whole

        page.get_by_label("Find by name").fill(name)
        page.keyboard.press("Enter")
        expect(title).to_have_text(name)
        page.locator("#map").press("Escape")
        expect(title).to_be_hidden()
        page.keyboard.press("n")
        expect(title).to_be_visible()
        for button in page.locator("tbody tr:first-child [data-layer]").all():
            button.click()
            expect(title).to_have_text(button.text_content())
        with_layer = picture(page)
        page.get_by_role("checkbox").last.uncheck()
        assert picture(page) != with_layer


@pytest.mark.parametrize("case", cases.SOLVE)
def test_the_map_follows_fingers_on_a_phone(browser, solved, case):
    with opened(browser, report(solved(case)), PHONE) as page:
        expect(page.get_by_text("two fingers")).to_be_visible()
        name = busiest(page)
        x, y = spot(page, name)
        page.touchscreen.tap(x, y)
        expect(page.locator("#tooltip strong")).to_have_text(name)
        x, y = spot(page, name)
        card, height = page.locator("#tooltip").bounding_box(), PHONE["viewport"]["height"]
        assert 0 < y < card["y"] - 10
        assert card["y"] + card["height"] <= height + 1
        assert page.evaluate("([x, y]) => document.elementFromPoint(x, y).id", [x, y]) == "map"

        send = page.context.new_cdp_session(page).send
        for kind, apart in (("touchStart", 10), ("touchMove", 20), ("touchMove", 30)):
            fingers = [{"x": x, "y": y + side * apart} for side in (-1, 1)]
            send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
        page.wait_for_function("() => Math.abs(planMap.view.zoom - 3) < 0.01")


def test_the_scale_measures_the_map(browser, solved):
    with opened(browser, report(solved("last-mile")), LAPTOP) as page:
        (_, south), (_, north) = spot(page, cases.SCRIPT), spot(page, "$x$")
        expect(page.locator("#scale")).to_have_text("500 m")
        bar = page.locator("#scale").bounding_box()["width"]
        assert 0.5 * (south - north) / bar == pytest.approx(0.02 * 111.195, rel=0.01)


def test_a_result_with_no_plan_says_why(browser, tmp_path):
    cases.last_mile(tmp_path, "impossible")
    with opened(browser, lh.report(tmp_path, figures=True, geojson=True), PHONE) as page:
        expect(page.locator("h1")).to_contain_text("No plan can meet")
        expect(page.locator("header")).to_contain_text("household 01 fits on no charger")


@pytest.fixture(scope="module")
def county_page(county_run, tmp_path_factory):
    path = tmp_path_factory.mktemp("page") / "report.html"
    path.write_text(page_of(county_run), encoding="utf-8")
    return path


def test_a_long_table_is_sorted_searched_and_leafed_through(browser, tmp_path):
    load = np.append(np.arange(29_999.0) % 1_518, np.nan)
    rows = pd.DataFrame({"site": [f"T{row}" for row in range(30_000)], "load": load})
    table = Table("Sites", rows, {"Site": ("site", str), "Load": ("load", number)}, by="load")
    (path := tmp_path / "page.html").write_bytes(html(Page("", "", sections=[table])))
    with opened(browser, path, LAPTOP) as page:
        names, loads = page.locator("tbody th"), page.locator("tbody td")
        expect(names.first).to_have_text("T1517")
        page.get_by_role("button", name="Site").click()
        assert names.all_text_contents() == [f"T{row}" for row in range(15)]
        page.get_by_role("button", name="Next").click()
        expect(names.first).to_have_text("T15")
        expect(page.locator("output")).to_have_text("Rows 16 to 30 of 30,000")
        for first in ("1,517", "0"):  # The empty cell is last either way.
            page.get_by_role("button", name="Load").click()
            expect(loads.first).to_have_text(first)
        page.get_by_role("button", name="Load").click()
        page.get_by_role("searchbox").fill("t151")
        assert names.all_text_contents()[:2] == ["T151", "T1517"]
        expect(page.locator("output")).to_have_text("Rows 1 to 15 of 111 found among 30,000")


def test_a_whole_name_or_id_is_found_before_a_part_of_one(browser, county_page):
    with opened(browser, county_page, LAPTOP) as page:
        for typed, found in {
            "t151": "T151",
            "t1517": "Market Square",
            "cafe": "Café Wharf",
        }.items():
            page.get_by_label("Find by name").fill(typed)
            page.keyboard.press("Enter")
            expect(page.locator("#tooltip strong")).to_have_text(found)
        expect(page.locator("#tooltip")).to_contain_text("Latitude52.05500")
        page.get_by_text("All", exact=True).click()
        picture(page)
        drawn = set(page.evaluate("planMap.names.texts"))
        assert {"Café Wharf", "Market Square", "Eelby", "Northfen"} <= drawn
        left, right, top, bottom = pd.DataFrame(page.evaluate("planMap.names.drawn")).to_numpy().T
        meets = (left[:, None] < right) & (top[:, None] < bottom)
        assert np.array_equal(meets & meets.T, np.eye(len(left)))


def test_the_first_sheet_has_the_decision_the_map_the_date_and_the_settings(
    browser, county_page, tmp_path
):
    if not shutil.which("pdftotext"):
        pytest.skip("there is no pdftotext on the PATH")
    with opened(browser, county_page, PHONE) as page:
        page.evaluate("addEventListener('beforeprint', () => (drawn = { ...planMap.view }))")
        page.pdf(path=(pdf := tmp_path / "page.pdf"), format="A4")
        expect(page.get_by_label("Find by name")).to_be_visible()
        drawn = page.evaluate("[drawn.width, drawn.height]")
    text = subprocess.check_output(["pdftotext", "-l", "1", pdf, "-"], encoding="utf-8")
    text = " ".join(text.split())
    for part in ("Add 2 chargers at 1 site", f"{date.today():%B %Y}", "reach_min = 4.5", " km "):
        assert part in text
    sheet = Image.open(BytesIO(subprocess.check_output(["pdftoppm", "-r", "96", "-l", "1", pdf])))
    is_map = (np.asarray(sheet) == (0xFB, 0xFC, 0xFD)).all(axis=2)
    width, height = (np.ptp(np.flatnonzero(is_map.sum(axis) > 200)) for axis in (0, 1))
    assert [width, height] == pytest.approx(drawn, abs=4)  # So it is not stretched.
    assert 25.4 * width / 96 > 180
    assert 25.4 * height / 96 > 120


class Tiles(BaseHTTPRequestHandler):
    """Each tile's colour is the last bytes of its x and y, and its level."""

    def do_GET(self):
        z, x, y = map(int, re.findall(r"\d+", self.path))
        Image.new("RGB", (8, 8), (x % 256, y % 256, z)).save(tile := BytesIO(), "png")
        self.send_response(200)
        self.send_header("Content-Type", "image/png")
        self.end_headers()
        self.wfile.write(tile.getvalue())

    def log_message(self, *_):
        pass


def test_tiles_lie_under_the_right_places(browser, county_run, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Tiles) as server, browser.new_context() as context:
        Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        tiles = f"http://127.0.0.1:{server.server_port}/{{z}}/{{x}}/{{y}}.png"
        text = page_of(county_run, tiles=tiles, tiles_credit="© <Mappers>")
        (path := tmp_path / "page.html").write_text(text, encoding="utf-8")
        (page := context.new_page()).goto(path.as_uri())
        page.wait_for_function(IS_SIZED)
        page.wait_for_function(
            "() => [...planMap.backdrop.tiles.images.values()].every(i => i.complete)"
        )
        expect(page.locator("#credit")).to_have_text("© <Mappers>")
        page.locator("#map").scroll_into_view_if_needed()
        page.evaluate("new Promise(requestAnimationFrame)")
        left, top = page.evaluate(SPOT, "T151")
        seen = Image.open(BytesIO(page.screenshot())).convert("RGB")
        server.shutdown()
    x, y, z = seen.getpixel((round(left) - 6, round(top)))
    east, south = (1 + 180) / 360, 0.5 - asinh(tan(radians(52.3))) / (2 * pi)
    assert z >= 9
    assert (x, y) == (int(east * 2**z) % 256, int(south * 2**z) % 256)
