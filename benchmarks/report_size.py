"""A report's size, its time to write and to open, and what its places add to saving a result.

python benchmarks/report_size.py RESULT_FOLDER
"""

import shutil
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from time import perf_counter

from common import print_heading, print_row
from playwright.sync_api import sync_playwright

import lagrangian_hpc as lh
from lagrangian_hpc.api.result import Details, as_result, details_of

_REPEATS = 3


def least_seconds(work: Callable[[], object]) -> float:
    def once() -> float:
        started = perf_counter()
        work()
        return perf_counter() - started

    return min(once() for _ in range(_REPEATS))


def seconds_to_open(report: Path) -> float:
    """Until the map has been drawn."""
    with sync_playwright() as playwright:
        flags = ["--disable-gpu", "--disable-background-networking", "--disable-component-update"]
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)

        def load() -> None:
            page = browser.new_page(offline=True)
            page.goto(report.as_uri())
            page.wait_for_function("() => planMap.view.width > 1")
            page.close()

        return least_seconds(load)


def main() -> None:
    result = lh.load_result(sys.argv[1])
    bare = as_result(result, Details(replace(details_of(result).run, map={})))
    with TemporaryDirectory() as folder:
        without = least_seconds(lambda: bare.save(folder))
        saving = least_seconds(lambda: result.save(folder))
        writing = least_seconds(lambda: lh.report(folder))
        report = Path(folder, "report.html")
        print_heading("Page (MB)", "To write (s)", "To open (s)", "Saving, with places / without")
        figures = report.stat().st_size / 1e6, writing, seconds_to_open(report), saving / without
        print_row(*(f"{figure:.2f}" for figure in figures))


if __name__ == "__main__":
    main()
