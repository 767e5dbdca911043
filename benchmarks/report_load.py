"""Times writing a report and opening it in headless Chromium.

python -m benchmarks.report_load instances/X2.json out/X2/plan.json
"""

import argparse
import shutil
import statistics
import tempfile
import time
from pathlib import Path

from playwright.sync_api import Browser, sync_playwright

import rollspace
from rollspace.formats.plan_json import read_plan
from rollspace.report import report_files

OFFLINE_FLAGS = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
# The second frame starts only once the first has been painted.
NEXT_PAINT = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


def find_chromium() -> str | None:
    return next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)


def seconds_to_open_and_pick(browser: Browser, report: Path) -> tuple[float, float]:
    with browser.new_context(offline=True, viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        began = time.perf_counter()
        page.goto(report.as_uri())
        page.wait_for_selector("body[data-ready]")
        page.evaluate(NEXT_PAINT)
        opened = time.perf_counter()
        page.select_option("#choice", index=1)
        page.evaluate(NEXT_PAINT)
        return opened - began, time.perf_counter() - opened


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("instance")
    parser.add_argument("plan")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    chromium = find_chromium()
    if chromium is None:
        parser.error("no chromium on PATH")
    instance, plan = rollspace.read(arguments.instance), read_plan(arguments.plan)
    began = time.perf_counter()
    page = report_files(instance, plan)["report.html"]
    print(f"{len(instance.orders)} orders, {len(plan.routes)} routes, a page of {len(page) / 1e6:.1f} MB")
    print(f"write all files  {time.perf_counter() - began:.2f} s")
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        report = Path(folder, "report.html")
        report.write_bytes(page)
        browser = playwright.chromium.launch(executable_path=chromium, args=OFFLINE_FLAGS)
        opening, picking = zip(
            *(seconds_to_open_and_pick(browser, report) for _ in range(arguments.repeats)), strict=True
        )
        browser.close()
    for label, seconds in (("open the page", opening), ("pick a route", picking)):
        print(f"{label:<16} {statistics.median(seconds):.2f} s (median; slowest {max(seconds):.2f} s)")


if __name__ == "__main__":
    main()
