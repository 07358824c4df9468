"""Each model's page in a real Chromium, with no network."""

import shutil
from contextlib import contextmanager
from functools import cache

import pytest
from playwright.sync_api import expect, sync_playwright

import lagrangian_hpc as lh
from tests.report import cases

LAPTOP = {"viewport": {"width": 1366, "height": 768}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
QUIET += ["--disable-component-update", "--disable-sync"]
IS_SIZED = """() => [...document.querySelectorAll("canvas")]
  .every(map => map.width === map.clientWidth * devicePixelRatio)"""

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
    return page.evaluate(
        """name => {
          const { layer, i } = planMap.search(name), box = canvas.getBoundingClientRect();
          const { points } = layer.place(i, planMap.view);
          const middle = axis => (points[0][axis] + points.at(-1)[axis]) / 2;
          return [box.left + middle(0), box.top + middle(1)];
        }""",
        name,
    )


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
